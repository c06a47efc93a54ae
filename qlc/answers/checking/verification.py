"""`qlc verify`: judge any program against a problem.

A header or a report says only where to look. The verdict comes from interpreting the text.
"""

from __future__ import annotations

import cmath
import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from qlc.answers.checking.examiner import Backend, Examiner
from qlc.answers.checking.result import Result
from qlc.answers.checking.trial import Readout, Trial
from qlc.answers.reports.header import DEFINING_OPTIONS, read_header
from qlc.answers.reports.saved_report import checked_report
from qlc.grammar import parse_file
from qlc.interpreter import Program, read
from qlc.model.arrays import qubits_for
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import counted
from qlc.model.diagnostics.sampling import check_sampling
from qlc.model.options import option_name
from qlc.model.problem import Problem
from qlc.model.vectors import InputVector

Claims = Mapping[str, Any]
Parser = Callable[[dict[str, Any]], Problem]


def verify(
    qasm: str,
    path: str | os.PathLike[str],
    *,
    solution_qubits: Sequence[int] | None = None,
    input_qubits: Sequence[int] | None = None,
    report: Claims | None = None,
    constants: Mapping[str, object] | None = None,
    seed: int | None = None,
    engine: str = "auto",
    backend: str = "qlc",
    backend_options: Mapping[str, Any] | None = None,
    **options: Any,
) -> Result:
    """Interpret OpenQASM text, and judge it against the `.qlc` file at that file's precision."""
    if not isinstance(qasm, str):
        raise QlcError(f"`verify` takes a program's text, not a {type(qasm).__name__}")
    program = read(qasm)
    problem, notes = problem_for(
        program, report, lambda given: parse_file(path, given), constants or {}, options
    )
    readout = readout_for(program, problem, report, solution_qubits, input_qubits)
    chosen = Backend(backend, backend_options or {}, engine=engine)
    return judge(Examiner(program, problem, readout, chosen), seed, notes)


def judge(examiner: Examiner, seed: int | None, notes: list[str]) -> Result:
    check_sampling(None, seed)
    trial, tried = examiner.worst_trial(np.random.default_rng(seed or 0))
    if examiner.readout.factor is None:
        notes = [*notes, "No scale came with the program, so its norm and sign are fitted, not checked."]
    elif not examiner.readout.has_phase:
        notes = [*notes, "A rewritten program may lose its global phase, so the sign is fitted, not checked."]
    faults, notes = _measurement_faults(examiner.program, trial), [*notes, *examiner.backend.notes]
    if trial.error_bounds.least > examiner.problem.options.precision and not (
        examiner.readout.has_phase or examiner.program.measured
    ):
        notes.append("If a router moved the solution, `--solution-qubits` says where it went.")
    return Result(examiner.problem, trial, tried, _other_faults=faults, _notes=tuple(notes))


def _measurement_faults(program: Program, trial: Trial) -> tuple[str, ...]:
    """A program that measures must show the solution, and every way of failing, at its end."""
    if not program.has_results or trial.state is None:
        return ()
    times, solution = Counter(program.measured.values()), trial.readout.qubits
    for qubit in solution:
        if times[qubit] != 1:
            return (f"the solution qubit {qubit} is measured at the end {times[qubit]} times, not once",)
    looks_successful = trial.state.probability(dict.fromkeys(times.keys() - set(solution), 0))
    if looks_successful > trial.success * (1 + 1e-6) + trial.state.truncation**2:
        return ("a qubit that shows failure is not measured at the end, so failed runs look successful",)
    return ()


def problem_for(
    program: Program,
    report: Claims | None,
    parse: Parser,
    constants: Mapping[str, object],
    options: Mapping[str, Any],
) -> tuple[Problem, list[str]]:
    """The file's problem, with the overrides that it was compiled with, and notes that own up to them."""
    claims = _claims(program, report)
    given = {option_name(name): value for name, value in options.items() if value is not None}
    set_earlier = {
        name: value for name, value in _table(claims, "constants").items() if name not in constants
    }
    chosen_earlier = {
        name: value
        for name, value in _table(claims, "options").items()
        if name in DEFINING_OPTIONS and name not in given
    }
    problem = parse({**set_earlier, **constants})
    problem = replace(problem, options=problem.options.updated(chosen_earlier | given))
    notes = []
    if earlier := ", ".join(f"{name} = {value}" for name, value in (set_earlier | chosen_earlier).items()):
        notes.append(
            f"The problem is taken with {earlier}, as the program was compiled; flags override that."
        )
    precision = claims.get("precision")
    if problem.options.is_tuned:
        if not isinstance(precision, float):
            message = "`precision = auto` sets no bar, and the program does not say what was chosen"
            raise QlcError(message, hint="give `--precision` a number, or the compiler's `--report`")
        problem = replace(problem, options=problem.options.updated({"precision": precision}))
        notes.append(f"The bar is the precision {precision:g}, which the program says that `auto` chose.")
    elif isinstance(precision, float) and precision > problem.options.precision and "precision" not in given:
        notes.append(f"The program was compiled for precision {precision:g}; `--precision` sets that bar.")
    return problem, notes


def readout_for(
    program: Program,
    problem: Problem,
    report: Claims | None,
    solution_qubits: Sequence[int] | None,
    input_qubits: Sequence[int] | None,
) -> Readout:
    claims, header = _claims(program, report), read_header(program.source.text)
    task, is_subroutine = problem.task, isinstance(problem.task.vector, InputVector)
    if claims.get("subroutine") and not is_subroutine:
        raise QlcError(f"the program is a subroutine, but the vector in {problem.name} is not `input(n)`")
    qubits = _claimed_qubits(program, claims) if solution_qubits is None else solution_qubits
    _check_qubits(qubits, "solution", task.dimension, program)
    inputs = qubits if input_qubits is None else input_qubits
    if is_subroutine:
        _check_qubits(inputs, "input", task.vector.size, program)
    scale, phase = claims.get("scale"), claims.get("phase")
    if not (
        isinstance(scale, float) and isinstance(phase, float) and scale > 0 and cmath.isfinite(scale + phase)
    ):
        return Readout(qubits, inputs, None, has_phase=False)
    return Readout(qubits, inputs, cmath.rect(scale, phase), has_phase=bool(header))


def _claims(program: Program, report: Claims | None) -> Claims:
    return read_header(program.source.text) if report is None else checked_report(report)


def _table(claims: Claims, key: str) -> dict[str, Any]:
    return dict(claims[key]) if isinstance(claims.get(key), Mapping) else {}


def _claimed_qubits(program: Program, claims: Claims) -> Any:
    """Measurements show where the qubits went, whatever has moved them."""
    if "solution_qubits" not in claims:
        raise QlcError(
            f"{program.source.name} has no qlc header to say where the solution is",
            hint="give `--solution-qubits`, least significant first, or the compiler's `--report`",
        )
    bits = claims.get("solution_bits")
    if isinstance(bits, list) and bits and all(type(bit) is int and bit in program.measured for bit in bits):
        return [program.measured[bit] for bit in bits]
    return claims["solution_qubits"]


def _check_qubits(qubits: Any, role: str, size: int, program: Program) -> None:
    is_list = isinstance(qubits, Sequence | np.ndarray) and all(isinstance(each, Integral) for each in qubits)
    if not is_list or len(set(qubits)) != len(qubits):
        raise QlcError(f"the {role} qubits must be a list of distinct whole numbers")
    for qubit in qubits:
        if not 0 <= qubit < program.qubits:
            raise QlcError(
                f"there is no {role} qubit {qubit}: the program has {counted(program.qubits, 'qubit')}"
            )
    if len(qubits) < qubits_for(size):
        raise QlcError(
            f"{size:,} entries need {counted(qubits_for(size), f'{role} qubit')}, not {len(qubits)}",
            hint="was the program compiled from this problem?",
        )
