"""Holding what a problem observes against its classical value."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from qlc.answers.checking.postselected import Postselected
from qlc.answers.checking.trial import Trial
from qlc.answers.measuring.ladders import Observed, all_observed
from qlc.answers.measuring.statistics import Tally
from qlc.answers.schemas.report import Report
from qlc.model.arrays import norm
from qlc.model.problem import Observable, Problem
from qlc.reference.grids import NoReference
from qlc.reference.observed import observed_exactly, observed_on_grid


class Judged(NamedTuple):
    """The values from exact probabilities, and what holding them against the classical ones showed."""

    observed: Observed
    faults: tuple[str, ...]
    doubts: tuple[str, ...]
    notes: tuple[str, ...]


def classical_values(problem: Problem, trial: Trial) -> dict[str, Any]:
    return {each.name: _expected(each, problem, trial) for each in problem.observables}


def judge_observables(
    problem: Problem,
    report: Report,
    trial: Trial,
    expected: Mapping[str, Any],
    main: Postselected,
    tests: Mapping[str, Postselected],
) -> Judged:
    ranges = [each for each in problem.observables if each.kind == "weight"]
    edges = [edge for each in ranges for edge in (each.first, each.last + 1)]
    tally = main.probabilities(edges) if problem.observables else Tally({})
    observed = all_observed(report, tally, {name: each.signs() for name, each in tests.items()})
    faults, doubts, moved = list(observed.misfits), [], []
    for each in problem.observables:
        value, allowed = observed.estimates[each.name].value, _allowance(each, report, trial)
        gap, margin = norm(np.atleast_1d(value - as_found(expected[each.name], value))), 0.0
        if trial.margins:
            margin = _truncation(each, report, main, tests)
            moved.append(f"`{each.name}` by {margin:.2g}")
            margin += allowed / report["precision"] * trial.margins.reference
        if gap - margin > allowed:
            faults.append(f"`{each.name}` is further from its classical value than the precision allows")
        elif gap + margin > allowed:
            doubts.append(f"`{each.name}` is known only to within {margin:.2g}, and may miss the precision")
    notes = (f"Truncation can move {', '.join(moved)}.",) if moved else ()
    return Judged(observed, tuple(faults), tuple(doubts), notes)


def as_found(expected: Any, found: Any) -> Any:
    """The classical value is real if only a real part was measured."""
    return expected if np.iscomplexobj(found) else expected.real


def _expected(observable: Observable, problem: Problem, trial: Trial) -> Any:
    if observable.kind == "entries":
        return trial.exact.dense(problem.task.dimension)
    if not trial.grid:
        return observed_exactly(observable, trial.exact)
    if (value := observed_on_grid(observable, trial.grid)) is None:
        raise NoReference(problem, f"a coarser grid cannot give `{observable.name}`")
    return value


def _truncation(
    observable: Observable, report: Report, main: Postselected, tests: Mapping[str, Postselected]
) -> float:
    """How far truncation can move an observable."""
    if own := [test for name, test in tests.items() if name.rpartition(".")[0] == observable.name]:
        return float(report["observables"][observable.name]["scale"] * sum(test.doubt for test in own))
    if observable.kind == "norm":
        return float(report["scale"] * main.truncation)
    return float(report["scale"] ** 2 * main.doubt)


def _allowance(observable: Observable, report: Report, trial: Trial) -> float:
    """How far a number can move when x moves by the most that its own checks let through."""
    size, slack = trial.exact_norm, 3 * report["precision"]
    if observable.kind in ("norm", "entries"):
        return float(slack * size)
    if observable.vector is not None:
        return float(slack * size * observable.vector.norm)
    reach = report["observables"][observable.name].get("scale") or report["scale"] * report["scale"]
    return float(slack * (2 + slack) * reach * (size / report["scale"]) ** 2)
