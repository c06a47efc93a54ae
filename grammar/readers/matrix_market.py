"""Matrix Market files (https://math.nist.gov/MatrixMarket/formats.html).

`scipy.io.mmread` is slow to import, and reads `1.5D+02` and `1,5` as other numbers without a word.
"""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from qlc.grammar.readers.files import DataFile
from qlc.grammar.readers.symmetry import mirrored, symmetry_faults
from qlc.grammar.text import shortened, with_plain_symbols
from qlc.grammar.values.arrays import from_triplets
from qlc.grammar.values.conversions import entries
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError, Source, Span
from qlc.model.diagnostics.limits import ENTRIES, counted
from qlc.model.matrices import Explicit

_BANNER = re.compile(r"^[ \t]*%+[ \t]*matrix[ \t]*market\b(.*)", re.IGNORECASE | re.MULTILINE)
_CONTENT = re.compile(r"^[^\S\n]*+([^%#\s][^%#\n]*+)", re.MULTILINE)
_VALUE_FIELDS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")
_EXAMPLE = "%%MatrixMarket matrix coordinate real general"
_AS_PYTHON = bytes.maketrans(b"dD,#", b"ee.%")


class _Header(NamedTuple):
    is_coordinate: bool
    value_fields: int
    symmetry: str
    shape: tuple[int, int]
    listed: int
    end: int

    @property
    def fields(self) -> int:
        return 2 * self.is_coordinate + self.value_fields


class _Text:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.plain = with_plain_symbols(source.text)

    def lines(self, start: int) -> Iterator[re.Match[str]]:
        return _CONTENT.finditer(self.plain, start)

    def error(self, message: str, line: re.Match[str], hint: str | None = None) -> QlcError:
        return QlcError(message, self.span(line), hint=hint)

    def span(self, line: re.Match[str]) -> Span:
        return Span(self.source, self.plain.count("\n", 0, line.start()) + 1, 1, len(line[0].rstrip()))

    def refuse(self, is_wrong: Array | np.bool, start: int, message: str, hint: str | None = None) -> None:
        """Point at the line of the first wrong entry, if there is one."""
        if is_wrong.any():
            raise self.error(message, next(islice(self.lines(start), int(is_wrong.argmax()), None)), hint)


def read(file: DataFile) -> Explicit:
    text = _Text(file.source())
    header = _header(text, file.options.symmetry)
    table = _body(text, header)
    text.refuse(~np.isfinite(table).all(axis=1), header.end, "this entry is NaN or infinite")
    rows, columns = _coordinates(text, header, table) if header.is_coordinate else _array_positions(header)
    numbers = table[:, 2 * header.is_coordinate :]
    values = numbers @ np.array([1, 1j]) if header.value_fields == 2 else numbers.prod(axis=1)
    for is_wrong, message in symmetry_faults(header.symmetry, rows, columns, values):
        text.refuse(
            is_wrong, header.end, message, 'if the file lists the whole matrix, add `symmetry = "general"`'
        )
    return from_triplets(header.shape, *mirrored(header.symmetry, rows, columns, values), f"`{file.name}`")


def _header(text: _Text, chosen_symmetry: str | None) -> _Header:
    banner = _BANNER.search(text.plain)
    if not banner:
        hint = (
            f'begin it with a line such as `{_EXAMPLE}`; or add `format = "entries"` if it lists rows, '
            'columns and values, or `format = "csv"` if each line is a whole row of the matrix'
        )
        raise QlcError(f"`{text.source.name}` has no Matrix Market banner", hint=hint)
    words = banner[1][:200].lower().replace("skew symmetric", "skew-symmetric").split()
    kind, layout, field, symmetry = (*words, "general", "", "", "")[:4]
    is_known = kind in ("matrix", "vector") and layout in ("coordinate", "array") and field in _VALUE_FIELDS
    if (
        not is_known
        or symmetry not in _SYMMETRIES
        or len(words) > 4
        or (layout, field) == ("array", "pattern")
    ):
        raise text.error("this is no Matrix Market banner", banner, f"one example is `{_EXAMPLE}`")
    line = next(text.lines(banner.end()), None)
    if line is None:
        raise text.error("no size line follows the banner", banner)
    is_coordinate, symmetry = layout == "coordinate", chosen_symmetry or symmetry
    height, width, *claimed = _sizes(text, line, kind == "vector", is_coordinate)
    if symmetry != "general" and height != width:
        raise text.error(f"a {symmetry} matrix must be square", line)
    triangle = height * (height - 1 if symmetry == "skew-symmetric" else height + 1) // 2
    count = claimed[0] if is_coordinate else height * width if symmetry == "general" else triangle
    ENTRIES.check(count, "the header claims", text.span(line))
    return _Header(is_coordinate, _VALUE_FIELDS[field], symmetry, (height, width), count, line.end())


def _sizes(text: _Text, line: re.Match[str], is_vector: bool, is_coordinate: bool) -> list[int]:
    words = line[1][:200].split()
    if is_vector and len(words) == 1 + is_coordinate:
        words.insert(1, "1")
    if len(words) != 2 + is_coordinate or not all(word.isascii() and word.isdigit() for word in words):
        wanted = "rows, columns and entries" if is_coordinate else "rows and columns"
        raise text.error(f"expected the numbers of {wanted}", line)
    sizes = [int(word) for word in words]
    if not 1 <= min(sizes[:2]) <= max(sizes[:2]) < 2**53:
        raise text.error("the numbers of rows and columns must be from 1 to below 2^53", line)
    return sizes


def _body(text: _Text, header: _Header) -> Array:
    """One row for each entry."""
    body = text.plain[header.end :].encode("ascii", "replace")
    if b"," in body and (thousands := _only_thousands(text, header)):
        raise text.error(
            "a comma here could mark decimals or thousands", thousands, "write decimals with a point"
        )
    longest = re.search(rb"(?m)^[^%#\n]{10000}", body)
    try:
        if longest:
            raise ValueError
        with warnings.catch_warnings(action="ignore"):
            lines = io.BytesIO(body.translate(_AS_PYTHON))
            table = np.loadtxt(lines, comments="%", ndmin=2, max_rows=header.listed + 1)
    except ValueError:
        raise _bad_line(text, header) from None
    if len(table) and table.shape[1] != header.fields:
        raise _bad_line(text, header)
    text.refuse(
        np.arange(len(table)) >= header.listed,
        header.end,
        f"the header announces only {entries(header.listed)}",
    )
    if len(table) < header.listed:
        message = f"`{text.source.name}` ends after {len(table):,} of its {entries(header.listed)}"
        raise QlcError(message, hint="the file may have been cut short")
    return table.reshape(header.listed, header.fields)


def _only_thousands(text: _Text, header: _Header) -> re.Match[str] | None:
    """The first line with a comma, if every comma could separate thousands."""
    first = None
    for line in text.lines(header.end):
        for word in line[1][:1000].split() if "," in line[1] else ():
            if "," in word and not re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", word):
                return None
            first = first or line
    return first


def _bad_line(text: _Text, header: _Header) -> QlcError:
    for line in text.lines(header.end):
        words = line[1][:10000].split()
        if len(words) != header.fields or len(line[1]) >= 10000:
            return text.error(
                f"expected {counted(header.fields, 'number')} on this line, found {len(words)}", line
            )
        for word in words:
            try:
                float(word.encode("ascii", "replace").translate(_AS_PYTHON).replace(b"_", b"?"))
            except ValueError:
                return text.error(f"`{shortened(word)}` is not a number", line)
    return QlcError(f"`{text.source.name}` has characters that do not belong in a Matrix Market file")


def _coordinates(text: _Text, header: _Header, table: Array) -> tuple[Array, Array]:
    indices = table[:, :2]
    text.refuse((indices != np.floor(indices)).any(axis=1), header.end, "an index must be a whole number")
    text.refuse((indices < 1).any(axis=1), header.end, "Matrix Market indices start at 1")
    outside = f"this entry lies outside the {header.shape[0]} x {header.shape[1]} matrix"
    text.refuse((indices > header.shape).any(axis=1), header.end, outside)
    return indices[:, 0].astype(np.int64) - 1, indices[:, 1].astype(np.int64) - 1


def _array_positions(header: _Header) -> tuple[Array, Array]:
    """Column by column; with a symmetry, the lower triangle only."""
    if header.symmetry == "general":
        columns, rows = np.divmod(np.arange(header.listed), header.shape[0])
    else:
        columns, rows = np.triu_indices(header.shape[0], int(header.symmetry == "skew-symmetric"))
    return rows, columns
