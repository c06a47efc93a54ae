"""The circuit's answer and the classical one, in the problem's units."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np

from qlc.answers.checking.trial import Trial
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import LimitError
from qlc.model.problem import Problem
from qlc.model.windows import Entries, index_array
from qlc.reference.sampled import flat_indices

# Past this dimension, JSON holds only some entries.
MOST_LISTED, LARGEST_LISTED = 1 << 16, 100
PLOTTED = 4096


@dataclass(frozen=True)
class Values:
    """`found` and `exact` have every nonzero entry, or an even sample of a grid too large to list."""

    _problem: Problem
    _trial: Trial
    _has_faults: bool

    @cached_property
    def found(self) -> Entries:
        if self._trial.grid:
            return Entries(self.exact.indices, self.beside(self.exact.indices)[0])
        indices, amplitudes = self._trial.amplitudes
        inside = indices < self._problem.task.dimension
        return Entries(indices[inside], self._in_units(amplitudes[inside]))

    @cached_property
    def exact(self) -> Entries:
        if not (grid := self._trial.grid):
            return self._trial.exact
        indices = flat_indices(self.sample(PLOTTED), grid.sizes)
        return Entries(indices, grid.at(indices))

    def sample(self, count: int) -> list[Array]:
        """Evenly spaced indices along each axis of the grid, which make about so many points."""
        assert self._trial.grid
        sizes = self._trial.grid.sizes
        each = round(count ** (1 / sum(size > 1 for size in sizes)))
        return [np.unique([size * (2 * k + 1) // (2 * each) for k in range(each)]) for size in sizes]

    def beside(self, indices: Array) -> tuple[Array, Array]:
        """The circuit's answer and the classical one, at these places."""
        trial = self._trial
        if not (trial.state and trial.margins):
            return self.found.at(indices), trial.exact.at(indices)
        found = self._in_units(trial.state.amplitudes(trial.readout.qubits, indices))
        return found, (trial.grid or trial.exact).at(indices)

    def _in_units(self, amplitudes: Array) -> Array:
        """A real problem's imaginary parts are error, which is shown only where it is past the promise."""
        values = amplitudes * self._trial.factor
        return values if self._has_faults or np.imag(self._trial.exact.values).any() else values.real

    def check_listed(self) -> None:
        if self._trial.grid:
            message = (
                f"x was compared cell by cell, and its {self._problem.task.dimension:,} entries not listed"
            )
            raise LimitError(message, hint="`at` gives any of them, and `entries` a sample")

    def for_json(self) -> Any:
        """All of x; or by index its largest entries, or a sample of a grid."""
        if self._problem.task.dimension <= MOST_LISTED:
            return self.found.dense(self._problem.task.dimension) + 0j
        indices, values = self.found
        chosen = np.sort(np.argsort(-np.abs(values), kind="stable")[:LARGEST_LISTED])
        if grid := self._trial.grid:
            indices = flat_indices(self.sample(LARGEST_LISTED), grid.sizes)
            values, chosen = self.beside(indices)[0], np.arange(len(indices))
        return dict(zip(indices[chosen].tolist(), (values[chosen] + 0j).tolist(), strict=True))


def checked_places(indices: Iterable[int], problem: Problem) -> Array:
    places, size = list(indices), problem.task.dimension
    for place in places:
        if not (isinstance(place, Integral) and 0 <= place < size):
            raise QlcError(f"there is no {problem.unknown}[{place}]: the indices run from 0 to {size - 1}")
    return index_array([int(place) for place in places])
