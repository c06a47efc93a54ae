"""Phase estimation with the sine-weighted clock of Harrow, Hassidim and Lloyd (arXiv:0811.3171).

    clock = Clock(bits)
    with c.within() as act:
        reading = clock.estimate(c, qubits, lambda k, qubit: c.call(gated_u, (*system, qubit), times=2**k))
        act()
        multiplex(c, "y", angles_for(clock.phases), reading, flag)

Where the clock's qubits then read 0, an eigenvector has gained the factor `clock.response(table, phase)`,
if the act multiplies reading k by table[k].
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.model.arrays import Array
from qlc.passes.synthesis.fourier import fourier_transform

Power = Callable[[int, int], None]
"""power(k, qubit) applies U^(2^k) where the qubit is 1. Any power of U that ignores the qubit may come
with it, so U^(2^k / 2) on 1 and its inverse on 0 will do."""

_MOST_WEIGHTS_AT_ONCE = 1 << 21


@dataclass(frozen=True)
class Clock:
    """A clock whose reading k stands for the eigenvalue exp(i (origin + 2 pi k / size)) of U."""

    bits: int
    origin: float = 0.0

    @property
    def size(self) -> int:
        return 1 << self.bits

    @property
    def phases(self) -> Array:
        """Each reading's phase, signed: the upper half of the readings lies below the origin."""
        return self.origin + 2 * np.pi * np.fft.fftfreq(self.size)

    def estimate(self, c: Builder, qubits: Qubits, power: Power) -> Qubits:
        """Estimate into zero `qubits`. Returns them in the order of the reading, least significant first."""
        c.call(sine_window(self.bits), qubits)
        for k, qubit in enumerate(qubits):
            power(k, qubit)
        return self.read(c, qubits)

    def read(self, c: Builder, qubits: Qubits) -> Qubits:
        """Finish `estimate`, for a caller that has prepared the window and applied the powers itself."""
        for k, qubit in enumerate(qubits):
            c.rz(-self.origin * 2**k, qubit)
        c.call(fourier_transform(self.bits, reversed_output=True), qubits[::-1], inverse=True)
        return qubits[::-1]

    def weights(self, phases: Array, readings: Array) -> Array:
        """The probability of each reading (a column) for each true phase (a row)."""
        apart = (phases[:, None] - self.origin) * self.size / (2 * np.pi) - readings
        apart -= self.size * np.round(apart / self.size)
        # The window is two plane waves, and each sums to a Dirichlet kernel.
        waves = (np.sinc(u) / np.sinc(u / self.size) for u in (apart - 0.5, apart + 0.5))
        return np.asarray(np.add(*waves) ** 2 / 2)

    def response(self, table: Array, phases: Array) -> Array:
        """The mean of table[reading] for each true phase."""
        chunks = np.array_split(phases, 1 + len(phases) * self.size // _MOST_WEIGHTS_AT_ONCE)
        return np.concatenate([self.weights(chunk, np.arange(self.size)) @ table for chunk in chunks])

    def harmonics(self, table: Array) -> Array:
        """A real table's response is the real part of the sum of result[d] exp(i d (phase - origin))."""
        lags, half_step = np.arange(self.size), np.pi / self.size
        overlap = (self.size - lags) * np.cos(half_step * lags) + np.sin(half_step * lags) / np.sin(half_step)
        return np.asarray(np.where(lags, 2, 1) * overlap * np.fft.fft(table) / self.size**2)

    def sampled_response(self, table: Array, per_reading: int) -> Array:
        """A real table's response at evenly spaced phases, one full turn from the origin."""
        count = per_reading * self.size
        return np.asarray(np.fft.ifft(self.harmonics(table), count).real * count)


def sine_window(bits: int) -> Block:
    """Prepare the amplitudes sin(pi (j + 1/2) / 2^bits), normalised, in bits - 1 CX gates.

    The top qubit first chooses between two conjugate plane waves on the others, and then adds them.
    """
    c = Builder("sine_window", bits)
    top = bits - 1
    c.h(top)
    for k in range(top):
        c.h(k)
        c.rz(math.ldexp(math.pi, k - bits), k)
        c.x(k, top)
    c.gate(gates.dagger(gates.SX), top)
    return c.block()
