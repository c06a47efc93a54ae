"""One run of a program, and how far its result is from the classical answer."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qlc.interpreter import State
from qlc.model.arrays import Array, norm
from qlc.model.vectors import DenseVector, Vector
from qlc.model.windows import Entries
from qlc.reference.grids import GridAnswer

# An amplitude this small is what rounding leaves of a zero.
_NOTHING = 1e-13


@dataclass(frozen=True)
class Readout:
    """Where a program takes `input(n)` and leaves its result. `factor` turns amplitudes into the answer.

    A vendor's tools may drop the global phase, and a program may come with no scale at all.
    """

    qubits: Sequence[int]
    inputs: Sequence[int]
    factor: complex | None
    has_phase: bool = True
    # The promise may cover only inputs whose answer has at least this norm.
    least_answer: float = 0.0


class Input(NamedTuple):
    """A vector for `input(n)`, as `values` over some bits of the index. The other bits are 0."""

    vector: Vector
    bits: Sequence[int]
    values: Array

    @classmethod
    def of(cls, values: Array) -> Input:
        return cls(DenseVector(values), range((len(values) - 1).bit_length()), values)

    def on(self, qubits: Sequence[int]) -> tuple[list[int], Array]:
        """As the interpreter takes it, where `qubits` hold the index."""
        return [qubits[bit] for bit in self.bits], self.values / self.vector.norm


class Margins(NamedTuple):
    """What a comparison cannot see entry by entry.

    `found` and `exact` are the norms of the two vectors' parts that were not listed. `truncation` bounds the
    simulator's error, in amplitude, and `reference` estimates the classical answer's, relative to it.
    """

    found: float = 0.0
    exact: float = 0.0
    truncation: float = 0.0
    reference: float = 0.0


class Bounds(NamedTuple):
    least: float
    most: float


@dataclass(frozen=True)
class Trial:
    """`amplitudes` are those of the successful branch, padding included.

    With a `grid`, there are too many to list. Both vectors then hold one coefficient for each cell of
    indices, which is the cell's mean times the root of its size.
    """

    amplitudes: Entries
    exact: Entries
    readout: Readout
    given: Input | None = None
    state: State | None = field(default=None, repr=False)
    # The tensor engine has margins, and keeps only the successful branch.
    margins: Margins | None = None
    grid: GridAnswer | None = field(default=None, repr=False)

    @cached_property
    def amplitude(self) -> float:
        """The norm of the successful branch."""
        return math.hypot(norm(self.amplitudes.values), self._margins.found)

    @cached_property
    def exact_norm(self) -> float:
        return math.hypot(norm(self.exact.values), self._margins.exact)

    @property
    def success(self) -> float:
        return min(1.0, self.amplitude**2)

    @cached_property
    def error(self) -> float:
        """The distance between the normalised vectors, at the best global phase."""
        return self._distance(-1)

    @property
    def error_bounds(self) -> Bounds:
        """The parts that were not listed may agree or be opposed."""
        return Bounds(max(0.0, self.error - self.doubt), min(math.sqrt(2), self._distance(1) + self.doubt))

    @property
    def doubt(self) -> float:
        """How far the truncation and the classical answer's error can turn the normalised vectors."""
        return self.relative_truncation + self._margins.reference

    @property
    def relative_truncation(self) -> float:
        if not (truncation := self._margins.truncation):
            return 0.0
        return truncation / (self.amplitude - truncation) if self.amplitude > truncation else math.inf

    @cached_property
    def factor(self) -> complex:
        """The readout's, with whatever it lacks taken from the classical answer."""
        claimed = self.readout.factor
        if claimed is None:
            return self._best_turn * self.exact_norm / (self.amplitude or 1)
        claimed *= self.given.vector.norm if self.given else 1
        return claimed if self.readout.has_phase else abs(claimed) * self._best_turn

    @property
    def scaled_error(self) -> float:
        """The error in the length and the sign of the answer, relative to it."""
        ratio = abs(self.factor) / self.exact_norm * self.amplitude
        return abs(ratio * self.factor / abs(self.factor) / self._best_turn - 1)

    @property
    def scaled_error_bounds(self) -> Bounds:
        """Length and phase can each move by the doubt, but a branch may be too short at any phase."""
        stretch, (_, _, truncation, reference) = abs(self.factor) / self.exact_norm, self._margins
        doubt = 2 * self.doubt * max(1, stretch * self.amplitude)
        shortfall = 1 - stretch * (self.amplitude + truncation) - reference
        return Bounds(max(0.0, self.scaled_error - doubt, shortfall), self.scaled_error + doubt)

    @property
    def _margins(self) -> Margins:
        return self.margins or Margins()

    def _distance(self, sign: int) -> float:
        if self.amplitude <= _NOTHING:
            return math.sqrt(2)
        found, exact = self._units
        rest = self._margins.found / self.amplitude + sign * self._margins.exact / self.exact_norm
        return math.hypot(norm(found * self._best_turn - exact), rest)

    @cached_property
    def _units(self) -> tuple[Array, Array]:
        _, found, exact = self.amplitudes.beside(self.exact)
        return found / self.amplitude if self.amplitude > _NOTHING else 0 * found, exact / self.exact_norm

    @cached_property
    def _best_turn(self) -> complex:
        return complex(np.exp(1j * np.angle(np.vdot(*self._units))))
