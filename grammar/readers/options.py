"""The options of `load`. Each one settles something that a file can leave open."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from qlc.grammar.values.conversions import Value, as_integer, as_text, mismatch
from qlc.model.diagnostics import QlcError, did_you_mean
from qlc.model.vectors import Vector

_MOST_COLUMNS = 100_000


@dataclass(frozen=True)
class LoadOptions:
    """None leaves the choice to the reader."""

    format: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    skip: int | None = None
    header: bool | None = None
    index: bool | None = None
    column: tuple[str | int, ...] | None = None
    empty: int | None = None
    sheet: str | int | None = None
    variable: str | None = None
    symmetry: str | None = None

    def with_option(self, name: str, value: Value) -> LoadOptions:
        return replace(self, **{name: _CONVERSIONS[name](value)})


def _one_of(words: Mapping[str, object]) -> Callable[[Value], object]:
    def convert(value: Value) -> object:
        word = str(value).lower() if isinstance(value, str) or value in (0, 1) else ""
        if word in words:
            return words[word]
        shown = ", ".join(f'"{word}"' for word in words if word.isprintable())
        raise mismatch(f"one of {shown}", value, did_you_mean(word, words))

    return convert


def _same(*words: str) -> dict[str, object]:
    return {word: word for word in words}


def _count(value: Value) -> int:
    count = as_integer(value)
    if not 0 <= count < 2**31:
        raise mismatch("a count from 0", count)
    return count


def _name_or_number(value: Value) -> str | int:
    return value if isinstance(value, str) else _count(value)


def _names_or_numbers(value: Value) -> tuple[str | int, ...]:
    listed = value.dense().tolist() if isinstance(value, Vector) else value
    if not isinstance(listed, list | tuple | range):
        return (_name_or_number(listed),)
    if not listed or listed[_MOST_COLUMNS:]:
        raise QlcError(f"choose from 1 to {_MOST_COLUMNS:,} columns")
    return tuple(map(_name_or_number, listed))


_YES_OR_NO = _one_of({"true": True, "false": False, "yes": True, "no": False, "1": True, "0": False})
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}

_CONVERSIONS: dict[str, Callable[[Value], Any]] = {
    "format": _one_of(_same("csv", "mtx", "entries", "hb", "npy", "npz", "mat", "xlsx")),
    "encoding": as_text,
    "delimiter": _one_of(_same(",", ";", "|", ":", " ", "\t") | _DELIMITER_NAMES),
    "decimal": _one_of(_same(".", ",") | {"point": ".", "comma": ","}),
    "skip": _count,
    "header": _YES_OR_NO,
    "index": _YES_OR_NO,
    "column": _names_or_numbers,
    "empty": _one_of({"0": 0}),
    "sheet": _name_or_number,
    "variable": as_text,
    "symmetry": _one_of(_same("general", "symmetric", "skew-symmetric", "hermitian")),
}
OPTION_NAMES = tuple(_CONVERSIONS)
