"""Prints the frames a second of Sionna's polar chain on one thread, at its best batch size.

Arguments: a file of frozen positions, the block length, Eb/N0 in dB, the decoder, which is `bp` or
`osd`, and its iterations or its order.
"""

import sys
import time

import numpy as np
import torch
from sionna.phy.fec.linear import OSDecoder
from sionna.phy.fec.polar import PolarBPDecoder, PolarEncoder


def main(frozen_path: str, n: int, ebn0_db: float, kind: str, effort: int) -> None:
    torch.set_num_threads(1)
    frozen = np.loadtxt(frozen_path, dtype=int)
    k = n - len(frozen)
    variance = n / (2 * k * 10 ** (ebn0_db / 10))
    encoder = PolarEncoder(frozen, n)
    if kind == "osd":
        decoder = OSDecoder(t=effort, encoder=encoder)
        batches = (1, 2, 4)
    else:
        decoder = PolarBPDecoder(frozen, n, num_iter=effort)
        batches = (16, 64, 128)

    def rate(batch: int) -> float:
        started = time.process_time()
        with torch.no_grad():
            message = torch.randint(0, 2, (batch, k)).float()
            word = encoder(message)
            received = 2 * word - 1 + variance**0.5 * torch.randn(batch, n)
            (decoder(2 * received / variance) != (word if kind == "osd" else message)).sum()
        return batch / (time.process_time() - started)

    rate(2)
    print(max(rate(batch) for batch in batches))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), sys.argv[4], int(sys.argv[5]))
