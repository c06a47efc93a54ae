"""What a trial proves about a circuit, and what it leaves open."""

from __future__ import annotations

from typing import NamedTuple

from qlc.answers.checking.trial import Trial
from qlc.answers.schemas.json_data import JsonObject
from qlc.model.problem import Problem

# The interpreter's rounding, and the classical solver's.
_ROUNDING = 1e-12


class Verdict(NamedTuple):
    """`faults` are promises that are certainly broken, and `doubts` are those that may be."""

    faults: list[str]
    doubts: list[str]


def verdict_of(trial: Trial, precision: float) -> Verdict:
    error, scaled = trial.error_bounds, trial.scaled_error_bounds
    if not error.least <= precision + _ROUNDING:
        if trial.success < 1e-24:
            return Verdict(["no run succeeds: some qubit outside the solution qubits never reads 0"], [])
        return Verdict([f"the error {trial.error:.3g} is above the precision {precision:g}"], [])
    if not scaled.least <= 2 * precision + _ROUNDING:
        start = "the state is right, but its" if error.most <= precision + _ROUNDING else "the"
        return Verdict([f"{start} stated scale and phase put x off by {trial.scaled_error:.3g}"], [])
    if not error.most <= precision + _ROUNDING:
        between = f"between {error.least:.2g} and {error.most:.2g}"
        return Verdict([], [f"the error is {between}, and the precision is {precision:g}. {_cause(trial)}"])
    if not scaled.most <= 2 * precision + _ROUNDING:
        start = "the state is right, but its stated scale and phase may put x off by"
        return Verdict([], [f"{start} {scaled.most:.2g}. {_cause(trial)}"])
    return Verdict([], [])


def _cause(trial: Trial) -> str:
    if 2 * trial.relative_truncation > trial.error_bounds.most - trial.error or not trial.grid:
        return "The simulation had to discard too much."
    return "The classical answer's cells are too coarse for this x."


def comparison_facts(trial: Trial, problem: Problem) -> list[tuple[str, str]]:
    """For the tensor engine: how sure the error is, and what x was held against."""
    if not trial.margins:
        return []
    discarded = (
        f"tensor, whose truncation moved the successful branch by at most {trial.relative_truncation:.2g}"
    )
    places = f"{len(trial.exact.indices):,}"
    if trial.grid:
        against = (
            f"a series of {trial.grid.values.size:,} modes, good to about {trial.margins.reference:.1g}, "
            f"in {places} cells that cover all {problem.task.dimension:,} unknowns"
        )
    else:
        against = f"the classical answer at {places} places, and 0 at any other"
        against = (
            against
            if trial.margins.found
            else f"the classical answer, at all {problem.task.dimension:,} places"
        )
    return [("at most", f"{trial.error_bounds.most:.2g}"), ("engine", discarded), ("against", against)]


def comparison_report(trial: Trial) -> JsonObject:
    assert trial.margins
    return {
        "error_at_least": trial.error_bounds.least,
        "error_at_most": trial.error_bounds.most,
        "truncation": min(trial.relative_truncation, 2.0),
        "reference": "series" if trial.grid else "listed",
        "reference_error": trial.margins.reference,
        "places": len(trial.exact.indices),
    }
