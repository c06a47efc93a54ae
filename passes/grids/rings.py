"""One axis of a grid as a ring, on which the Fourier transform is its sine or cosine transform.

A wall is a mirror. The image is odd behind a Dirichlet wall, which is a point of the ring, and even behind
a Neumann wall, which lies between two. Positions and wave numbers are in two's complement.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.model.arrays import is_power_of_two, padded, qubits_for
from qlc.model.diagnostics.limits import LimitError
from qlc.passes.analysis.grid_form import Modes
from qlc.passes.grids.any_length import FLATNESSES, chirp_error, chirp_transform, ring_bits
from qlc.passes.synthesis.arithmetic import add_constant
from qlc.passes.synthesis.fourier import fourier_transform
from qlc.passes.synthesis.unitaries import apply_isometry, completed, unitary_cx

# A transform of more qubits takes too long to decompose.
MOST_DENSE_BITS = 8
# On a ring that can be simulated, the helpers return to 0 this closely, so that a simulator can let them go.
_MOST_SIMULATED_BITS, _CLEAN = 19, 1e-12


@dataclass(frozen=True)
class Ring:
    """An axis with its mirror image. Its transform errs, within `tolerance`, only at an awkward length."""

    modes: Modes
    tolerance: float

    @property
    def bits(self) -> int:
        return qubits_for(self.modes.period)

    @property
    def is_periodic(self) -> bool:
        return self.modes.axis.wrap == "cyclic"

    @property
    def size_bits(self) -> int:
        """The bits that the size of a wave number needs."""
        return self.bits - 1 + (self.is_periodic and is_power_of_two(self.modes.period))

    @property
    def helpers(self) -> int:
        """The further qubits of `transform`, which it returns to 0 up to its error."""
        return ring_bits(self.modes.period) + 3 - self.bits if self._flatness else 0

    @property
    def error(self) -> float:
        return chirp_error(self.modes.period, self._flatness) if self._flatness else 0.0

    @property
    def transform_cx(self) -> int:
        if is_power_of_two(self.modes.period):
            return self.bits * (self.bits - 1)
        return self._chirp_cx(self._flatness) if self._flatness else unitary_cx(self.bits)

    def extend(self, c: Builder, qubits: Qubits) -> None:
        """Take an index to its place on the ring, in superposition with its mirror image."""
        if self.is_periodic:
            return
        *low, is_image = qubits
        if self.modes.first:
            c.x(is_image)
        c.h(is_image)
        add_constant(c, tuple(low), self.modes.first, ~is_image)
        for qubit in low:
            c.x(qubit, is_image)

    @cached_property
    def transform(self) -> Block:
        """Position p goes to exp(2 pi i p k / period) on the wave number k, with a fixed phase for each k."""
        period = self.modes.period
        start = 0 if self.is_periodic else -period // 2
        if is_power_of_two(period):
            return fourier_transform(self.bits, reversed_output=True)
        if self._flatness:
            return chirp_transform(period, start, self._flatness)
        places, waves, size = start + np.arange(period), np.arange(period) - period // 2, 1 << self.bits
        fourier = np.exp(2j * np.pi * np.outer(waves, places) / period)
        matrix = completed(padded(fourier, size, period) / period**0.5)
        c = Builder("dense_fourier")
        apply_isometry(c, np.roll(matrix, (waves[0], start), axis=(0, 1)), c.register(self.bits))
        return c.block()

    def wave_qubits(self, qubits: Qubits) -> Qubits:
        """Where `transform` leaves the wave number, least significant first."""
        return qubits[::-1] if is_power_of_two(self.modes.period) else qubits

    def fold(self, c: Builder, wave: Qubits) -> Qubits:
        """Compute the wave number's size, and return its qubits. Call it in the first part of a `within`."""
        return absolute(c, wave, c.work(self.size_bits + 1 - self.bits))

    @cached_property
    def _flatness(self) -> int:
        """The flatness of the chirp's fade, or 0 where there is a better transform."""
        period = self.modes.period
        if is_power_of_two(period) or unitary_cx(min(self.bits, MOST_DENSE_BITS + 1)) < self._chirp_cx(1):
            return 0
        first = min(self.tolerance, _CLEAN) if self.bits <= _MOST_SIMULATED_BITS else self.tolerance
        good = (k for most in (first, self.tolerance) for k in FLATNESSES if chirp_error(period, k) <= most)
        found = next(good, 0)
        if self.bits <= MOST_DENSE_BITS:
            return found if self._chirp_cx(found) < unitary_cx(self.bits) else 0
        if not found:
            raise LimitError(
                f"no transform of {self.modes.axis.size:,} points is accurate enough for this precision",
                hint="it is exact for 2^n - 1 points between Dirichlet walls, and else for 2^n",
            )
        return found

    def _chirp_cx(self, flatness: int) -> int:
        bits = ring_bits(self.modes.period)
        return 5 * bits * (3 * bits + 8 * flatness + 4)


def absolute(c: Builder, signed: Qubits, carry: Qubits = (), *controls: int) -> Qubits:
    """Leave a number's size on all but its sign qubit. Where `controls` fail, it is 1 less if negative."""
    *low, sign = signed
    for qubit in low:
        c.x(qubit, sign)
    if size := (*low, *carry):
        add_constant(c, size, 1, sign, *controls)
    return size


def mode_matrix(modes: Modes) -> np.ndarray:
    """Return the transform as a matrix, whose row k - first holds the axis' kth sine or cosine."""
    size, first = modes.axis.size, modes.first
    waves, places = np.arange(size) + first, np.arange(size) + (1 if first else 0.5)
    angles = 2 * math.pi * np.outer(waves, places) / modes.period
    rows = np.exp(1j * angles) if modes.axis.wrap == "cyclic" else np.sin(angles) if first else np.cos(angles)
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True))
