"""Harwell-Boeing and Rutherford-Boeing files: compressed columns, in Fortran's fixed-width fields.

    line 1   a title
    line 2   how many lines there are in all, and of pointers, indices, values and right-hand sides
    line 3   the type, such as RSA (real, symmetric, assembled), then rows, columns and entries
    line 4   the Fortran format of each part, such as (16I5) or (1P,4D20.12)
    line 5   only with right-hand sides: how they are stored, and how many there are

`scipy.io.hb_read` takes only real unsymmetric files, and most of the collection is symmetric.
"""

from __future__ import annotations

import re

import numpy as np

from qlc.grammar.readers.files import DataFile
from qlc.grammar.readers.fortran import WHOLE, Format, Lines, formats_in
from qlc.grammar.readers.numpy_files import from_compressed
from qlc.grammar.readers.symmetry import mirrored
from qlc.grammar.values.arrays import from_data, from_triplets
from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Explicit, Matrix
from qlc.model.vectors import Vector

_TYPE = re.compile(r" *([RCPI])([SUHZR])([AE])" + r"\s+(\d{1,14})\b" * 3, re.ASCII)
_SYMMETRIES = {"S": "symmetric", "Z": "skew-symmetric", "H": "hermitian"}


def read(file: DataFile) -> Matrix | Vector:
    lines = Lines(file)
    lines.take()
    has_sides = any(word.strip("0") for word in lines.take().split()[4:5])
    field, symmetry, shape, count = _type(lines)
    formats = _formats(lines, 4 if has_sides else 2 if field == "P" else 3, field)
    sides = lines.take().split() if has_sides else []
    wanted = file.choose(["A", "b"] if has_sides else ["A"], "variable", file.options.variable or "A")
    pointers, rows = lines.whole_numbers(shape[1] + 1, formats[0]), lines.whole_numbers(count, formats[1])
    values = np.ones(count) if field == "P" else _values(lines, count, formats[2], field)
    label = f"`{file.name}`"
    if wanted == "b":
        return from_data(_right_sides(lines, sides, shape[0], formats[-1], field), label)
    if pointers[-1] != count + 1:
        raise QlcError(f"{label} has index pointers that do not match its entries")
    matrix = from_compressed(shape, pointers - 1, rows - 1, values, False, label)
    return matrix if symmetry in "UR" else _mirrored(matrix, symmetry, label)


def _type(lines: Lines) -> tuple[str, str, tuple[int, int], int]:
    found = _TYPE.match(lines.take().upper())
    if not found:
        raise lines.error("expected a Harwell-Boeing type such as `RSA`, then rows, columns and entries")
    if found[3] == "E":
        raise lines.error("this matrix is stored element by element", "assemble it, and save it again")
    height, width, count = map(int, found.groups()[3:])
    if found[2] not in "UR" and height != width:
        raise lines.error("a matrix with a symmetry must be square")
    return found[1], found[2], (height, width), count


def _formats(lines: Lines, count: int, field: str) -> list[Format]:
    found = formats_in(lines.take())
    if len(found) < count - (count == 4 and field == "P"):
        raise lines.error(f"expected {count} Fortran formats, such as `(16I5)` or `(4E20.12)`")
    return found


def _values(lines: Lines, count: int, form: Format, field: str) -> Array:
    if field == "I":
        return lines.whole_numbers(count, form)
    return (
        lines.real_numbers(2 * count, form).view(complex) if field == "C" else lines.real_numbers(count, form)
    )


def _right_sides(lines: Lines, header: list[str], height: int, form: Format, field: str) -> Array:
    """One column for each."""
    if len(header) < 2 or header[0][0] not in "Ff" or not WHOLE.fullmatch(header[1]) or int(header[1]) < 1:
        raise QlcError(f"`{lines.file.name}` does not store its right-hand sides in full (type F)")
    values = _values(lines, height * int(header[1]), form, "C" if field == "C" else "R")
    return values.reshape(int(header[1]), height).T


def _mirrored(half: Explicit, symmetry: str, label: str) -> Explicit:
    if (half.rows < half.columns).any() and (half.rows > half.columns).any():
        raise QlcError(f"{label} has a symmetry and must list one triangle, but has entries in both")
    return from_triplets(
        half.shape, *mirrored(_SYMMETRIES[symmetry], half.rows, half.columns, half.values), label
    )
