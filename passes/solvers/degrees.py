"""How many queries a solver needs, and the refusal when that is too many."""

from __future__ import annotations

from collections.abc import Callable

from qlc.model.diagnostics.limits import DEGREE, LimitError, figure
from qlc.passes.algebra import Operator
from qlc.passes.encodings.choice import QueryPrice, cheapest
from qlc.passes.polynomials import inverse
from qlc.passes.polynomials.phases import SKETCHED_DEGREE
from qlc.passes.systems.system import LinearSystem

# Finding phases may spend this share of the precision.
PHASE_SHARE = 1e-4
# Past this many times the usual limit the phases do not fit in memory, so raising it is no remedy.
_REACH = 30
# What a step of a polynomial takes to build, in the gates of `most_built`.
_GATES_PER_STEP = 5


def odd_degree(system: LinearSystem, alpha: float, tolerance: float) -> int:
    """Find the degree of the odd polynomial that inverts A / alpha. With a filter it is an estimate."""
    gap, dropped = system.spectrum.smallest / alpha, system.spectrum.dropped / alpha
    if dropped:
        return inverse.filtered_degree(dropped, gap, tolerance)
    return inverse.inverse_degree(gap, tolerance)


def check_least_degree(
    system: LinearSystem, candidates: list[Operator], degree: Callable[[float], float]
) -> None:
    """Refuse, before anything is built, a polynomial that is past the limit even with the least alpha."""
    least = min(candidates, key=lambda each: each.alpha)
    is_sketched(system, degree(least.alpha), least.forecast(system.costs))


def affordable_encoding(
    system: LinearSystem,
    candidates: list[Operator],
    degree: Callable[[float], float],
    query_price: QueryPrice,
) -> Operator:
    """Choose the cheapest encoding, and refuse if the degree for its alpha is past the limit."""
    check_least_degree(system, candidates, degree)
    query = cheapest(candidates, system.options, query_price)
    check_degree(system, degree(query.alpha), query.query_effort(system.costs))
    return query


def is_sketched(system: LinearSystem, degree: float, query_effort: float) -> bool:
    """Whether `estimate` only counts a polynomial of this degree. Raises if the degree is past the limit."""
    options = system.options
    if not options.is_past_limits:
        check_degree(system, degree, query_effort)
    return degree > max(SKETCHED_DEGREE, min(DEGREE.value, options.most_built / _GATES_PER_STEP))


def check_degree(system: LinearSystem, degree: float, query_effort: float) -> None:
    if degree > DEGREE.value:
        unit = "T" if system.options.machine.counts_t_gates else "CX"
        remedy = f"raise the limit with the environment variable {DEGREE.variable}"
        raise LimitError(
            f"{difficulty(system)}, so precision {system.options.precision:g} takes about {figure(degree)} "
            f"queries and {figure(degree * query_effort)} {unit} gates a run, past the limit of "
            f"{figure(DEGREE.value)} queries",
            hint=remedy if degree < _REACH * DEGREE.default else None,
        )


def difficulty(system: LinearSystem) -> str:
    """Say in words what makes the circuit long."""
    spectrum = system.spectrum
    cause = f"the condition number is {'at most ' if spectrum.certainty else ''}{spectrum.kappa:.3g}"
    if not spectrum.dropped:
        return cause
    width = 1 - spectrum.dropped / spectrum.smallest
    return f"{cause} and the filter must fall within {width:.1g} of its edge"
