"""`qlc run`: interpret the emitted text, then measure what the problem asks to observe."""

from __future__ import annotations

import cmath
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qlc.answers.checking.examiner import Backend, Examiner, Input, Readout, Trial, interpret
from qlc.answers.checking.noisy import NoisyRun
from qlc.answers.checking.result import Result, Sampled
from qlc.answers.measuring.ladders import all_observed
from qlc.answers.measuring.statistics import Estimate, Tally
from qlc.answers.reports.report import Report
from qlc.compiled import Compiled
from qlc.grammar import vector_from
from qlc.interpreter import Program, read
from qlc.ir.circuit import qubit_of
from qlc.model.arrays import Array, norm
from qlc.model.diagnostics.sampling import check_sampling
from qlc.model.problem import Observable, Problem
from qlc.reference.observed import observed_exactly
from qlc.subroutines import check_input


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
    least = report["scale"] * report["details"].get("covers_success_from", 0) ** 0.5
    readout = Readout(qubits, qubits, cmath.rect(report["scale"], report["phase"]), least_answer=least)
    examiner = Examiner(read(qasm, "<emitted>"), problem, readout, backend)
    if b is None:
        trial, tried = examiner.worst_trial(np.random.default_rng(seed or 0))
    else:
        trial, tried = examiner.trial(_given(b, problem)), None
    rng = np.random.default_rng(seed)
    programs = {name: read(text, f"<{name}>") for name, text in tests.items()}
    entries = {name: _entry(name, report) for name in tests}
    branches = {name: _test_branch(programs[name], entries[name], trial, backend) for name in tests}
    scaled = _rescaled(report, trial.given.vector.norm) if trial.given else report
    needs_tally = shots or problem.observables
    main = _tally(*trial.amplitudes, None, rng) if needs_tally else Tally({})
    tallies = {name: _tally(*each, None, rng) for name, each in branches.items()}
    values, intervals, misfits = all_observed(scaled, main, tallies)
    expected = {each.name: _expected(each, values[each.name], trial) for each in problem.observables}
    faults = misfits + [
        f"`{each.name}` is further from its classical value than the precision allows"
        for each in problem.observables
        if norm(np.atleast_1d(values[each.name].value - expected[each.name]))
        > _allowance(each, scaled, trial)
    ]
    sampled, noisy, notes = None, NoisyRun(backend, trial.given), backend.notes
    if shots and backend.is_noisy:
        sampled = Sampled(noisy.tally(examiner.program, report, qubits, shots, rng), scaled["scale"])
        tallies = {
            name: noisy.tally(programs[name], entry, entry["solution_qubits"][1:], shots, rng)
            for name, entry in entries.items()
        }
    elif shots:
        sampled = Sampled(_tally(*trial.amplitudes, shots, rng), scaled["scale"])
        tallies = {name: _tally(*each, shots, rng) for name, each in branches.items()}
    if sampled:
        values, intervals, misfits = all_observed(scaled, sampled.tally, tallies)
        notes = (*notes, *(f"Warning: {misfit}." for misfit in misfits))
    mixture = noisy.mixture(examiner.program, report, trial.exact) if backend.is_noisy else None
    if backend.is_noisy and not (mixture or shots):
        notes = (*notes, "This circuit is too large for a density matrix, so only shots can show its noise.")
    estimates = {name: value._replace(expected=expected[name]) for name, value in values.items()}
    result = Result(problem, trial, tried, report, estimates, sampled, _ill_weight(compiled, trial))
    return replace(result, _other_faults=tuple(faults), _notes=notes, noisy=mixture, intervals=intervals)


def _given(b: Any, problem: Problem) -> Input:
    check_input(vector := vector_from(b), problem)
    return Input.of(vector.dense())


def _rescaled(report: Report, size: float) -> Report:
    """A subroutine's scales are for a unit vector, and its only tests are quadratic in that vector."""
    observables = {
        name: {**entry, "scale": entry.get("scale", 0) * size * size}
        for name, entry in report.get("observables", {}).items()
    }
    return {**report, "scale": report["scale"] * size, "observables": observables}


def _entry(name: str, report: Report) -> Report:
    """What the report says of the circuit "NAME.part"."""
    observable, _, part = name.rpartition(".")
    entry: Report = report["observables"][observable]["circuits"][part]
    return entry


def _test_branch(program: Program, entry: Report, trial: Trial, backend: Backend) -> tuple[Array, Array]:
    qubits: Sequence[int] = entry["solution_qubits"]
    return interpret(program, qubits[1:], trial.given, backend).postselect(qubits)


def _tally(indices: Array, amplitudes: Array, shots: int | None, rng: np.random.Generator) -> Tally:
    hits = np.abs(amplitudes) ** 2
    if shots:
        outcomes = np.append(hits, max(0, 1 - hits.sum()))
        hits = rng.multinomial(shots, outcomes / outcomes.sum())[:-1]
    return Tally(dict(zip(indices[hits > 0].tolist(), hits[hits > 0].tolist(), strict=True)), shots)


def _expected(observable: Observable, found: Estimate, trial: Trial) -> Any:
    is_array = observable.kind == "entries"
    value = trial.exact.dense(len(found.value)) if is_array else observed_exactly(observable, trial.exact)
    return value if np.iscomplexobj(found.value) else value.real


def _allowance(observable: Observable, report: Report, trial: Trial) -> float:
    """How far a number can move when x moves by the most that its own checks let through."""
    size, slack = norm(trial.exact.values), 3 * report["precision"]
    if observable.kind in ("norm", "entries"):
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
