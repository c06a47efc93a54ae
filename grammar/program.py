"""A whole program to a problem: declarations in order, then the task, then what to observe."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from qlc.grammar.evaluation.calls import located
from qlc.grammar.evaluation.evaluator import Evaluator
from qlc.grammar.readers.files import read_bytes
from qlc.grammar.readers.loader import Loader, is_data_name
from qlc.grammar.row_sums import check_row_sum
from qlc.grammar.statements.checks import with_doubts
from qlc.grammar.statements.declarations import KINDS, Constants, declare
from qlc.grammar.statements.observables import observables_of
from qlc.grammar.statements.tasks import problem_of, result_names
from qlc.grammar.syntax.parser import parse_expression, parse_program
from qlc.grammar.syntax.tree import Node, Placed
from qlc.grammar.values.conversions import as_real
from qlc.model.diagnostics import Note, QlcError, Source
from qlc.model.diagnostics.limits import SOURCE_BYTES
from qlc.model.diagnostics.work import paid_by
from qlc.model.problem import Problem, Script
from qlc.model.text import decoded

PathLike = str | os.PathLike[str]


def parse_file(path: PathLike, constants: Constants | None = None) -> Problem:
    """`constants` overrides declarations, or stands in for them: numbers, arrays, or text for a `const`."""
    path = Path(path)
    try:
        problem = parse_text(
            read_bytes(path, SOURCE_BYTES), name=str(path), folder=path.parent, constants=constants
        )
    except QlcError as error:
        raise _other_kind_of_file(path) or error from None
    return replace(problem, name=path.name, inputs=(path, *problem.inputs))


def parse_text(
    text: str | bytes,
    *,
    name: str = "<text>",
    folder: PathLike | None = None,
    constants: Constants | None = None,
) -> Problem:
    """`load` looks in `folder`, or in the current folder without one."""
    SOURCE_BYTES.check(len(text), f"`{name}` has", hint="keep big matrices in a data file, and `load` it")
    tree = parse_program(Source(name, decoded(text, name)))
    evaluator = Evaluator(Loader(Path(folder or ".")))
    task = _only_task(tree)
    try:
        # Each result is checked for overflow.
        with np.errstate(all="ignore"), paid_by(evaluator.budget.pay_for_formula):
            given = declare(tree, constants or {}, evaluator)
            problem = problem_of(task, evaluator)
            lines = [line for line in tree.parts if line.kind == "observe"]
            observables = observables_of(lines, problem.task, result_names(task), evaluator)
    except QlcError as error:
        raise with_doubts(error, evaluator.loader.warnings) from None
    inputs, warnings = tuple(evaluator.loader.paths), (*evaluator.loader.warnings, *problem.warnings)
    problem = replace(problem, script=Script(tree, given, evaluator.loader.by_call))
    check_row_sum(problem)
    return replace(problem, observables=observables, name=name, inputs=inputs, warnings=warnings)


def real_constant(text: str) -> float:
    """The value of an expression that uses no declaration."""
    node = parse_expression(Source("<value>", text))
    with located(node):
        return float(Evaluator(Loader(Path())).converted(node, as_real))


def _other_kind_of_file(path: Path) -> QlcError | None:
    """Asked only once the file has failed as a program, so a program may have any name."""
    if not os.path.isfile(path):
        return None
    if is_data_name(path.name):
        hint = f"give the right-hand side too, as in `qlc run {path} b.csv`, or `load` it in a .qlc file"
        return QlcError(f"`{path}` is a data file, not a qlc program", hint=hint)
    if path.suffix.lower() == ".qasm":
        hint = f"`qlc simulate {path}` runs it, and `qlc verify {path} FILE` judges it against a problem"
        return QlcError(f"`{path}` is OpenQASM, not a qlc program", hint=hint)
    return None


def _only_task(tree: Node) -> Node:
    tasks = [line for line in tree.parts if line.kind not in (*KINDS, "observe")]
    if not tasks:
        place = tree.parts[-1] if tree.parts else Placed(tree.source, 1, 0, 0)
        hint = "add `solve A * x = b`, `evolve v under H for t`, `integrate` or `prepare v`"
        raise QlcError("the program has no task", place.span, hint=hint)
    if len(tasks) > 1:
        raise QlcError(
            "a program has one task", tasks[1].span, notes=[Note("the first is here", tasks[0].span)]
        )
    return tasks[0]
