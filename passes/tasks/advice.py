"""What to try when a system is past a limit. Each remedy is planned before it is offered."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sized
from dataclasses import replace

from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import LimitError
from qlc.model.problem import Problem
from qlc.passes.analysis.census import Certainty
from qlc.passes.systems.system import LinearSystem

_FILTERS = (1000, 100, 10)
_COARSE_PRECISIONS = (0.01, 0.1)
_NO_REMEDY = "the other methods, a coarser precision and a filter by `kappa` were tried, and are past it too"


def advised(
    refusal: LimitError,
    problem: Problem,
    analyse: Callable[[Problem], LinearSystem],
    offers: Callable[[LinearSystem], Sized],
) -> LimitError:
    """Add a hint to the refusal: the first change of options under which the problem has offers."""

    def can_be_planned(changes: dict[str, object]) -> bool:
        try:
            system = analyse(replace(problem, options=problem.options.updated(changes)))
            # A gap that is only assumed may not be there.
            is_guess = system.spectrum.dropped and system.spectrum.certainty is Certainty.UNPROVED
            return not is_guess and bool(offers(system))
        except QlcError:
            return False

    for changes, effect in _remedies(problem):
        if can_be_planned(changes):
            given = vars(problem.options)
            words = " and ".join(f"`{name} = {to}`" for name, to in changes.items() if given[name] != to)
            hint = f"{words} stays within the limits{effect}"
            return LimitError(refusal.message, hint=f"{hint}; or {refusal.hint}" if refusal.hint else hint)
    return LimitError(refusal.message, hint=refusal.hint or _NO_REMEDY)


def _remedies(problem: Problem) -> Iterator[tuple[dict[str, object], str]]:
    """Yield changes of options, with their effects. Each sets `auto`, which plans before it builds."""
    options, automatic = problem.options, {"method": "auto", "encoding": "auto"}
    if options.method != "auto" or options.encoding != "auto":
        yield {**automatic}, ""
    if options.precondition != "auto":
        yield {**automatic, "precondition": "auto"}, ""
    if options.kappa:
        yield {**automatic, "kappa": "auto"}, ", and filters nothing out"
    for coarser in (each for each in _COARSE_PRECISIONS if each > options.precision):
        yield {**automatic, "precision": coarser}, ""
    for kappa in (each for each in _FILTERS if each != options.kappa):
        yield {**automatic, "kappa": kappa}, ", but solves for the well-conditioned part alone"
