"""Facts and tables, written as text for a terminal or as HTML for a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from qlc.model.diagnostics import printable

Row = Sequence[str]


@dataclass
class Summary:
    """A table's first row is its heading."""

    title: str
    facts: list[tuple[str, str]] = field(default_factory=list)
    tables: list[list[Row]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def text(self) -> str:
        width = max((len(label) for label, _ in self.facts), default=0)
        opening = [self.title, *(f"  {label:{width}}  {value}" for label, value in self.facts)]
        parts = [opening, *(list(_aligned(table)) for table in self.tables), self.notes]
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
    """Whole while it is short."""
    if amount < 1e12:
        return f"{round(amount):,}"
    return f"{amount:.3g}" if amount < 1e300 else "over 1e300"


def _aligned(table: list[Row]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for first, *rest in table:
        cells = [first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]
        yield f"  {'   '.join(cells)}".rstrip()
