"""A sparse matrix as a list of its entries, one on each line.

A line holds a row, a column and a value. In the matrices that Abaqus writes, it holds a node and a degree of
freedom for the row, the same for the column, and a value.
"""

from __future__ import annotations

import cmath
import re
from array import array
from typing import NamedTuple

import numpy as np

from qlc.grammar.readers.files import DataFile
from qlc.grammar.readers.symmetry import has_mirror_image, mirrored, symmetry_faults
from qlc.grammar.readers.tables import cells
from qlc.grammar.text import shortened, with_plain_symbols
from qlc.grammar.values.arrays import from_triplets
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError, Source, Span
from qlc.model.diagnostics.limits import ENTRIES, TABLE_ROWS, counted
from qlc.model.matrices import Explicit

_PLAIN_FIELDS, _ABAQUS_FIELDS = 3, 5
_COMMENT_MARKS = ("%", "#", "//", "**")
_DELIMITER = re.compile(r"[^\s,;]*\s*([,;]?)")
_TITLES = re.compile(r'"?(i|r|rows?)\b[^a-z]+(j|c|cols?|columns?)\b[^a-z]+[a-z]\w*"?', re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"[-+]?\d++(\.\d*+)?([eE][-+]?\d++)?", re.ASCII)
# Larger indices are not all distinct as doubles.
_LARGEST_INDEX = 2**53 - 1


class _Listing(NamedTuple):
    """For each entry: its indices as they are written, its value, and the number of its line."""

    source: Source
    indices: Array
    values: Array
    lines: Array

    def refuse(self, is_wrong: Array | np.bool, message: str, hint: str | None = None) -> None:
        """Point at the line of the first wrong entry, if there is one."""
        if is_wrong.any():
            raise QlcError(message, Span(self.source, int(self.lines[is_wrong.argmax()])), hint=hint)


def read(file: DataFile) -> Explicit:
    listing, symmetry = _listing(file), file.options.symmetry
    if listing.indices.shape[1] + 1 == _ABAQUS_FIELDS:
        rows, columns = _by_freedom(listing.indices)
        # Abaqus lists one triangle of a symmetric matrix, and all of any other.
        symmetry = symmetry or ("general" if has_mirror_image(rows, columns).any() else "symmetric")
        is_square = True
    else:
        rows, columns = _by_position(listing, file)
        symmetry = symmetry or "general"
        is_square = symmetry != "general"
    for is_wrong, message in symmetry_faults(symmetry, rows, columns, listing.values):
        listing.refuse(is_wrong, message, 'if the file lists the whole matrix, use `symmetry = "general"`')
    height, width = int(rows.max()) + 1, int(columns.max()) + 1
    shape = (max(height, width), max(height, width)) if is_square else (height, width)
    return from_triplets(shape, *mirrored(symmetry, rows, columns, listing.values), f"`{file.name}`")


def _by_freedom(indices: Array) -> tuple[Array, Array]:
    """Number the unknowns in order of their nodes, and within a node in order of their freedoms."""
    _, unknowns = np.unique(indices.reshape(-1, 2), axis=0, return_inverse=True)
    rows, columns = unknowns.reshape(-1, 2).T
    return rows, columns


def _by_position(listing: _Listing, file: DataFile) -> tuple[Array, Array]:
    """Rows and columns count from 1, unless a 0 appears among them."""
    indices = listing.indices
    listing.refuse((indices < 0).any(axis=1), "a row or a column cannot be negative")
    gives_size = listing.values[0] == len(indices) - 1 > 0 and (indices[0] >= indices).all()
    if gives_size and file.options.header is None:
        hint = "add `header = true` to `load` to pass over it, or `header = false` if it is an entry"
        listing.refuse(np.True_, "this line may give the size and the number of entries", hint)
    rows, columns = (indices - min(1, indices.min())).T
    return rows, columns


def _listing(file: DataFile) -> _Listing:
    source = file.source()
    indices, values, numbers = array("q"), [], []
    delimiter, fields = None, 0
    for number, line in _entry_lines(file, source):
        if not fields:
            delimiter = _DELIMITER.findall(line[:200])[0] or None
        words = [word.strip().strip('"') for word in line.rstrip(",;").split(delimiter, _ABAQUS_FIELDS)]
        try:
            _check_fields(len(words), fields)
            indices.extend(map(_index, words[:-1]))
            values.append(_value(words[-1], file.options.decimal))
        except QlcError as error:
            raise error.at(Span(source, number, 1, len(line))) from None
        fields = len(words)
        numbers.append(number)
    if not values:
        raise QlcError(f"`{file.name}` lists no entries")
    return _Listing(
        source, np.reshape(indices, (len(values), -1)), np.array(values, complex), np.array(numbers)
    )


def _entry_lines(file: DataFile, source: Source) -> list[tuple[int, str]]:
    """Each line with its number, but for blank lines, comments and the column titles."""
    for limit in TABLE_ROWS, ENTRIES:
        limit.check(source.text.count("\n"), f"`{file.name}` has")
    skip, header = file.options.skip or 0, file.options.header
    stripped = map(str.strip, with_plain_symbols(source.text).split("\n")[skip:])
    numbered = enumerate(stripped, skip + 1)
    lines = [(number, line) for number, line in numbered if line and not line.startswith(_COMMENT_MARKS)]
    has_titles = header is None and bool(lines) and bool(_TITLES.fullmatch(lines[0][1][:200]))
    return lines[1:] if header or has_titles else lines


def _check_fields(count: int, usual: int) -> None:
    found = counted(count, "field") if count <= _ABAQUS_FIELDS else f"over {_ABAQUS_FIELDS} fields"
    if usual and count != usual:
        raise QlcError(f"this line has {found}, but those above have {usual}")
    if count not in (_PLAIN_FIELDS, _ABAQUS_FIELDS):
        hint = "to pass over lines of text, `load` takes `skip = 2`"
        raise QlcError(f"expected a row, a column and a value, but this line has {found}", hint=hint)


def _index(word: str) -> int:
    """NumPy and MATLAB write indices as they do values, as in 2.0e+00."""
    if len(word) < 16 and word.isascii() and word.isdigit():
        return int(word)
    number = None if "," in word else cells.number(word, ".")
    if number is None or number.imag or number.real % 1 or not abs(number) <= _LARGEST_INDEX:
        hint = "if these are titles of the row, the column and the value, add `header = true` to `load`"
        message = f"`{shortened(word)}` is not a whole number below 2^53"
        raise QlcError(message, hint=hint if cells.is_label(word) else None)
    return int(number.real)


def _value(word: str, decimal: str | None) -> complex:
    if decimal is None and "," in word and not word.startswith("("):
        hint = 'add `decimal = "."` or `decimal = ","` to `load`'
        raise QlcError(f"in `{shortened(word)}` the comma could be for decimals or for thousands", hint=hint)
    is_plain = decimal != "," and _PLAIN_NUMBER.fullmatch(word)
    number = float(word) if is_plain else cells.number(word, decimal or ".")
    if number is None or not cmath.isfinite(number):
        raise QlcError(f"`{shortened(word)}` is not a finite number")
    return number
