"""Frames for each second of CPU time on a user's own arrays: (2048,1024) at 2 dB, on one thread.

It times the simulation, `polarlab decode` from a .npy file, and Python. With the path of the
example `decode_rate` as its argument, it also times the Rust library. With `SIONNA_PYTHON` set to
a Python that has Sionna, it times Sionna on the first frames of the same array.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import polarlab

FRAMES, SIONNA_FRAMES, EBN0_DB = 10_000, 128, 2.0
EXPERIMENT = """
code.c = { n = 2048, k = 1024, construction = { kind = "gaussian", design_ebn0_db = 2.0 } }
channel.awgn.kind = "awgn"
decoder = { sc = { kind = "sc" }, scl8 = { kind = "scl", list = 8 } }
simulate = [{ code = "c", decoder = "sc", channel = "awgn", ebn0_db = 2.0 }]
"""
SIONNA = """
import sys, time, numpy as np, torch
from sionna.phy.fec.polar import PolarSCLDecoder
torch.set_num_threads(1)
llrs = torch.tensor(-np.load("llrs.npy", mmap_mode="r")[: int(sys.argv[1])])
decoder = PolarSCLDecoder(np.load("frozen.npy"), 2048, list_size=8)
started = time.process_time()
with torch.no_grad():
    np.save("sionna.npy", decoder(llrs).numpy())
print(len(llrs) / (time.process_time() - started))
"""


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def least_seconds(work: Callable[[], object]) -> float:
    def seconds() -> float:
        started = cpu_seconds()
        work()
        return cpu_seconds() - started

    return min(seconds() for _ in range(3))


def output(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def command_rate(arguments_for: Callable[[int], list[str]]) -> float:
    """The rate without the start, which is what a run of one frame takes."""

    def run(frames: int) -> None:
        with tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "polarlab", *arguments_for(frames)]
            output(*command, "--threads", "1", "--out", out)

    return 5 * FRAMES / (least_seconds(lambda: run(5 * FRAMES)) - least_seconds(lambda: run(1)))


def time_decoder(name: str, code: polarlab.Code, llrs: np.ndarray) -> None:
    def simulation(frames: int) -> list[str]:
        stop = f"simulate.stop={{frame_errors=1e9,max_frames={frames}}}"
        return ["run", "x.toml", "--set", f"simulate.decoder={name}", "--set", stop]

    def from_file(frames: int) -> list[str]:
        files = ["--input", f"{frames}.npy", "--output", "out.npy"]
        return ["decode", "x.toml", "--decoder", name, *files]

    decoder = polarlab.Decoder.load("x.toml", name)
    print(f"{name}, simulation: {command_rate(simulation):.0f}")
    print(f"{name}, polarlab decode: {command_rate(from_file):.0f}")
    seconds = least_seconds(lambda: decoder.decode(code, llrs, threads=1))
    print(f"{name}, Python: {FRAMES / seconds:.0f}")


def main(library: Path | None) -> None:
    Path("x.toml").write_text(EXPERIMENT)
    code = polarlab.Code.load("x.toml")
    rng = np.random.default_rng(1)
    sigma = 10 ** (-EBN0_DB / 20)
    messages = rng.integers(0, 2, (FRAMES, code.k), np.uint8)
    received = 1 - 2.0 * code.encode(messages) + rng.normal(0, sigma, (FRAMES, code.n))
    llrs = (2 * received / sigma**2).astype(np.float32)
    np.save("llrs.npy", llrs)
    np.save("1.npy", llrs[:1])
    np.save(f"{5 * FRAMES}.npy", np.tile(llrs, (5, 1)))
    for name in ["sc", "scl8"]:
        time_decoder(name, code, llrs)
    short = polarlab.Code(n=128, k=64, construction="5g")
    sc = polarlab.Decoder(kind="sc")
    call = least_seconds(lambda: polarlab.simulate(short, sc, ebn0_db=[2], max_frames=32))
    print(f"polarlab.simulate, a call of 32 frames: {1000 * call:.2f} ms")
    if library:
        llrs.tofile("llrs.f32")
        print("scl8, Rust library:", output(library, "llrs.f32").strip())
    if python := os.environ.get("SIONNA_PYTHON"):
        np.save("frozen.npy", code.frozen)
        rate = float(output(python, "-c", SIONNA, str(SIONNA_FRAMES)).split()[-1])
        right = (np.load("sionna.npy") == messages[:SIONNA_FRAMES]).all(axis=1).sum()
        print(f"scl8, Sionna: {rate:.1f}, with {right} of {SIONNA_FRAMES} frames right")


if __name__ == "__main__":
    example = Path(sys.argv[1]).absolute() if sys.argv[1:] else None
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main(example)
