"""Singular value estimation: phase estimation on the walk (Kerenidis and Prakash, arXiv:1603.08675)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import DEGREE
from qlc.model.vectors import Vector
from qlc.passes.algebra import Encoding, Operator
from qlc.passes.queries.walk import Walk
from qlc.passes.synthesis.phase_estimation import Clock
from qlc.passes.synthesis.states import prepare_state

# A sine-weighted clock is within this many readings of the truth with probability above 0.99.
_SURE_READINGS = 2


@dataclass(frozen=True)
class Estimator:
    """Reads the angle theta of a singular value alpha cos(theta), signed and in two's complement."""

    bits: int

    @property
    def clock(self) -> Clock:
        """Readings lie at odd multiples of a half step, so that negating one flips all its bits."""
        return Clock(self.bits, origin=math.pi / 2**self.bits)

    @property
    def queries(self) -> int:
        return 1 << self.bits

    @property
    def cosines(self) -> Array:
        """The singular value over alpha, for each folded reading."""
        return np.asarray(np.cos(self.clock.phases[: self.clock.size // 2] / 2))

    def estimate(self, c: Builder, encoding: Encoding, qubits: Qubits) -> Qubits:
        """Estimate for left singular vectors on the row port, and return the reading, lowest bit first."""
        return self.clock.estimate(c, qubits, partial(Walk(encoding).power, c))

    @staticmethod
    def fold(c: Builder, reading: Qubits) -> Qubits:
        """Turn all but the sign bit into the angle's size, and return them."""
        for qubit in reading[:-1]:
            c.x(qubit, reading[-1])
        return reading[:-1]


@dataclass(frozen=True)
class Estimation:
    """`block` starts from zero qubits. Where `reading` then holds k, the estimate is values[k]."""

    block: Block
    reading: Qubits
    values: Array
    qubits: Qubits
    queries: int


def estimate_singular_values(
    operator: Operator, vector: Vector, resolution: float, *, restore: bool = False
) -> Estimation:
    """Draw a singular value with the vector's weight on its right singular vector.

    The estimate is within `resolution` with probability above 0.99. `restore` copies the reading and undoes
    the estimation, at twice the cost, which leaves each singular vector on `qubits` beside its estimate.
    """
    if not 0 < resolution < math.inf:
        raise QlcError("the resolution must be a positive number")
    readings = _SURE_READINGS * math.pi * operator.alpha / resolution
    DEGREE.check(readings, "this resolution takes", hint="ask for a coarser one")
    estimator = Estimator(max(2, math.ceil(math.log2(readings))))
    encoding = operator.encoding
    port, preparation = encoding.columns, prepare_state(vector)
    c = Builder("singular_values", encoding.width)
    clock = c.register(estimator.bits)
    c.call(preparation, port.qubits[: preparation.width])

    def estimate() -> Qubits:
        port.enter(c)
        return estimator.fold(c, estimator.estimate(c, encoding.adjoint(), clock))

    if restore:
        reading = c.register(estimator.bits - 1)
        with c.within() as act:
            found = estimate()
            act()
            for copy, original in zip(reading, found, strict=True):
                c.x(copy, original)
    else:
        reading = estimate()
    values, queries = operator.alpha * estimator.cosines, estimator.queries * (2 if restore else 1)
    return Estimation(c.block(), reading, values, port.qubits[: preparation.width], queries)
