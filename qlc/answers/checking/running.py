"""`qlc run`: interpret the emitted text, then measure what the problem asks to observe."""

from __future__ import annotations

import cmath
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from qlc.answers.checking.examiner import Backend, Examiner
from qlc.answers.checking.noisy import NoisyRun
from qlc.answers.checking.observing import as_found, classical_values, judge_observables
from qlc.answers.checking.postselected import postselected_main, postselected_test
from qlc.answers.checking.result import Result, Sampled
from qlc.answers.checking.trial import Input, Readout, Trial
from qlc.answers.measuring.ladders import all_observed
from qlc.answers.schemas.report import ObservableCircuit, ObservableEntry, Report
from qlc.compiled import Compiled
from qlc.grammar import vector_from
from qlc.interpreter import read
from qlc.ir.circuit import qubit_of
from qlc.model.diagnostics.sampling import check_sampling
from qlc.model.problem import Problem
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
    expected, main = classical_values(problem, trial), postselected_main(trial)
    branches = {
        name: postselected_test(programs[name], entries[name]["solution_qubits"], trial, backend, problem)
        for name in tests
    }
    scaled = _rescaled(report, trial.given.vector.norm) if trial.given else report
    judged = judge_observables(problem, scaled, trial, expected, main, branches)
    values, intervals, _ = judged.observed
    sampled, noisy, notes = None, NoisyRun(backend, trial.given), (*backend.notes, *judged.notes)
    if shots and backend.is_noisy:
        sampled = Sampled(noisy.tally(examiner.program, report, qubits, shots, rng), scaled["scale"])
        tallies = {
            name: noisy.tally(programs[name], entry, entry["solution_qubits"][1:], shots, rng)
            for name, entry in entries.items()
        }
    elif shots:
        sampled = Sampled(main.shots(shots, rng), scaled["scale"])
        tallies = {name: each.shots(shots, rng) for name, each in branches.items()}
    if sampled:
        values, intervals, misfits = all_observed(scaled, sampled.tally, tallies)
        notes = (*notes, *(f"Warning: {misfit}." for misfit in misfits))
    mixture = noisy.mixture(examiner.program, report, trial.exact) if backend.is_noisy else None
    if backend.is_noisy and not (mixture or shots):
        notes = (*notes, "This circuit is too large for a density matrix, so only shots can show its noise.")
    estimates = {
        name: value._replace(expected=as_found(expected[name], value.value)) for name, value in values.items()
    }
    result = Result(problem, trial, tried, report, estimates, sampled, _ill_weight(compiled, trial))
    return replace(
        result,
        _other_faults=judged.faults,
        _other_doubts=judged.doubts,
        _notes=notes,
        noisy=mixture,
        intervals=intervals,
    )


def _given(b: Any, problem: Problem) -> Input:
    check_input(vector := vector_from(b), problem)
    return Input.of(vector.dense())


def _rescaled(report: Report, size: float) -> Report:
    """A subroutine's scales are for a unit vector, and its only tests are quadratic in that vector."""
    observables: dict[str, ObservableEntry] = {
        name: {**entry, "scale": entry.get("scale", 0) * size * size}
        for name, entry in report.get("observables", {}).items()
    }
    return {**report, "scale": report["scale"] * size, "observables": observables}


def _entry(name: str, report: Report) -> ObservableCircuit:
    """What the report says of the circuit "NAME.part"."""
    observable, _, part = name.rpartition(".")
    entry: ObservableCircuit = report["observables"][observable]["circuits"][part]
    return entry


def _ill_weight(compiled: Compiled, trial: Trial) -> float | None:
    controls, layout = compiled.synthesis.solution.ill, compiled.placed.layout
    if not controls or trial.state is None or trial.margins:
        return None
    return trial.state.probability({layout[qubit_of(control)]: int(control >= 0) for control in controls})
