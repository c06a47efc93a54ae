"""Vectors and pictures as the bytes of a file."""

from __future__ import annotations

import csv
import io
import os
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

from qlc.model.diagnostics import QlcError, missing_extra
from qlc.model.diagnostics.limits import ENTRIES
from qlc.model.windows import Entries

_PICTURES = ("png", "svg", "pdf", "jpg", "jpeg")
# A longer vector is listed by its nonzero entries.
_MOST_ROWS = 1 << 22


def check_vector_file(path: str, size: int) -> None:
    if _extension(path) not in ("csv", "npy"):
        raise QlcError(f"cannot tell how to save a vector as `{path}`", hint="end the name in .csv or .npy")
    if _extension(path) == "npy":
        ENTRIES.check(size, "the .npy file would have", hint="a .csv file lists just the nonzero entries")


def vector_bytes(path: str, x: Entries, size: int, names: Sequence[str] = ()) -> bytes:
    """Encode x as a .npy or a .csv file, by the path's ending.

    A .csv file has one value a line. It follows the entry's name if it has one, or its index if x is huge.
    """
    if _extension(path) == "npy":
        buffer = io.BytesIO()
        np.save(buffer, x.dense(size))
        return buffer.getvalue()
    labels, values = (x.indices.tolist(), x.values) if size > _MOST_ROWS else (names, x.dense(size))
    cells = [repr(value).strip("()") for value in values.tolist()]
    text = io.StringIO()
    rows = (
        [("name" if names else "index", "value"), *zip(labels, cells, strict=True)] if labels else zip(cells)
    )
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue().encode()


def picture_format(path: str) -> str:
    if _extension(path) not in _PICTURES:
        raise QlcError(
            f"cannot tell how to save a plot as `{path}`", hint="end the name in .png, .svg or .pdf"
        )
    if not find_spec("matplotlib"):
        raise missing_extra("a plot", "plot")
    return _extension(path)


def picture_bytes(figure: Any, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=130)
    return buffer.getvalue()


def _extension(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()
