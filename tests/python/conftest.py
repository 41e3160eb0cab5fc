"""The tests run on the installed package, each in an empty folder."""

import subprocess
import sysconfig
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the `polarlab` command that the wheel installed."""

    def run(*arguments, status=0):
        program = Path(sysconfig.get_path("scripts"), "polarlab")
        ran = subprocess.run([program, *arguments], capture_output=True, text=True, check=False)
        assert ran.returncode == status, ran.stderr
        return ran

    return run


@pytest.fixture
def study():
    stop = {"frame_errors": 50, "max_frames": 1e5}
    return {
        "title": "A <small> study",
        "code": {"c": {"n": 64, "k": 32, "construction": {"kind": "5g"}}},
        "channel": {"awgn": {"kind": "awgn"}},
        "decoder": {"d": {"kind": "scl", "list": 2}},
        "simulate": [
            {"code": "c", "decoder": "d", "channel": "awgn", "ebn0_db": [1, 3], "stop": stop}
        ],
        "profile": {"other": {"seed": 7}},
    }
