# A GitHub Actions workflow that splits every experiment over four machines and joins the results.
name: sweep
on: workflow_dispatch

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v6
      - run: cargo build --release --locked
      - uses: actions/upload-artifact@v7
        with: { name: program, path: target/release/polarlab }

  shard:
    needs: build
    runs-on: ubuntu-latest
    strategy:
      matrix: { index: [1, 2, 3, 4] }
    steps:
      - uses: actions/checkout@v6
      - uses: actions/download-artifact@v8
        with: { name: program }
      - run: chmod +x polarlab
      - run: ./polarlab run 'experiments/**/*.toml' --shard ${{ matrix.index }}/4 --out shard
      - uses: actions/upload-artifact@v7
        with:
          name: shard-${{ matrix.index }}
          path: shard
          include-hidden-files: true # the work is in shard/.store

  merge:
    needs: shard
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v8
      - run: chmod +x program/polarlab
      - run: program/polarlab merge shard-* --out merged
      - uses: actions/upload-artifact@v7
        with: { name: results, path: merged }
