"""What any installation must do."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import polarlab


def files(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def test_the_starter_gives_the_commands_bytes_and_store(command):
    command("new", "starter.toml")
    fewer = "simulate.stop.max_frames=2000"
    results = polarlab.run("starter.toml", out="python", overrides=[fewer])
    assert results.tables["points"].height == 20
    command("run", "starter.toml", "--out", "command", "--set", fewer)
    assert files("python/starter") == files("command/starter")
    assert "to do" not in command("plan", "starter.toml", "--out", "python", "--set", fewer).stdout


def test_an_array_is_decoded():
    code = polarlab.Code(n=128, k=64, construction={"kind": "5g"})
    dice = np.random.default_rng(1)
    messages = dice.integers(0, 2, (500, 64))
    llrs = 2 - 4.0 * code.encode(messages) + dice.normal(0, 0.8, (500, 128))
    assert np.array_equal(polarlab.Decoder(kind="scl", list=8).decode(code, llrs), messages)


def test_the_command_gives_its_status_and_version(command):
    assert "cannot read" in command("run", "missing.toml", status=2).stderr
    assert command("--version").stdout.split() == ["polarlab", polarlab.__version__]


def test_the_import_leaves_polars_for_later_and_the_package_has_its_types():
    script = "import sys, polarlab; sys.exit('polars' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert {"py.typed", "_native.pyi"} <= {p.name for p in Path(polarlab.__file__).parent.iterdir()}
