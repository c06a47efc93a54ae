"""What the solvers that query an encoding share: getting b in and x out, pricing, and refusing."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits, reading
from qlc.ir.costs import cost
from qlc.model.arrays import padded, qubits_for
from qlc.model.diagnostics.limits import DEGREE, LimitError, figure
from qlc.model.vectors import DenseVector
from qlc.passes.amplification import amplified_cx
from qlc.passes.analysis.system import LinearSystem
from qlc.passes.encodings.choice import QueryPrice, cheapest
from qlc.passes.encodings.encoding import Encoding, Port
from qlc.passes.encodings.recipe import Recipe
from qlc.passes.polynomials import inverse
from qlc.passes.solution import Solution
from qlc.passes.synthesis.logic import flip_flag, rearrange
from qlc.passes.synthesis.states import prepare_state

# Finding phases may spend this share of the precision.
PHASE_SHARE = 1e-4


class Plan(NamedTuple):
    """A solver's estimate of its price, made before any gate is.

    A solver that nearly always succeeds gives its `scale` here, since the true one needs x.
    """

    price: float
    build: Callable[[], Solution]
    scale: float | None = None


def price(system: LinearSystem, query_cx: float, scale: float) -> float:
    """For a circuit that prepares b and then spends `query_cx`."""
    return circuit_price(system, query_cx + cost(prepare_state(system.vector)).cx, scale)


def circuit_price(system: LinearSystem, cx: float, scale: float) -> float:
    """CX gates per success, times |x|^2, once amplified as the options ask."""
    cx += 0.5
    if system.options.amplify == "fixed_point":
        return cx * scale
    if system.options.amplify == "auto" and system.norm:
        width = qubits_for(max(system.matrix.shape)) + 4
        return amplified_cx(cx, system.norm / scale, width)[0] * system.norm**2
    return cx * scale**2


def load_input(c: Builder, system: LinearSystem, port: Port) -> None:
    """Put b on a port. Where the frame is a known relabelling, b's entries are relabelled in its place."""
    if port.places is None or port.signs is None or system.is_subroutine:
        preparation = prepare_state(system.vector)
        c.call(preparation, port.qubits[: preparation.width])
        port.enter(c)
    else:
        values = padded(system.vector.dense(), len(port.places)) * port.signs
        c.call(prepare_state(DenseVector(values[np.argsort(port.places)])), port.qubits)


def read_out(c: Builder, system: LinearSystem, start: Port, end: Port, *flags: int) -> tuple[Qubits, Qubits]:
    """Leave the last port. Returns the solution qubits, and flags that tell success with the given ones."""
    end.leave(c)
    row_bits, column_bits = map(qubits_for, system.matrix.shape)
    if not system.is_subroutine:
        return end.qubits[:column_bits], (*end.flags, *flags)
    # The caller's b and the resulting x share their qubits.
    others = [qubit for qubit in range(c.width) if qubit not in start.qubits]
    qubits = (*start.qubits, *others)[: max(row_bits, column_bits)]
    rearrange(c, end.qubits[:column_bits], qubits[:column_bits])
    if column_bits < len(qubits):
        # These may hold flags, and a failure must show outside the solution qubits.
        flip_flag(c, guard := c.qubit(), reading(qubits[column_bits:]))
        c.x(guard)
    return qubits, tuple(qubit for qubit in range(c.width) if qubit not in qubits)


def odd_degree(system: LinearSystem, alpha: float, tolerance: float) -> int:
    """Of the odd polynomial that inverts the matrix over alpha. With a filter it is an estimate."""
    gap, dropped = system.spectrum.smallest / alpha, system.spectrum.dropped / alpha
    if dropped:
        return inverse.filtered_degree(dropped, gap, tolerance)
    return inverse.inverse_degree(gap, tolerance)


def affordable_encoding(
    system: LinearSystem, candidates: list[Recipe], degree: Callable[[float], float], query_price: QueryPrice
) -> Encoding:
    """The cheapest, unless the degree for its alpha is past the limit. A hopeless one is never built."""
    least = min(candidates, key=lambda recipe: recipe.alpha)
    check_degree(system, degree(least.alpha), least.cx)
    encoding = cheapest(candidates, system.options, query_price)
    check_degree(system, degree(encoding.alpha), encoding.query_cx)
    return encoding


def check_degree(system: LinearSystem, degree: float, query_cx: float) -> None:
    """Refuse a polynomial that is too long, and say what would make it shorter."""
    if degree <= DEGREE.value:
        return
    spectrum = system.spectrum
    cause = f"the condition number is {spectrum.kappa:.3g}"
    remedy = (
        "precondition the system (scaling its rows and columns to equal size often helps); or set `kappa`, "
        f"say to {_round_down(min(100, spectrum.kappa * DEGREE.value / degree / 100))}, "
        "to solve for the well-conditioned part alone"
    )
    if spectrum.dropped > spectrum.smallest / 2:
        cause += (
            f" and the filter must fall within {1 - spectrum.dropped / spectrum.smallest:.1g} of its edge"
        )
        remedy = "choose a `kappa` that falls in a wider gap between singular values"
    raise LimitError(
        f"{cause}, so precision {system.options.precision:g} takes about {figure(degree)} queries and "
        f"{figure(degree * query_cx)} CX gates a run, past the limit of {figure(DEGREE.value)} queries",
        hint=f"{remedy}; or raise the limit with the environment variable {DEGREE.variable}",
    )


def _round_down(amount: float) -> int:
    return int(10 ** math.floor(math.log10(max(10, amount))))
