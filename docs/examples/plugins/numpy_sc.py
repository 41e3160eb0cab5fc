from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from polarlab import MotherCode

Llrs = NDArray[np.float32]
Bits = NDArray[np.bool_]


class MinSumSc:
    def __init__(self, code: MotherCode, scale: float = 1.0) -> None:
        self.code, self.scale = code, scale
        self.may_be_one = np.isin(np.arange(code.n), [*code.information, *code.constraints])

    def decode(self, llrs: Llrs) -> Bits:
        u = np.zeros(llrs.T.shape, bool)
        self.node(llrs.T.copy(), u, 0)
        return u[self.code.information].T

    def node(self, llrs: Llrs, u: Bits, first: int) -> Bits:
        """Decide the bits of u from `first` on, and return their partial sums."""
        size, half = len(llrs), len(llrs) // 2
        if not self.may_be_one[first : first + size].any():
            return u[first : first + size]
        if size == 1:
            terms = self.code.constraints.get(first)
            u[first] = llrs[0] < 0 if terms is None else np.logical_xor.reduce(u[terms])
            return u[first : first + 1]
        a, b = llrs[:half], llrs[half:]
        left = self.node(self.scale * np.copysign(np.minimum(abs(a), abs(b)), a * b), u, first)
        right = self.node(b + a * (1 - 2 * left.view(np.int8)), u, first + half)
        return np.concatenate([left ^ right, right])
