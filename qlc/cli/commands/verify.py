"""`qlc verify`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from qlc.answers.checking.examiner import Backend, Examiner
from qlc.answers.checking.verification import judge, problem_for, readout_for
from qlc.cli.arguments import Flags, whole_numbers
from qlc.cli.inputs import (
    backend_options,
    check_one_standard_input,
    read_json,
    read_problem,
    read_text,
    set_constants,
    task_options,
)
from qlc.cli.outputs import json_text, show
from qlc.cli.terminal import warn
from qlc.cli.verdicts import chosen_places, exit_status
from qlc.interpreter import read


def execute(flags: Flags) -> int:
    check_one_standard_input([flags.program, flags.file, flags.report])
    qubits, inputs = _qubits(flags.solution_qubits), _qubits(flags.input_qubits)
    source = read_text(flags.program, "program")
    program = read(source.text, source.name)
    report = None if flags.report is None else read_json(flags.report, "report")
    problem, notes = problem_for(
        program,
        report,
        partial(read_problem, flags),
        set_constants(flags),
        task_options(flags),
    )
    warn(problem.warnings)
    readout = readout_for(program, problem, report, qubits, inputs)
    backend = Backend(flags.backend, backend_options(flags), engine=flags.engine)
    places = chosen_places(flags, problem)
    result = judge(Examiner(program, problem, readout, backend), flags.seed, notes)
    result = replace(result, _places=places)
    show(json_text(result.report) if flags.json else f"{result}\n")
    return exit_status(result)


def _qubits(text: str | None) -> list[int] | None:
    return None if text is None else whole_numbers(text, "qubits")
