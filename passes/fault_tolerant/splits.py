"""The cheapest way to write neighbouring multiplexors, found from their shapes alone.

Each is written term by term, or loads its angle from a table. Where a whole table's work qubits do not fit,
the `outer` selects stay out of its address. The terms with the same outer selects then make one smaller
table, and all those tables share their products.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

from qlc.ir.procedure import T_PER_ROTATION, T_PER_TOFFOLI
from qlc.passes.fault_tolerant.lookup import products_of

# Angles of this many bits need only Clifford and T gates, and no gradient.
EXACT_BITS = 3
MOST_ADDRESS_BITS = 24


class TableShape(NamedTuple):
    """What the cost of a multiplexor depends on: its `size` selects, its `rotations` and its `t_gates`.

    `parts[k]` is the number of tables with k outer selects. `exact_bits`, if not 0, hold every angle.
    """

    size: int
    rotations: int
    t_gates: int
    parts: tuple[int, ...]
    exact_bits: int = 0

    @classmethod
    def dense(cls, size: int) -> TableShape:
        return cls(size, 1 << size, 0, tuple(1 << outer for outer in range(size + 1)))


class Run(NamedTuple):
    """Multiplexors in a row, and the work qubits that they may use."""

    shapes: tuple[TableShape, ...]
    room: float


class Flight(NamedTuple):
    """So many controlled phases that halve from pi / 2, and the work qubits that they may use."""

    steps: int
    room: float

    def fits(self, bits: int) -> bool:
        """Whether one addition into the gradient can make them."""
        return self.steps + 2 <= bits and self.steps + 1 <= self.room

    @property
    def saving(self) -> int:
        """The T gates that the addition saves. Either way has a Toffoli for each step."""
        return T_PER_ROTATION * (self.steps - 3)


class Split(NamedTuple):
    """A table's low and high selects, with `low` at -1 for term by term. The cost omits high products."""

    t_gates: float
    low: int = -1
    high: int = 0
    roundings: int = 0


class Splits(NamedTuple):
    t_gates: float
    each: tuple[Split, ...]


def turning_t_gates(bits: int) -> int:
    """Count the T gates that turn a qubit by one loaded angle of so many bits."""
    return T_PER_TOFFOLI * (bits - 2) if bits > EXACT_BITS else 2 if bits == EXACT_BITS else 0


@lru_cache(maxsize=4096)
def cheapest_splits(run: Run, bits: int) -> Splits:
    """Split each table, for angles of so many bits. The levels of a tree share their high selects."""

    def with_high(high: int) -> Splits:
        each = tuple(_cheapest(shape, bits, min(high, shape.size), run.room) for shape in run.shapes)
        return Splits(T_PER_TOFFOLI * products_of(high) + sum(split.t_gates for split in each), each)

    most = min(max(shape.size for shape in run.shapes), MOST_ADDRESS_BITS)
    return min(map(with_high, range(most + 1)), key=lambda splits: splits.t_gates)


def _cheapest(shape: TableShape, bits: int, high: int, room: float) -> Split:
    lows = range(min(shape.size, MOST_ADDRESS_BITS) - high + 1)
    by_terms = Split(T_PER_ROTATION * shape.rotations + shape.t_gates)
    splits = (_split(shape, bits, low, high, room) for low in lows)
    # Each further part is rounded too, which must not be bought for one Toffoli.
    best = min(splits, key=lambda each: each.t_gates + 2 * T_PER_TOFFOLI * each.roundings)
    return min(by_terms, best)


def _split(shape: TableShape, bits: int, low: int, high: int, room: float) -> Split:
    outer = shape.size - low - high
    if is_exact := not outer and shape.exact_bits > 0:
        bits = shape.exact_bits
    # The products, the value without its top bit, and the adder's carries or the lookup's one qubit.
    qubits = products_of(high) + products_of(low) + bits - 1 + max(bits - 2, low > 0)
    if qubits > room or (bits <= EXACT_BITS and not is_exact):
        return Split(math.inf)
    parts, loading = shape.parts[outer], (1 << low) // 2 * (bits - 1)
    t_gates = T_PER_TOFFOLI * (products_of(low) + parts * loading) + parts * turning_t_gates(bits)
    return Split(t_gates, low, high, 0 if is_exact else parts)
