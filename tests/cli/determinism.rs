//! The same bytes, however the work is done.

use crate::support::{EVERYTHING, Lab, SMALL};

#[test]
fn threads_and_instruction_sets_change_no_byte() {
    let lab = Lab::new(EVERYTHING);
    lab.ok("run x.toml --out first --threads 1");
    let expected = lab.files("first");
    assert!(expected.keys().filter(|name| name.ends_with(".parquet")).count() >= 12);
    for (out, flags) in [
        "--threads 2",
        "--threads 7",
        "--simd scalar",
        "--simd avx2",
        "--simd avx512",
        "--simd neon",
    ]
    .iter()
    .enumerate()
    {
        let ran = lab.run(&format!("run x.toml --out {out} {flags}"));
        if !ran.err.contains("this processor has no") {
            ran.expect(0, &[]);
            assert_eq!(lab.files(&out.to_string()), expected, "{flags}");
        }
    }
}

#[test]
fn another_seed_gives_other_frames() {
    let lab = Lab::new(SMALL);
    lab.ok("run x.toml --out a");
    lab.ok("run x.toml --out b --set seed=2");
    assert_ne!(
        lab.rows("a/x", "points")[0]["bit_errors"],
        lab.rows("b/x", "points")[0]["bit_errors"]
    );
}

#[test]
fn merged_shards_are_one_run() {
    let lab = Lab::new(EVERYTHING);
    lab.ok("run x.toml --out whole");
    (1..=3).for_each(|index| drop(lab.ok(&format!("run x.toml --shard {index}/3 --out {index}"))));
    assert!(lab.files("1/.store").len() < lab.files("whole/.store").len() * 2 / 3);
    lab.run("merge 1 3 --out short").expect(1, &["shard", "missing"]);
    lab.ok("merge 3 1 2 --out merged");
    assert_eq!(lab.files("merged/x"), lab.files("whole/x"));
    lab.ok("run x.toml --shard 2/3 --out other --set seed=8");
    lab.run("merge 1 other 3 --out mixed").expect(2, &["another version"]);
}

#[test]
fn the_resolved_experiment_runs_as_it_is() {
    let lab = Lab::new(
        &SMALL.replace("{ kind = \"5g\" }", "{ kind = \"file\", path = \"data/set.txt\" }"),
    );
    lab.write("data/set.txt", (32..64).map(|at| format!("{at} ")).collect::<String>());
    lab.ok("run x.toml");
    std::fs::remove_dir_all(lab.path("data")).unwrap();
    lab.ok("run results/x/experiment.toml --out again");
    assert_eq!(lab.files("again/experiment"), lab.files("results/x"));
}

#[test]
fn changed_limits_give_what_a_fresh_run_would() {
    let lab = Lab::new(SMALL);
    lab.ok("run x.toml");
    for (fresh, set) in ["frame_errors=900", "frame_errors=30", "max_frames=777"].iter().enumerate()
    {
        lab.ok(&format!("run x.toml --set simulate.stop.{set}"));
        lab.ok(&format!("run x.toml --set simulate.stop.{set} --out {fresh}"));
        assert_eq!(lab.files("results/x"), lab.files(&format!("{fresh}/x")), "{set}");
    }
    lab.run("plan x.toml --set simulate.stop.frame_errors=600")
        .expect(0, &["3 of 3 stages are stored"]);
    lab.run("plan x.toml --set simulate.stop.frame_errors=2000").expect(0, &["begun"]);
}

#[test]
fn names_plots_and_other_files_simulate_nothing_again() {
    let lab = Lab::new(SMALL);
    lab.run("plan x.toml").expect(0, &["0 of 3 stages are stored", "200,000 frames"]);
    lab.ok("run x.toml");
    let written = |lab: &Lab| -> Vec<_> {
        let entries = lab.files("results/.store/point").into_keys();
        entries
            .map(|name| {
                lab.path("results/.store/point").join(name).metadata().unwrap().modified().unwrap()
            })
            .collect()
    };
    let before = written(&lab);
    lab.write(
        "y.toml",
        SMALL.replace("code.c", "code.other").replace("\"c\"", "\"other\"")
            + "[[plot]]\nname = \"b\"\ny = \"ber\"\n",
    );
    lab.ok("run y.toml x.toml");
    assert_eq!((written(&lab), before.len()), (before, 2));
}

/// Going on from a few frames puts each later frame beside other frames than a fresh run does.
#[test]
fn a_frame_does_not_depend_on_the_frames_beside_it() {
    let lab = Lab::new(
        r#"code.c = { n = 64, k = 44, crc = "crc8", construction = "5g" }
        channel.awgn.kind = "awgn"
        decoder.sc = { kind = "sc", box_plus = "exact" }
        decoder.scl = { kind = "scl", list = 2, box_plus = "exact" }
        decoder.flip = { kind = "sc-flip", attempts = 5, box_plus = "exact" }
        decoder.dynamic = { kind = "sc-flip", attempts = 5, order = 2, box_plus = "exact" }
        decoder.oracle = { kind = "sc-oracle", box_plus = "exact" }
        [[simulate]]
        code = "c"
        decoder = ["sc", "scl", "flip", "dynamic", "oracle"]
        channel = "awgn"
        ebn0_db = 1.5
        stop = { frame_errors = 1e6, max_frames = 60_000 }"#,
    );
    lab.ok("run x.toml --out fresh");
    lab.ok("run x.toml --set simulate.stop.max_frames=13");
    lab.ok("run x.toml");
    assert_eq!(lab.rows("results/x", "points"), lab.rows("fresh/x", "points"));
}

/// The codes `a` and `twin` are one code, so their points want the same entries of the store.
#[test]
fn points_that_share_their_noise_count_what_each_does_alone() {
    let lab = Lab::new(
        r#"
channel.awgn.kind = "awgn"
channel.fading.kind = "rayleigh"
decoder.sc.kind = "sc"
decoder.list = { kind = "scl", list = 4 }
code.a = { n = 64, k = 32, construction = "5g" }
code.b = { n = 64, k = 32, construction = { kind = "gaussian", design_ebn0_db = -2 } }
code.twin = { n = 64, k = 32, construction = "5g" }
[[simulate]]
code = ["a", "b", "twin"]
decoder = ["sc", "list"]
channel = ["awgn", "fading"]
ebn0_db = [1, 3, 4]
"#,
    );
    lab.ok("run x.toml --out together");
    let together = lab.rows("together/x", "points");
    for (code, decoder, channel, db) in [("b", "sc", "awgn", 4), ("twin", "list", "fading", 3)] {
        let settings = [("code", code), ("decoder", decoder), ("channel", channel)];
        let settings = settings.map(|(key, name)| format!("--set simulate.{key}={name}")).join(" ");
        lab.ok(&format!("run x.toml --out {code} {settings} --set simulate.ebn0_db={db}"));
        let alone = lab.rows(&format!("{code}/x"), "points");
        assert!(alone.len() == 1 && together.contains(&alone[0]), "{alone:?}");
    }
}
