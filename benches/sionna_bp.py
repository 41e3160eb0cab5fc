"""Prints the frames a second of Sionna's polar BP chain on one thread, at its best batch size.

Arguments: a file of frozen positions, the block length, Eb/N0 in dB, the number of iterations.
"""

import sys
import time

import numpy as np
import torch
from sionna.phy.fec.polar import PolarBPDecoder, PolarEncoder


def main(frozen_path: str, n: int, ebn0_db: float, iterations: int) -> None:
    torch.set_num_threads(1)
    frozen = np.loadtxt(frozen_path, dtype=int)
    k = n - len(frozen)
    variance = n / (2 * k * 10 ** (ebn0_db / 10))
    encoder, decoder = PolarEncoder(frozen, n), PolarBPDecoder(frozen, n, num_iter=iterations)

    def rate(batch: int) -> float:
        started = time.perf_counter()
        with torch.no_grad():
            message = torch.randint(0, 2, (batch, k)).float()
            received = 2 * encoder(message) - 1 + variance**0.5 * torch.randn(batch, n)
            (decoder(2 * received / variance) != message).sum()
        return batch / (time.perf_counter() - started)

    rate(2)
    print(max(rate(batch) for batch in (16, 64, 128)))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]))
