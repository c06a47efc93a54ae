"""A Kronecker product times or over a number, which keeps both its factors and its exact entries."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from qlc.model.arithmetic import OPERATORS
from qlc.model.arrays import Array
from qlc.model.smooth.listing import applied_to_entries
from qlc.model.vectors import KronVector


@dataclass(frozen=True, eq=False)
class ScaledKron(KronVector):
    """The entries of `unscaled`, each times or over `number`, as `operation` says.

    A circuit is built from the factors, of which `left` has taken the number. That rounds differently:
    (1 / 49) * 49 is less than 1. So entries come from `unscaled`.
    """

    unscaled: KronVector
    operation: str
    number: complex

    def conjugate(self) -> ScaledKron:
        left, right, unscaled = self.left.conjugate(), self.right.conjugate(), self.unscaled.conjugate()
        return ScaledKron(left, right, unscaled, self.operation, self.number.conjugate())

    def nonzeros(self) -> dict[int, complex]:
        apply = OPERATORS[self.operation]
        return {
            index: found
            for index, value in self.unscaled.nonzeros().items()
            if (found := apply(value, self.number))
        }

    def _values(self) -> Array:
        return applied_to_entries(self.operation, [self.unscaled.dense(), np.array([self.number])])
