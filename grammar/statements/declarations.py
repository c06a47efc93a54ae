"""`const`, `matrix` and `vector` lines, and the caller's values that override them or stand in for them."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Mapping

import numpy as np

from qlc.grammar.evaluation.coefficients import exact_number
from qlc.grammar.evaluation.evaluator import Evaluator
from qlc.grammar.syntax.parser import parse_expression
from qlc.grammar.syntax.tree import Node
from qlc.grammar.values import scalars
from qlc.grammar.values.arrays import from_data
from qlc.grammar.values.conversions import SCALARS, Value, as_loaded_vector, as_matrix, as_vector, mismatch
from qlc.model.diagnostics import Note, QlcError, Source, did_you_mean
from qlc.model.matrices import Matrix
from qlc.model.text import decoded
from qlc.model.vectors import Vector

Constants = Mapping[str, object]

KINDS = ("const", "matrix", "vector")


def declare(program: Node, constants: Constants, evaluator: Evaluator) -> dict[str, object]:
    """Give every declared name its value, in order. Returns the caller's values, with any text parsed."""
    lines = [line for line in program.parts if line.kind in KINDS]
    for line in lines:
        first = evaluator.declarations.setdefault(line.value, line)
        if first is not line:
            note = Note("first here", first.span)
            raise QlcError(f"`{line.value}` is declared twice", line.span, notes=[note])
    _check_names(program, lines, constants)
    for name, value in constants.items():
        if name not in evaluator.declarations:
            evaluator.scope[name] = _given(name, value, evaluator)
    for line in lines:
        evaluator.budget.items = 0
        is_given = line.value in constants
        value = _override(line, constants[line.value], evaluator) if is_given else _declared(line, evaluator)
        if isinstance(value, float | complex) and not is_given:
            evaluator.exact_constants[line.value] = value, exact_number(evaluator, line.parts[0], value)
        evaluator.scope[line.value] = value
    evaluator.budget.items = 0
    return {
        name: _parsed(name, value) if isinstance(value, str) else evaluator.scope[name]
        for name, value in constants.items()
    }


def is_array(value: object) -> bool:
    return not isinstance(value, str | numbers.Number)


def _check_names(program: Node, lines: list[Node], constants: Constants) -> None:
    """A value that nothing uses is a slip. So is text for anything but a `const`, as from `--set`."""
    known = [line.value for line in lines if line.kind == "const"]
    # In equations an undeclared name is an unknown, which a number must not replace.
    users = [line for line in program.parts if line.kind != "equations"]
    for name, value in constants.items():
        if name in known:
            continue
        used = {each.value for line in (program.parts if is_array(value) else users) for each in line.names()}
        if is_array(value) and name not in (names := used | {line.value for line in lines}):
            raise QlcError(f"the program does not use `{name}`", hint=did_you_mean(str(name), names))
        if isinstance(value, str) or not (is_array(value) or name in used):
            listed = f"the constants are: {', '.join(known[:20])}" if known else "the program declares none"
            raise QlcError(f"there is no `const {name}` to set", hint=did_you_mean(name, known) or listed)


def _declared(line: Node, evaluator: Evaluator) -> Value:
    node = line.parts[0]
    if line.kind == "vector" and node.kind == "call" and node.value == "load":
        return evaluator.converted(node, as_loaded_vector)
    return evaluator.converted(node, _CONVERSIONS[line.kind])


def _override(line: Node, value: object, evaluator: Evaluator) -> Value:
    given = _given(line.value, value, evaluator)
    try:
        return _CONVERSIONS[line.kind](given)
    except QlcError as error:
        raise QlcError(f"in the value given for `{line.value}`: {error.message}", line.span) from None


def _given(name: str, value: object, evaluator: Evaluator) -> Value:
    if isinstance(value, str):
        node = _parsed(name, value)
        constant = evaluator.converted(node, _as_constant)
        if isinstance(constant, float | complex):
            evaluator.exact_constants[name] = constant, exact_number(evaluator, node, constant)
        return constant
    if isinstance(value, numbers.Integral):
        return scalars.finite(int(value))
    if isinstance(value, numbers.Complex) and np.isfinite(complex(value)):
        return scalars.finite(complex(value))
    if value is None or not is_array(value):
        raise QlcError(f"`{name}` must be set to a finite number, an array, or the text of an expression")
    array = from_data(value, f"`{name}`")
    evaluator.budget.allow_for(array.entry_count)
    return array


def _parsed(name: str, text: str) -> Node:
    return parse_expression(Source(f"<value of {name}>", decoded(text, name).strip()))


def _as_constant(value: Value) -> Value:
    if isinstance(value, (*SCALARS, str)):
        return value
    keyword = "matrix" if isinstance(value, Matrix) else "vector" if isinstance(value, Vector) else None
    raise mismatch("a number", value, keyword and f"declare it with `{keyword}`")


_CONVERSIONS: dict[str, Callable[[Value], Value]] = {
    "const": _as_constant,
    "matrix": as_matrix,
    "vector": as_vector,
}
