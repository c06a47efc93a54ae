"""Facts and tables, written as text for a terminal or as HTML for a notebook."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from qlc.model.diagnostics import printable

Row = Sequence[str]

_COLUMNS = 80


@dataclass
class Summary:
    """A title, labelled facts, tables and notes to print. A table's first row is its heading."""

    title: str
    facts: list[tuple[str, str]] = field(default_factory=list)
    tables: list[list[Row]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        width = max((len(label) for label, _ in self.facts), default=0)
        opening = list(_wrapped("", self.title))
        opening += [line for label, value in self.facts for line in _wrapped(f"  {label:{width}}  ", value)]
        notes = [line for note in self.notes for line in _wrapped("", note)]
        parts = [opening, *(part for table in self.tables for part in _fitted(table)), notes]
        return "\n\n".join("\n".join(map(printable, part)) for part in parts if part)

    def html(self) -> str:
        from html import escape

        def row(cells: Row, tag: str, side: str) -> str:
            inner = "".join(f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>' for cell in cells)
            return f"<tr>{inner}</tr>"

        tables = ["".join(row(fact, "td", "left") for fact in self.facts)]
        for heading, *rows in self.tables:
            tables.append(row(heading, "th", "right") + "".join(row(cells, "td", "right") for cells in rows))
        parts = [
            f"<p><b>{escape(self.title)}</b></p>",
            *(f"<table>{rows}</table>" for rows in tables if rows),
        ]
        return "\n".join(["<div>", *parts, *(f"<p>{escape(note)}</p>" for note in self.notes), "</div>"])


def number(value: complex, digits: int = 6) -> str:
    if isinstance(value, complex):
        return f"{value.real + 0.0:.{digits}g}{value.imag + 0.0:+.{digits}g}i"
    return f"{value + 0.0:.{digits}g}"


def count(amount: float) -> str:
    """Write a count in full with commas, or to three digits once it reaches 10^12."""
    if amount < 1e12:
        return f"{round(amount):,}"
    return f"{amount:.3g}" if amount < 1e300 else "over 1e300"


def _wrapped(start: str, text: str) -> Iterator[str]:
    """Wrap text that follows `start`. Lines end between clauses, unless a clause is too long for one."""
    room, line = _COLUMNS - len(start), ""
    for clause in re.split(r"(?<=[,;:.]) ", text):
        for piece in [clause] if len(clause) <= room else clause.split(" "):
            if line and len(line) + 1 + len(piece) > room:
                yield start + line
                start, line = " " * len(start), ""
            line = f"{line} {piece}" if line else piece
    yield start + line


def _fitted(table: list[Row]) -> Iterator[list[str]]:
    """Yield a table's lines. Columns that do not fit go in a further table, with the first again."""
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    shown = len(widths)
    while shown > 2 and sum(widths[:shown]) + 2 * shown > _COLUMNS:
        shown -= 1
    gap = " " * (3 if sum(widths[:shown]) + 3 * shown - 1 <= _COLUMNS else 2)
    rows = ([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:shown])] for first, *rest in table)
    yield [f"  {gap.join(cells)}".rstrip() for cells in rows]
    if shown < len(widths):
        yield from _fitted([[row[0], *row[shown:]] for row in table])
