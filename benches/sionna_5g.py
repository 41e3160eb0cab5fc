"""Prints the frames a second of Sionna's 5G uplink chain under SCL-8, on one thread.

Arguments: the payload bits, the bits sent, Eb/N0 in dB. The figure is that of the best batch size,
by the processor's time.
"""

import sys
import time

import torch
from sionna.phy.fec.polar import Polar5GDecoder, Polar5GEncoder


def main(k: int, sent: int, ebn0_db: float) -> None:
    torch.set_num_threads(1)
    variance = sent / (2 * k * 10 ** (ebn0_db / 10))
    encoder = Polar5GEncoder(k, sent)
    decoder = Polar5GDecoder(encoder, dec_type="SCL", list_size=8)

    def rate(batch: int) -> float:
        started = time.process_time()
        with torch.no_grad():
            message = torch.randint(0, 2, (batch, k)).float()
            received = 2 * encoder(message) - 1 + variance**0.5 * torch.randn(batch, sent)
            (decoder(2 * received / variance) != message).sum()
        return batch / (time.process_time() - started)

    rate(2)
    print(max(rate(batch) for batch in (16, 64, 256)))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))
