"""A whole program to a problem: declarations in order, then the task, then what to observe."""

from __future__ import annotations

import numbers
import os
import sys
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from qlc.grammar import scalars
from qlc.grammar.evaluator import Evaluator
from qlc.grammar.observables import observables_of
from qlc.grammar.parser import parse_expression, parse_program
from qlc.grammar.readers import Loader
from qlc.grammar.readers.files import read_bytes
from qlc.grammar.syntax import Node, Placed
from qlc.grammar.tasks import problem_of, result_names
from qlc.grammar.text import decoded
from qlc.grammar.values import SCALARS, Value, as_matrix, as_vector, is_thin, mismatch
from qlc.model.diagnostics import Note, QlcError, Source, did_you_mean
from qlc.model.diagnostics.limits import SOURCE_BYTES
from qlc.model.matrices import Matrix
from qlc.model.problem import Problem
from qlc.model.vectors import Vector

Constants = Mapping[str, object]
PathLike = str | os.PathLike[str]

_DECLARATIONS = ("const", "matrix", "vector")
_FRAMES_PER_LEVEL = 30
_TABLE_HINT = 'add `index = true` for row numbers, `decimal = ","` for decimal commas, or pick a `column`'


def parse_file(path: PathLike, constants: Constants | None = None) -> Problem:
    """`constants` overrides `const` declarations with numbers, or with the text of expressions."""
    path = Path(path)
    problem = parse_text(
        read_bytes(path, SOURCE_BYTES), name=str(path), folder=path.parent, constants=constants
    )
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
    _make_room(tree)
    evaluator = Evaluator(Loader(Path(folder or ".")))
    task = _only_task(tree)
    with np.errstate(all="ignore"):  # Each result is checked for overflow.
        _declare([line for line in tree.parts if line.kind in _DECLARATIONS], constants or {}, evaluator)
        problem = problem_of(task, evaluator)
        lines = [line for line in tree.parts if line.kind == "observe"]
        observables = observables_of(lines, problem.task, result_names(task), evaluator)
    inputs, warnings = tuple(evaluator.loader.paths), (*evaluator.loader.warnings, *problem.warnings)
    return replace(problem, observables=observables, name=name, inputs=inputs, warnings=warnings)


def _make_room(tree: Node) -> None:
    """Nesting within the limit must not exhaust Python's stack."""
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 500 + _FRAMES_PER_LEVEL * tree.depth))


def _only_task(tree: Node) -> Node:
    tasks = [line for line in tree.parts if line.kind not in (*_DECLARATIONS, "observe")]
    if not tasks:
        place = tree.parts[-1] if tree.parts else Placed(tree.source, 1, 0, 0)
        hint = "add `solve A * x = b`, `evolve v under H for t` or `prepare v`"
        raise QlcError("the program has no task", place.span, hint=hint)
    if len(tasks) > 1:
        raise QlcError(
            "a program has one task", tasks[1].span, notes=[Note("the first is here", tasks[0].span)]
        )
    return tasks[0]


def _declare(lines: list[Node], constants: Constants, evaluator: Evaluator) -> None:
    for line in lines:
        first = evaluator.declarations.setdefault(line.value, line)
        if first is not line:
            raise QlcError(
                f"`{line.value}` is declared twice", line.span, notes=[Note("first here", first.span)]
            )
    known = [line.value for line in lines if line.kind == "const"]
    for name in constants:
        if name not in known:
            listed = f"the constants are: {', '.join(known[:20])}" if known else "the program declares none"
            raise QlcError(f"there is no `const {name}` to set", hint=did_you_mean(name, known) or listed)
    for line in lines:
        evaluator.budget.items = 0
        if line.value in constants:
            evaluator.scope[line.value] = _override(line.value, constants[line.value], evaluator)
        else:
            evaluator.scope[line.value] = _declared(line, evaluator)
    evaluator.budget.items = 0


def _declared(line: Node, evaluator: Evaluator) -> Value:
    node = line.parts[0]
    if line.kind == "vector" and node.kind == "call" and node.value == "load":
        return evaluator.converted(node, _as_loaded_vector)
    convert = as_matrix if line.kind == "matrix" else as_vector if line.kind == "vector" else _as_constant
    return evaluator.converted(node, convert)


def _override(name: str, value: object, evaluator: Evaluator) -> Value:
    if isinstance(value, str):
        node = parse_expression(Source(f"<value of {name}>", decoded(value, name).strip()))
        _make_room(node)
        return evaluator.converted(node, _as_constant)
    if isinstance(value, numbers.Integral):
        return scalars.finite(int(value))
    if isinstance(value, numbers.Complex) and np.isfinite(complex(value)):
        return scalars.finite(complex(value))
    raise QlcError(f"`{name}` must be set to a finite number, or to the text of an expression")


def _as_constant(value: Value) -> Value:
    if isinstance(value, (*SCALARS, str)):
        return value
    keyword = "matrix" if isinstance(value, Matrix) else "vector" if isinstance(value, Vector) else None
    raise mismatch("a number", value, keyword and f"declare it with `{keyword}`")


def _as_loaded_vector(value: Value) -> Vector:
    if isinstance(value, Matrix) and not is_thin(value):
        raise mismatch("a vector", value, _TABLE_HINT)
    return as_vector(value)
