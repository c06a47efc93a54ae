"""How many queries a solver needs, and the refusal when that is too many."""

from __future__ import annotations

from collections.abc import Callable

from qlc.model.diagnostics.limits import DEGREE, LimitError, figure
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.algebra.solution import ESTIMATED
from qlc.passes.encodings.choice import QueryPrice, cheapest
from qlc.passes.encodings.recipe import Recipe
from qlc.passes.knowledge.ledger import assume
from qlc.passes.polynomials import inverse
from qlc.passes.polynomials.phases import SKETCHED_DEGREE
from qlc.passes.presolve.system import LinearSystem

# Finding phases may spend this share of the precision.
PHASE_SHARE = 1e-4
# Past this many times the usual limit the phases do not fit in memory, so raising it is no remedy.
_REACH = 30
# `estimate` builds no longer polynomial.
_MOST_COUNTED_DEGREE = 4000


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


def is_only_counted(system: LinearSystem, degree: float, query_cx: float) -> bool:
    """Whether `estimate` leaves the polynomial unbuilt. Where it does not, the degree's limit holds."""
    if system.options.only_counts and degree > min(_MOST_COUNTED_DEGREE, max(DEGREE.value, SKETCHED_DEGREE)):
        assume(ESTIMATED)
        return True
    check_degree(system, degree, query_cx)
    return False


def check_degree(system: LinearSystem, degree: float, query_cx: float) -> None:
    if degree > DEGREE.value:
        unit = "T" if system.options.machine.counts_t_gates else "CX"
        remedy = f"raise the limit with the environment variable {DEGREE.variable}"
        raise LimitError(
            f"{difficulty(system)}, so precision {system.options.precision:g} takes about {figure(degree)} "
            f"queries and {figure(degree * query_cx)} {unit} gates a run, past the limit of "
            f"{figure(DEGREE.value)} queries",
            hint=remedy if degree < _REACH * DEGREE.default else None,
        )


def difficulty(system: LinearSystem) -> str:
    """What makes the circuit long, in words."""
    spectrum = system.spectrum
    cause = f"the condition number is {'at most ' * bool(spectrum.certainty)}{spectrum.kappa:.3g}"
    if spectrum.dropped:
        cause += (
            f" and the filter must fall within {1 - spectrum.dropped / spectrum.smallest:.1g} of its edge"
        )
    return cause
