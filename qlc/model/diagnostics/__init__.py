"""Errors as data: what went wrong, where, and what to do about it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

_SHOWN_COLUMNS = 100


class Source(NamedTuple):
    """A named text, with line ends already turned into newlines."""

    name: str
    text: str


class Span(NamedTuple):
    """A place in a source. Lines and columns count from 1."""

    source: Source
    line: int
    column: int = 1
    length: int = 1

    def __str__(self) -> str:
        return f"{printable(self.source.name)}:{self.line}:{self.column}"

    def underlined(self) -> str:
        """The place, its line (clipped when long) and carets below it."""
        lines = self.source.text.split("\n", self.line)
        line = lines[self.line - 1] if self.line <= len(lines) else ""
        start = max(0, self.column - 1 - _SHOWN_COLUMNS // 2) if len(line) > _SHOWN_COLUMNS else 0
        shown = printable(line[start : start + _SHOWN_COLUMNS].replace("\t", " "))
        indent = self.column - 1 - start
        carets = "^" * max(1, min(self.length, len(shown) - indent))
        gutter = " " * len(str(self.line))
        return f"{gutter}--> {self}\n{self.line} | {shown}\n{gutter} | {' ' * indent}{carets}"


class Note(NamedTuple):
    """A second place, or a second fact, that explains an error."""

    message: str
    span: Span | None = None


class QlcError(Exception):
    """Input that qlc refuses. The command prints it and exits with status 2."""

    def __init__(
        self, message: str, span: Span | None = None, *, hint: str | None = None, notes: Iterable[Note] = ()
    ) -> None:
        super().__init__(message)
        self.message = message
        self.span = span
        self.hint = hint
        self.notes = tuple(notes)

    def at(self, span: Span | None) -> QlcError:
        """Give the error a place, unless it has one."""
        self.span = self.span or span
        return self

    def __str__(self) -> str:
        lines = [printable(self.message)]
        if self.span:
            lines.append(self.span.underlined())
        for note in self.notes:
            lines.append(f"note: {printable(note.message)}")
            if note.span:
                lines.append(note.span.underlined())
        if self.hint:
            lines.append(f"help: {printable(self.hint)}")
        return "\n".join(lines)


class NotApplicable(QlcError):
    """This method or encoding cannot serve this problem, though another may."""


class CompilerBug(Exception):
    """One of qlc's own checks failed. The input is not at fault."""


def printable(text: str) -> str:
    """`text` with every control character replaced, so it cannot steer a terminal or end a comment."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    """A hint that names the known words of which `word` is a part, or else the nearest, if any is near."""
    import difflib

    folded, by_folded = word.casefold(), {name.casefold(): name for name in known}
    wholes = [name for name in by_folded if len(folded) > 2 and folded in re.split("[-_]", name)]
    near = (
        wholes[:3]
        if wholes and folded not in by_folded
        else difflib.get_close_matches(folded, by_folded, n=1)
    )
    return f"did you mean {' or '.join(f'`{by_folded[name]}`' for name in near)}?" if near else None


def missing_extra(purpose: str, extra: str) -> QlcError:
    """The error for an optional dependency that is not installed."""
    return QlcError(
        f"{purpose} needs the optional extra `{extra}`",
        hint=f"install it with `pip install '.[{extra}]'` in qlc's source folder",
    )
