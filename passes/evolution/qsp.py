"""Evolution by quantum signal processing on a block encoding's walk.

The walk is a query and then a reflection about zero flags. A signal qubit chooses between it and its inverse
by choosing whether the reflection comes before the query or after, so the query itself needs no control.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, reading
from qlc.ir.costs import total_width
from qlc.model.diagnostics import NotApplicable
from qlc.model.diagnostics.limits import figure
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.passes.algebra import Encoding, Error, Operator, Port
from qlc.passes.algebra.meanings import of_eigenvalues
from qlc.passes.algebra.signal import alternate, projector_phase
from qlc.passes.analysis.centring import centred
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.encodings.choice import encode
from qlc.passes.evolution.jacobi_anger import LONGEST, Series

_FINEST_TAIL = 1e-24


class RepeatedSeries(NamedTuple):
    """An evolution that is one series, run `repeats` times."""

    series: Series
    repeats: int


@dataclass(frozen=True)
class Schedule:
    """Several stretches of evolution, which run one after another on the same signal qubit."""

    stretches: tuple[RepeatedSeries, ...]

    @property
    def queries(self) -> int:
        return 2 + sum(series.degree * repeats for series, repeats in self.stretches)

    @property
    def amplitude(self) -> float:
        return math.exp(sum(repeats * math.log1p(-series.shortfall) for series, repeats in self.stretches))

    @property
    def error(self) -> float:
        """The error after division by `amplitude`. A leak must leak back to matter, so it is squared."""
        tails = math.expm1(sum(repeats * series.tail for series, repeats in self.stretches))
        squares = sum(repeats * series.leak**2 for series, repeats in self.stretches)
        return tails + max(0, self._leak**2 - squares) / 2 / self.amplitude

    @property
    def error_per_use(self) -> float:
        """The error with no division, which also holds if the schedule reruns on the same signal qubit."""
        lost = sum(repeats * (series.tail + series.shortfall) for series, repeats in self.stretches)
        return lost + self._leak**2

    @property
    def _leak(self) -> float:
        return sum(repeats * series.leak for series, repeats in self.stretches)


def schedules(taus: Sequence[float], error: float) -> Iterator[Schedule]:
    """Yield ever longer schedules for these evolutions, from one that is about as good as `error`."""
    repeats = [math.ceil(tau / LONGEST) for tau in taus]
    tail = min(0.1, error / sum(repeats))
    while tail >= _FINEST_TAIL:
        pairs = zip(taus, repeats, strict=True)
        yield Schedule(tuple(RepeatedSeries(Series.within(tau / count, tail), count) for tau, count in pairs))
        tail /= 2
    raise NotApplicable(
        f"signal processing cannot keep its accuracy over {figure(sum(taus))} queries",
        hint="a shorter time or a coarser precision needs fewer",
    )


@dataclass(frozen=True, eq=False)
class Hamiltonian:
    """A Hermitian matrix as `centre` plus what is encoded. The signal qubit follows the encoding's own."""

    operator: Operator
    centre: float = 0.0

    @classmethod
    def of(cls, matrix: Matrix, options: Options) -> Hamiltonian | None:
        """Encode the matrix less its centre. A multiple of the identity leaves nothing, and gives None."""
        centre, rest = centred(matrix)
        return cls(encode(rest, options), centre) if rest.entry_count else None

    @classmethod
    def of_dilation(cls, matrix: Matrix, options: Options) -> Hamiltonian:
        """Encode [[0, A], [A^dagger, 0]]. The lowest index bit tells A's rows (0) from its columns (1)."""
        inner = (operator := encode(matrix, options)).encoding.plain()
        c = Builder("dilation", inner.width)
        side = c.qubit()
        for control, inverse in (side, False), (~side, True):
            with c.controlled(control):
                c.call(inner.block, inverse=inverse)
        c.x(side)
        gates = Encoding.on(c.block(), (side, *inner.columns.qubits))
        return cls(Operator.built(gates, operator.alpha, operator))

    @property
    def encoding(self) -> Encoding:
        return self.operator.encoding

    @property
    def signal(self) -> int:
        return self.encoding.width

    @property
    def width(self) -> int:
        """The qubits that an evolution takes, with its work qubits."""
        return total_width(self.encoding.block) + self.encoding.phase_qubits

    def effort(self, schedule: Schedule, costs: CostModel) -> float:
        plain, gated = self.operator.query_effort(costs), costs.repeated(self.encoding.gated)
        return (schedule.queries - 2) * plain + 2 * gated

    def evolution(self, time: float, tolerance: float) -> tuple[Operator, Schedule]:
        """The operator exp(-i time (centre + encoded)), and the schedule of its queries."""
        inner = self.operator
        candidates = schedules([abs(time) * inner.alpha], min(tolerance, 0.01))
        schedule = next(each for each in candidates if each.error <= tolerance)

        def build() -> Encoding:
            c = Builder("evolution", self.signal + 1)
            c.phase(-self.centre * time)
            with self.running(c):
                self.advance(c, schedule.stretches[0], () if time < 0 else None)
            port = self.encoding.columns
            return Encoding.on(c.block(), port.qubits, port.frame, port.load)

        def meaning() -> Matrix:
            return of_eigenvalues(inner.matrix, lambda values: np.exp(-1j * time * (self.centre + values)))

        fields = inner.shape, 1 / schedule.amplitude, build, meaning
        error = Error(schedule.error + abs(time) * inner.distance)
        return Operator.of((inner,), *fields, error=error, queries=schedule.queries), schedule

    @contextmanager
    def running(self, c: Builder) -> Iterator[None]:
        """Surround any number of stretches with the queries that leave the column port and return to it."""
        with c.within() as act:
            c.h(self.signal)
            c.call(self.encoding.gated)
            act()
            yield

    def advance(self, c: Builder, stretch: RepeatedSeries, backwards: Sequence[int] | None = None) -> None:
        """Apply exp(-i tau encoded / alpha), and its inverse where the controls `backwards` hold."""
        with c.within() as act:
            if backwards is not None:
                c.z(self.signal, *backwards)
            act()
            c.call(_series_block(self.encoding, stretch.series), times=stretch.repeats)


@lru_cache(maxsize=8)
def _series_block(encoding: Encoding, series: Series) -> Block:
    c = Builder("signal_processing", encoding.width)
    signal, rotations = c.qubit(), series.rotations()

    def turn(k: int, port: Port) -> None:
        """Away from zero flags, the reflections make V into -Z V Z, or into Z V Z before the first query."""
        phase, last, middle, first = gates.euler_angles(rotations[k])
        common = math.pi if k else 0
        c.gate(gates.product(gates.rx(math.pi / 2), gates.rz(first)), signal)
        projector_phase(c, reading(port.flags), signal, (common - middle) / 2)
        after = gates.product(gates.rz(last), gates.product(gates.ry(common), gates.rx(-math.pi / 2)))
        c.gate(after, signal)
        c.phase(phase)

    turn(0, encoding.rows)
    alternate(c, encoding, series.degree, turn, adjoint=True)
    turn(series.degree, encoding.rows)
    return c.block()
