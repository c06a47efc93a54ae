"""Finds a data file, tells its format from its contents, and hands it to the right reader."""

from __future__ import annotations

import os
import re
import unicodedata
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from qlc.grammar.readers.files import DataFile, expanded, open_archive, read_bytes
from qlc.grammar.readers.options import OPTION_NAMES, LoadOptions
from qlc.model.diagnostics import Note, QlcError
from qlc.model.diagnostics.limits import DATA_BYTES
from qlc.model.matrices import Matrix
from qlc.model.vectors import Vector


class _Format(NamedTuple):
    """`module` has a function `read(file)`. It is imported when needed, to keep start-up short."""

    module: str
    title: str
    options: tuple[str, ...] = ()


_LAYOUT = ("skip", "header", "index", "column", "empty", "decimal")
_FORMATS = {
    "csv": _Format("tables.delimited", "a text table", ("encoding", "delimiter", *_LAYOUT)),
    "xlsx": _Format("tables.excel", "an Excel workbook", ("sheet", *_LAYOUT)),
    "mtx": _Format("matrix_market", "a Matrix Market file", ("encoding", "symmetry")),
    "entries": _Format(
        "entry_lists", "a list of entries", ("encoding", "skip", "header", "decimal", "symmetry")
    ),
    "hb": _Format("harwell_boeing", "a Harwell-Boeing file", ("encoding", "variable")),
    "npy": _Format("numpy_files", "a NumPy array"),
    "npz": _Format("numpy_files", "a NumPy archive", ("variable",)),
    "mat": _Format("matlab", "a MATLAB file", ("variable",)),
}
_REFUSED = {
    **{bytes([0x80, protocol]): "is a pickle, and loading one can run code" for protocol in range(2, 6)},
    b"\xd0\xcf\x11\xe0": "is an old or encrypted Excel workbook",
    b"\x89HDF": "is an HDF5 file",
    b"version https://git-lfs": "is a Git LFS pointer, not the data",
    b"# Created by Octave": "is in Octave's own text format",
}
_DATA_NAME = re.compile(r"\.([ct]sv|dat|xlsx?|mtx|mm|np[yz]|mat|[hr]b|[rcp][suhzr]a)(\.(gz|bz2|xz))?$", re.I)
_BANNER = re.compile(rb"^\W*%\s*matrix\s*market", re.IGNORECASE | re.MULTILINE)
_ABAQUS_ENTRY = re.compile(rb"(\s*-?\d+ *,){4} *[-+]?\d*\.\d*([eE][-+]?\d+)? *[\r\n]")
_BOEING_HEADER = re.compile(rb".*\n[ \d]+\r*\n *[RCPI][SUHZR][AE] [ \d]+\r*\n *\(", re.IGNORECASE)


class Loader:
    """Reads each file once, and remembers which it read."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.paths: list[Path] = []
        self.warnings: list[str] = []
        # What each `load` in the text gave, or None if a loop made it give several things.
        self.by_call: dict[tuple[str, int], Matrix | Vector | None] = {}
        self._loaded: dict[tuple[Path, LoadOptions], Matrix | Vector] = {}

    def has_read(self, name: str, options: LoadOptions) -> bool:
        return (self._path(name), options) in self._loaded

    def load(self, name: str, options: LoadOptions) -> Matrix | Vector:
        path = self._path(name)
        if (path, options) not in self._loaded:
            file = DataFile(name, expanded(read_bytes(path, DATA_BYTES), name), options, self.warnings)
            self._loaded[path, options] = read(file)
            if path not in self.paths:
                self.paths.append(path)
        return self._loaded[path, options]

    def _path(self, name: str) -> Path:
        """Windows writes backslashes, and macOS decomposes accents."""
        plain = os.path.expanduser(name.replace("\\", "/")) if name.isprintable() else name
        spellings = [name, plain, unicodedata.normalize("NFC", plain), unicodedata.normalize("NFD", plain)]
        paths = [self.folder / spelling for spelling in spellings]
        return next((path for path in paths if os.path.exists(path)), paths[0])


def is_data_name(name: str) -> bool:
    return bool(_DATA_NAME.search(name))


def read(file: DataFile) -> Matrix | Vector:
    if not file.data:
        raise QlcError(f"`{file.name}` is empty")
    kind = _FORMATS[file.options.format or _format_of(file)]
    for name in OPTION_NAMES:
        if getattr(file.options, name) is not None and name not in ("format", *kind.options):
            raise QlcError(f"`{file.name}` is {kind.title}, to which `{name}` does not apply")
    try:
        value: Matrix | Vector = import_module(f"qlc.grammar.readers.{kind.module}").read(file)
    except QlcError as error:
        # MATLAB's own `save -ascii` writes a text table under this extension.
        if kind is _FORMATS["csv"] and file.name.lower().endswith(".mat"):
            error.notes += (Note(f"`{file.name}` is not a MATLAB file, so it was read as a text table"),)
        raise
    return value


def _format_of(file: DataFile) -> str:
    data, suffixes = file.data, file.name.lower().split(".")[1:]
    if data.startswith(b"\x93NUMPY"):
        return "npy"
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "xlsx" if "[Content_Types].xml" in open_archive(file).namelist() else "npz"
    for magic, reason in _REFUSED.items():
        if data.startswith(magic):
            raise QlcError(f"`{file.name}` {reason}", hint="save the data as .csv, .mtx, .npy, .mat or .xlsx")
    is_binary = b"\0" in data[:128]
    if (data.startswith(b"MATLAB") and is_binary) or (suffixes[-1:] == ["mat"] and is_binary):
        return "mat"
    # Dropping zero bytes makes ASCII of UTF-16.
    start = data[:2000].replace(b"\0", b"")
    if _BOEING_HEADER.match(start if b"\n" in start else start.replace(b"\r", b"\n")):
        return "hb"
    if _BANNER.search(start):
        return "mtx"
    if {"mtx", "mm"} & set(suffixes[-2:]):
        # Abaqus gives its lists of entries the extension of Matrix Market.
        return "entries" if _ABAQUS_ENTRY.match(start + b"\n") else "mtx"
    return "csv"
