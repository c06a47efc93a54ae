"""The cells of a text table or of a sheet, before anything is known about them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from qlc.grammar.readers.files import DataFile
from qlc.model.diagnostics import QlcError


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass
class Grid(ABC):
    """A sheet has no delimiter."""

    file: DataFile
    rows: list[Row]
    delimiter: str | None

    @abstractmethod
    def error(self, message: str, row: Row, column: int | None = None, hint: str | None = None) -> QlcError:
        """An error that points at a row, or at one of its cells."""
