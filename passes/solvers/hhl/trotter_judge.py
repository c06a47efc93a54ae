"""HHL's error over all b when a Trotter formula evolves under a generator G in place of the matrix."""

from __future__ import annotations

import math

import numpy as np

from qlc.model.arrays import Array
from qlc.passes.evolution.clocked import Simulator
from qlc.passes.evolution.trotter_error import Generator, operator_norm
from qlc.passes.solvers.hhl.filters import Filter


class TrotterJudge:
    def __init__(self, simulator: Simulator) -> None:
        self._simulator, self._system = simulator, simulator.system

    def error(self, chosen: Filter, generator: Generator) -> float:
        """Find the error relative to x. It is computed for a small matrix, and bounded for a large one."""
        if (operator := self.operator(chosen, generator)) is None:
            return self._bound(chosen, generator.distance)
        left, values, right = self._system.knowledge.decomposition_for("trotter_error")
        inverse = operator / chosen.gain
        error = operator_norm(inverse @ (left * values) - right)
        if len(values) == len(left):
            return error
        leak = operator_norm(inverse - inverse @ left @ left.conj().T)
        return error + leak * self._system.spectrum.largest * self._system.outside_range

    def operator(self, chosen: Filter, generator: Generator) -> Array | None:
        """Compute the matrix that a successful run applies to b, or None if A is too large."""
        if generator.eigensystem is None:
            return None
        values, vectors = generator.eigensystem
        rows, columns = self._system.matrix.shape
        inputs, outputs = (vectors[::2], vectors[1::2]) if self._simulator.is_dilated else (vectors, vectors)
        return np.asarray((outputs[:columns] * chosen.response(values)) @ inputs[:rows].conj().T)

    def _bound(self, chosen: Filter, distance: float) -> float:
        """r(G) A - gain = r(G) (A - G) + (r(G) G - gain), and G's eigenvalues are within the distance of A's.

        Without an inverse, A's range also overlaps G's dropped part (Davis and Kahan), and the reverse.
        """
        spectrum, gap = self._system.spectrum, chosen.bands.gap
        if not distance < gap / 2:
            return math.inf
        error = chosen.error_within(distance) + distance / chosen.gain
        if spectrum.invertible:
            return error
        overlap = (1 + (spectrum.dropped + distance) / chosen.gain) * distance / (gap - distance)
        leak = chosen.steepness * distance / chosen.gain
        return error + overlap + leak * spectrum.largest * self._system.outside_range
