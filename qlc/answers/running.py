"""`qlc run`: interpret the emitted text, then measure what the problem asks to observe."""

from __future__ import annotations

import cmath
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qlc.answers.exact import observed_exactly
from qlc.answers.report import Report
from qlc.answers.result import Result, Sampled
from qlc.answers.statistics import Estimate, Tally, observed
from qlc.answers.trials import Backend, Examiner, Input, Readout, Trial, interpret
from qlc.grammar import vector_from
from qlc.interpreter import read
from qlc.ir.circuit import qubit_of
from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.sampling import check_sampling
from qlc.model.problem import Observable, Problem
from qlc.pipeline import Compiled


def run(
    compiled: Compiled,
    report: Report,
    qasm: str,
    tests: Mapping[str, str],
    backend: Backend,
    shots: int | None,
    seed: int | None,
    b: Any,
) -> Result:
    check_sampling(shots, seed)
    problem, qubits = compiled.synthesis.problem, report["solution_qubits"]
    readout = Readout(qubits, qubits, cmath.rect(report["scale"], report["phase"]))
    examiner = Examiner(read(qasm, "<emitted>"), problem, readout, backend)
    if b is None:
        trial, tried = examiner.worst_trial(np.random.default_rng(seed or 0))
    else:
        trial, tried = examiner.trial(_given(b, problem, report)), None
    rng = np.random.default_rng(seed)
    branches = {name: _test_branch(name, text, report, trial, backend) for name, text in tests.items()}
    scaled = _rescaled(report, trial.given.vector.norm) if trial.given else report
    needs_tally = shots or problem.observables
    main = _tally(*trial.amplitudes, None, rng) if needs_tally else Tally({})
    values = observed(scaled, main, {name: _tally(*each, None, rng) for name, each in branches.items()})
    expected = {each.name: _expected(each, values[each.name], trial) for each in problem.observables}
    faults = [
        f"`{each.name}` is further from its classical value than the precision allows"
        for each in problem.observables
        if abs(values[each.name].value - expected[each.name]) > _allowance(each, scaled, trial)
    ]
    sampled = None
    if shots:
        sampled = Sampled(_tally(*trial.amplitudes, shots, rng), scaled["scale"])
        tallies = {name: _tally(*each, shots, rng) for name, each in branches.items()}
        values = observed(scaled, sampled.tally, tallies)
    estimates = {name: value._replace(expected=expected[name]) for name, value in values.items()}
    result = Result(problem, trial, tried, report, estimates, sampled, _ill_weight(compiled, trial))
    return replace(result, _other_faults=tuple(faults), _notes=backend.notes)


def _given(b: Any, problem: Problem, report: Report) -> Input:
    if not report["subroutine"]:
        raise QlcError("this circuit prepares its own vector", hint="compile it with `input(n)` to pass `b`")
    vector, size = vector_from(b), problem.task.vector.size
    if vector.size != size:
        raise QlcError(f"`b` has {vector.size:,} entries, but the subroutine takes {size:,}")
    if not vector.norm:
        raise QlcError("`b` is zero, so it has no state")
    return Input.of(vector.dense())


def _rescaled(report: Report, size: float) -> Report:
    """A subroutine's scales are for a unit vector, and its only tests are quadratic in that vector."""
    observables = {
        name: {**entry, "scale": entry.get("scale", 0) * size * size}
        for name, entry in report.get("observables", {}).items()
    }
    return {**report, "scale": report["scale"] * size, "observables": observables}


def _test_branch(name: str, text: str, report: Report, trial: Trial, backend: Backend) -> tuple[Array, Array]:
    observable, _, part = name.rpartition(".")
    qubits: Sequence[int] = report["observables"][observable]["circuits"][part]["solution_qubits"]
    return interpret(read(text, f"<{name}>"), qubits[1:], trial.given, backend).postselect(qubits)


def _tally(indices: Array, amplitudes: Array, shots: int | None, rng: np.random.Generator) -> Tally:
    hits = np.abs(amplitudes) ** 2
    if shots:
        outcomes = np.append(hits, max(0, 1 - hits.sum()))
        hits = rng.multinomial(shots, outcomes / outcomes.sum())[:-1]
    return Tally(dict(zip(indices[hits > 0].tolist(), hits[hits > 0].tolist(), strict=True)), shots)


def _expected(observable: Observable, found: Estimate, trial: Trial) -> complex:
    value = observed_exactly(observable, trial.exact)
    return value if isinstance(found.value, complex) else value.real


def _allowance(observable: Observable, report: Report, trial: Trial) -> float:
    """How far a number can move when x moves by the most that its own checks let through."""
    size, slack = norm(trial.exact.values), 3 * report["precision"]
    if observable.kind == "norm":
        return float(slack * size)
    if observable.vector is not None:
        return float(slack * size * observable.vector.norm)
    reach = report["observables"][observable.name].get("scale") or report["scale"] * report["scale"]
    return float(slack * (2 + slack) * reach * (size / report["scale"]) ** 2)


def _ill_weight(compiled: Compiled, trial: Trial) -> float | None:
    controls, layout = compiled.synthesis.solution.ill, compiled.placed.layout
    if not controls or trial.state is None:
        return None
    return trial.state.probability({layout[qubit_of(control)]: int(control >= 0) for control in controls})
