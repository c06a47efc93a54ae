"""What both readers need to know about a program's text."""

from __future__ import annotations

import re

from qlc.model.diagnostics import QlcError, Source, Span
from qlc.model.diagnostics.limits import LimitError

_KEYWORDS = """
    OPENQASM include defcalgrammar def cal defcal gate extern box let break continue if else end return for
    while in switch case default pragma input output const readonly mutable qreg qubit creg bool bit int
    uint float angle complex array void duration stretch inv pow ctrl negctrl durationof delay reset measure
    barrier true false im sizeof opaque
"""
RESERVED = frozenset(_KEYWORDS.split())

_COMMENT = r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)'
_COMMENTS = re.compile(_COMMENT, re.DOTALL)
_COMMENTS_AND_PRAGMAS = re.compile(_COMMENT + r"|(?:#|\b)pragma\b[^\n]*", re.DOTALL)
_ACTIVE_PRAGMA = re.compile(r"#?pragma\s+braket\s+(noise|unitary)")
_VERSION = re.compile(r"\s*OPENQASM\s+(\d{1,9})")


def span_at(source: Source, offset: int, length: int = 1) -> Span:
    line_start = source.text.rfind("\n", 0, offset) + 1
    return Span(source, source.text.count("\n", 0, offset) + 1, offset - line_start + 1, length)


def without_comments(source: Source) -> str:
    """The text with blanks in place of comments and pragmas, so that every place stays where it was."""

    def blanked(match: re.Match[str]) -> str:
        text = match[0]
        if text[0] == '"':
            return text
        if text.startswith("/*") and not text[2:].endswith("*/"):
            raise QlcError("this comment is never closed", span_at(source, match.start(), 2))
        if active := _ACTIVE_PRAGMA.match(text):
            message = f"the interpreter does not support Braket's `{active[1]}` pragma"
            raise QlcError(message, span_at(source, match.start(), len(text)))
        return "\n".join(" " * len(line) for line in text.split("\n"))

    return (_COMMENTS_AND_PRAGMAS if "pragma" in source.text else _COMMENTS).sub(blanked, source.text)


def version_of(source: Source, code: str) -> int:
    match = _VERSION.match(code)
    if match and match[1] not in ("2", "3"):
        raise QlcError("the interpreter reads OpenQASM 2 and 3", span_at(source, match.start(1)))
    return int(match[1]) if match else 3


def too_deep(source: Source) -> QlcError:
    return LimitError(
        f"{source.name} nests its expressions or calls too deeply",
        hint="end the recursion, or split long expressions into shorter ones",
    )
