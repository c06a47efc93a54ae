"""Tokens to syntax trees, by the LALR grammar in qlc.lark."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from importlib.util import cache_from_source
from itertools import accumulate
from pathlib import Path
from typing import Any

from lark import Lark, UnexpectedToken

from qlc.grammar.syntax import habits
from qlc.grammar.syntax.lexer import STATEMENTS, tokens
from qlc.grammar.syntax.tree import Node, Token
from qlc.grammar.text import with_plain_symbols
from qlc.model.diagnostics import QlcError, Source, did_you_mean
from qlc.model.diagnostics.limits import NESTING

_FRAMES_PER_LEVEL = 30
_VALUED = {"NAME", "NUMBER", "NUMBERS", "STRING"}
_OPERATORS = {"SIGN", "TIMES", "COMPARE", "SEPARATOR", "AND", "OR"}
_NESTED = {"signed", "power", "conditional", "call", "index", "group", "list", "table"}

# What to say was expected: the first entry whose terminal would have been accepted.
_EXPECTATIONS = {
    "CONST": "a declaration, a task or `observe`",
    "NUMBER": "a value",
    "NAME": "a name",
    "IN": "`in`",
    "RSQB": "`,` or `]`",
    "RPAR": "`,` or `)`",
    "UNDER": "`under`",
    "FROM": "`from`",
    "ELSE": "`else`",
    "END": "the end of the line",
    "RBRACE": "`,` or `}`",
    "EQUAL": "`=`",
    "FOR": "`for`",
}


def parse_program(source: Source) -> Node:
    return _parse(source, "program")


def parse_expression(source: Source) -> Node:
    return _parse(source, "lone_expression").parts[0]


def _parse(source: Source, start: str) -> Node:
    found = tokens(source)
    parser: Any = _lark().parse_interactive(start=start)
    for count, token in enumerate(found, 1):
        try:
            parser.feed_token(token)
        except UnexpectedToken:
            raise _syntax_error(found[:count], start) from None
    tree: Node = parser.feed_token(Token(source, 1, 0, 0, "$END", None))
    # Nesting within the limit must not exhaust Python's stack when the tree is evaluated.
    sys.setrecursionlimit(max(sys.getrecursionlimit(), 500 + _FRAMES_PER_LEVEL * tree.depth))
    return tree


@cache
def _lark() -> Lark:
    grammar = Path(__file__).with_name("qlc.lark").read_text(encoding="utf-8")
    builder: Any = _TreeBuilder()
    starts = ["program", "lone_expression"]
    # Making the tables takes longer than compiling a small problem, so they are kept beside the bytecode.
    # Lark makes them again if the file is stale or damaged, and does without it if it cannot be written.
    tables = Path(cache_from_source(__file__)).with_suffix(".tables")
    with suppress(OSError):
        tables.parent.mkdir(parents=True, exist_ok=True)
    return Lark(
        grammar,
        parser="lalr",
        lexer="basic",
        start=starts,
        keep_all_tokens=True,
        transformer=builder,
        cache=str(tables),
    )


class _TreeBuilder:
    """Gives Lark one callback for each rule. Rules that begin with `_` are spliced in by Lark itself."""

    def __getattr__(self, rule: str) -> Callable[[list[Node | Token]], Node]:
        if rule.startswith("_") or rule.isupper():
            raise AttributeError(rule)
        return partial(_node, str(rule))


def _node(kind: str, children: list[Node | Token]) -> Node:
    parts, operators, value, depth, size = [], [], None, 0, 1
    for child in children:
        if isinstance(child, Node):
            parts.append(child)
            depth, size = max(depth, child.depth), size + child.size
        elif child.type in _VALUED:
            value = child.value
        elif child.type in _OPERATORS:
            operators.append(child.value)
    first, last = children[0], children[-1]
    if kind == "declaration" and isinstance(first, Token):
        kind = first.value
    if kind == "slice":
        value = _slice_roles(children)
    value = operators if value is None else value
    node = Node(first.source, first.line, first.start, last.end, kind, tuple(parts), value, depth, size)
    if kind in _NESTED or kind == "loop":
        node.depth += len(parts) - 2 if kind == "loop" else 1
        if node.depth > 1 and node.depth > NESTING.value:
            NESTING.check(node.depth, "this expression has", node.span)
    return node


def _slice_roles(children: list[Node | Token]) -> list[str]:
    """Any part of `start:stop:step` may be left out, so the colons tell which is which."""
    colons = accumulate(isinstance(child, Token) for child in children)
    pairs = zip(children, colons, strict=True)
    return [("start", "stop", "step")[count] for child, count in pairs if isinstance(child, Node)]


def _syntax_error(found: list[Token], start: str) -> QlcError:
    """`found` ends with the token that does not fit."""
    token = found[-1]
    accepted = _accepted_after(found[:-1], start)
    expected = next((words for name, words in _EXPECTATIONS.items() if name in accepted), "something else")
    shown = "the end of the line" if token.type == "END" and token.value == "\n" else token.quoted
    text = with_plain_symbols(token.source.text)
    hint = habits.INTEGRATE if expected == "`from`" else habits.hint_at(text, token.start)
    if "CONST" in accepted and token.type == "NAME":
        hint = hint or _statement_hint(token.value, text[token.end : token.end + 80])
    return QlcError(f"expected {expected}, found {shown}", token.span, hint=hint)


def _accepted_after(found: list[Token], start: str) -> set[str]:
    """The terminals that may follow. LALR's own lookaheads are wider, and would mislead."""
    begin = max((k for k, token in enumerate(found) if token.type.lower() in STATEMENTS), default=0)
    parser: Any = _lark().parse_interactive(start=start)
    parser.parser_state.parse_conf.callbacks = {}
    for token in found[begin:]:
        parser.feed_token(token)
    accepted = set()
    for name in _EXPECTATIONS:
        try:
            parser.copy(deepcopy_values=False).feed_token(Token(Source("", ""), 1, 0, 0, name, None))
        except UnexpectedToken:
            continue
        accepted.add(name)
    return accepted


def _statement_hint(word: str, rest: str) -> str | None:
    if re.match(r"\s*=", rest):
        return (
            f"say what `{word}` is, with `const`, `matrix` or `vector`; options go in braces after the task"
        )
    return did_you_mean(word, STATEMENTS) or f"a line begins with one of: {', '.join(STATEMENTS)}"
