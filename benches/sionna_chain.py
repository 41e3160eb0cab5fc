"""Prints the frames a second of Sionna's polar chain on one thread.

Arguments: a file of frozen positions, the block length, Eb/N0 in dB, the decoder, which is `bp` or
`osd`, its iterations or its order, and the frames in a batch.
"""

import sys
import time

import numpy as np
import torch
from sionna.phy.fec.linear import OSDecoder
from sionna.phy.fec.polar import PolarBPDecoder, PolarEncoder


def main(frozen_path: str, n: int, ebn0_db: float, kind: str, effort: int, batch: int) -> None:
    torch.set_num_threads(1)
    frozen = np.loadtxt(frozen_path, dtype=int)
    k = n - len(frozen)
    variance = n / (2 * k * 10 ** (ebn0_db / 10))
    encoder = PolarEncoder(frozen, n)
    if kind == "osd":
        decoder = OSDecoder(t=effort, encoder=encoder)
    else:
        decoder = PolarBPDecoder(frozen, n, num_iter=effort)

    def rate(frames: int) -> float:
        started = time.process_time()
        with torch.no_grad():
            message = torch.randint(0, 2, (frames, k)).float()
            word = encoder(message)
            received = 2 * word - 1 + variance**0.5 * torch.randn(frames, n)
            (decoder(2 * received / variance) != (word if kind == "osd" else message)).sum()
        return frames / (time.process_time() - started)

    rate(1)
    print(rate(batch))


if __name__ == "__main__":
    _, path, n, ebn0_db, kind, effort, batch = sys.argv
    main(path, int(n), float(ebn0_db), kind, int(effort), int(batch))
