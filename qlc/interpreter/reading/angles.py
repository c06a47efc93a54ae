"""The fast reader's angles: numbers, `pi`, parameters, brackets and the four operations."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Sequence
from typing import TypeAlias

from qlc.interpreter.reading.arithmetic import CONSTANTS, as_angle, binary

# A function of the enclosing definition's parameters.
Angle: TypeAlias = Callable[[Sequence[float]], float]

_LITERAL = re.compile(r"-?\d{1,30}(?:\.\d*)?(?:[eE][-+]?\d+)?", re.ASCII)
_TOKENS = re.compile(r"(?:(?>\d+(?:\.\d*)?(?:[eE][-+]?\d+)?|[A-Za-z_]\w*)(?![\w.])|[-+*/() ])*", re.ASCII)
_OPERATORS: dict[type[ast.operator], str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_LONGEST = 80


class NotPlain(Exception):
    """The text needs the general reader. `read_plain` gives the offset and length of the statement."""


def read_angles(text: str | None, parameters: Sequence[str], version: int) -> list[Angle]:
    return [] if text is None else [_angle(part.strip(" "), parameters, version) for part in text.split(",")]


def _angle(text: str, parameters: Sequence[str], version: int) -> Angle:
    if _LITERAL.fullmatch(text):
        value = as_angle(float(text))
        return lambda _: value
    if len(text) > _LONGEST or not _TOKENS.fullmatch(text):
        raise NotPlain
    try:
        # On these tokens, Python's grammar and OpenQASM's agree.
        tree = ast.parse(text, mode="eval").body
    except SyntaxError:
        raise NotPlain from None
    formula = _formula(tree, parameters, version)
    return lambda values: as_angle(formula(values))


def _formula(node: ast.expr, parameters: Sequence[str], version: int) -> Angle:
    match node:
        case ast.Constant(value=int(number) | float(number)) if not isinstance(number, bool):
            return lambda _: float(number) if version == 2 else number
        case ast.Name(id=name) if name in parameters:
            position = parameters.index(name)
            return lambda values: values[position]
        case ast.Name(id=name) if name in CONSTANTS:
            return lambda _: CONSTANTS[name]
        case ast.UnaryOp(op=ast.USub()):
            operand = _formula(node.operand, parameters, version)
            return lambda values: -operand(values)
        case ast.BinOp() if type(node.op) in _OPERATORS:
            symbol = _OPERATORS[type(node.op)]
            left, right = _formula(node.left, parameters, version), _formula(node.right, parameters, version)
            return lambda values: binary(symbol, left(values), right(values))
    raise NotPlain
