"""Parses the whole language with the `openqasm3` package, and gives its errors a place."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Iterator

from openqasm3 import ast, parser

from qlc.interpreter.limits import GENERAL_TEXT
from qlc.interpreter.reading.text import span_at
from qlc.model.diagnostics import QlcError, Source, Span
from qlc.model.diagnostics.limits import INTEGER_BITS, NESTING
from qlc.model.diagnostics.progress import report_progress

_PLACED = re.compile(r"L(\d+):C(\d+): (.*)", re.DOTALL)
_LONG_NUMBER = re.compile(r"(?<![\w.])\d{1000,}")
_LONG_TEXT = 100_000
_OPAQUE = re.compile(r"\bopaque\b")


def parse(source: Source, code: str, version: int) -> list[ast.QASMNode]:
    _check_size(source, code)
    if not code.strip(" \t\n"):
        return []
    if version == 2:
        if opaque := _OPAQUE.search(code):
            raise QlcError("an opaque gate has no meaning to simulate", span_at(source, opaque.start(), 6))
        code = code.replace("^", "**")
    report_progress("reading OpenQASM")
    try:
        # ANTLR prints what it also raises.
        with contextlib.redirect_stderr(io.StringIO()):
            return list(parser.parse(code).statements)
    except parser.QASM3ParsingError as error:
        raise _syntax_error(source, error) from None
    except (ValueError, AttributeError, TypeError, OverflowError):
        raise QlcError(f"{source.name} is not valid OpenQASM") from None


def refuse_early(source: Source, code: str, version: int, offset: int, length: int) -> None:
    """Parsing a long text takes minutes, so first judge the statement that the fast reader stopped at."""
    statement, span = code[offset : offset + length], span_at(source, offset, length)
    if len(code) > _LONG_TEXT > length and not re.search(r'[{}@"]', statement):
        parse(source, "\n" * (span.line - 1) + " " * (span.column - 1) + statement, version)
    GENERAL_TEXT.check(len(code), "this statement needs the slower, general reader, and the text has", span)


def _check_size(source: Source, code: str) -> None:
    depth, deepest = 0, NESTING.value
    for bracket in re.finditer(r"[][(){}]", code):
        depth = depth + 1 if bracket[0] in "[({" else max(0, depth - 1)
        if depth > deepest:
            NESTING.check(depth, "the brackets have at least", span_at(source, bracket.start()))
    for number in _LONG_NUMBER.finditer(code):
        INTEGER_BITS.check(len(number[0]) * 3.32, "this number has", span_at(source, number.start()))


def _syntax_error(source: Source, error: Exception) -> QlcError:
    if placed := _PLACED.match(str(error)):
        return QlcError(placed[3][:200], Span(source, int(placed[1]), int(placed[2]) + 1))
    cause = error.__cause__
    token = getattr(cause.args[0] if cause and cause.args else cause, "offendingToken", None)
    if token is None:
        return QlcError(f"{source.name} is not valid OpenQASM")
    message = "the program ends too early" if token.text == "<EOF>" else f"unexpected `{token.text[:40]}`"
    return QlcError(message, Span(source, token.line, token.column + 1, len(token.text)))


def span_of(source: Source, node: ast.QASMNode) -> Span | None:
    if not (span := node.span):
        return None
    length = span.end_column - span.start_column + 1 if span.end_line == span.start_line else 1
    return Span(source, span.start_line, span.start_column + 1, length)


def descendants(node: object) -> Iterator[ast.QASMNode]:
    """Every node in a tree, or in a list of trees."""
    if isinstance(node, ast.QASMNode):
        yield node
        node = list(vars(node).values())
    if isinstance(node, list | tuple):
        for child in node:
            yield from descendants(child)
