"""The quantum Fourier transform."""

from __future__ import annotations

import math

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block


def fourier_transform(bits: int, error: float = 0.0, *, reversed_output: bool = False) -> Block:
    """Take j to the sum over k of exp(2 pi i j k / 2^bits) |k>, normalised, within `error` in operator norm.

    The error buys leaving out the smallest controlled phases (Coppersmith). With `reversed_output`,
    k is left most significant bit first, which saves the swaps.
    """
    c = Builder("fourier", bits)
    reach = next(reach for reach in range(bits + 1) if _truncation_error(bits, reach) <= error)
    for target in reversed(range(bits)):
        c.h(target)
        for source in reversed(range(max(0, target - reach), target)):
            c.phase(math.ldexp(math.pi, source - target), source, target)
    if not reversed_output:
        for low in range(bits // 2):
            c.swap(low, bits - 1 - low)
    return c.block()


def _truncation_error(bits: int, reach: int) -> float:
    """The total angle of the phases between qubits more than `reach` apart."""
    return sum((bits - apart) * math.ldexp(math.pi, -apart) for apart in range(reach + 1, bits))
