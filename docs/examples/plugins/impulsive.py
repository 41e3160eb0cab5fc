import numpy as np
from numpy.typing import NDArray


class Impulsive:
    """BPSK on AWGN. With this `chance`, a run of `burst` bits has `power` times the noise."""

    def __init__(self, chance: float = 0.02, power: float = 100.0, burst: int = 8) -> None:
        self.chance, self.power, self.burst = chance, power, burst

    def transmit(
        self, bits: NDArray[np.uint8], esn0_db: float, rng: np.random.Generator
    ) -> NDArray[np.float64]:
        frames, sent = bits.shape
        variance = 0.5 * 10 ** (-esn0_db / 10)
        is_hit = rng.random((frames, sent // self.burst + 1)) < self.chance
        variances = variance * np.where(is_hit, self.power, 1).repeat(self.burst, axis=1)[:, :sent]
        received = 1 - 2.0 * bits + np.sqrt(variances) * rng.standard_normal(bits.shape)
        # The receiver knows which bits were hit.
        return np.asarray(2 * received / variances)
