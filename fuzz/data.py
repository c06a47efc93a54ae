"""Fuzz one data file reader: any file must give finite numbers or a QlcError.

    python fuzz/data.py {csv,xlsx,mtx,entries,hb,numpy,mat} CORPUS_FOLDER -max_total_time=600

The first byte of an input chooses the options of `load`.
"""

import io
import os
import sys
import warnings
import zipfile
from functools import cache, partial
from pathlib import Path

import atheris
import numpy as np
import openpyxl
import scipy.io
import scipy.sparse

with atheris.instrument_imports(include=["qlc.grammar", "qlc.model"]):
    from qlc.grammar.readers import entry_lists, harwell_boeing, matlab, matrix_market, numpy_files
    from qlc.grammar.readers.files import DataFile
    from qlc.grammar.readers.options import LoadOptions
    from qlc.grammar.readers.tables import delimited, excel
    from qlc.model.diagnostics import QlcError
    from qlc.model.matrices import Explicit

MATRIX = np.array([[1.5, 2j, 0], [-2j, 0, 3], [0, 3, 4]])
SPARSE = scipy.sparse.csr_array(MATRIX)
TABLES = [
    "1,2\n3,4.5\n",
    "Title\n\n;a;b\nx;1,5;1.234,5\ny;-2;3\n",
    ",0,1\n0,1.0,2.0\n1,3.0,4.0\n",
    "# note\n (1+2j)  (3-4j)\n1 + 2i 1D3\n",
    'sep=|\n"1,5"|2|\n|4|\n',
    "b\n0,05\n\n1\n2\n",
    "i\tj\tvalue\n(1,2)\t\u22121\t1 000\n",
    'node,a,b,note\n,kN,1/s\nleft,,2,"two\nlines"\n2024-01-02,3,4.5\n',
    "     a    b\n7  1.5  2.0\n3  4.0 -1.0\n",
]
SHEETS = ["1,2\n3,4.5", "Title\n\n,a,b,note\n,m,kN\nx,1,,ok\ny,=B5/2,3", ",0,1\n0,1.5,2\n1,3,4"]
BOEING = [
    "T\n5 1 1 1 1\nRSA 2 2 3 0\n(3I1) (3I1) (1P,3D9.2) (2F5.1)\nF 1 0\n"
    "134\n122\n 4.0D+00-1.5-100 2.\n 1.5-22.5\n",
    "T\n3 1 1 1\ncha 2 2 2 0\n(3I2) (2I2) (4E8.1)\n 1 3 3\n 1 2\n 1.0 0.0 2.0 -1.0\n",
    "T\n3 1 1 1\nRUA 2 2 2 0\n(3I2) (2I2) (2(-1PF6.3))\n 1 2 3\n 1 2\n  1500  25E1\n",
]
ENTRY_LISTS = [
    "1 1 4.0\n2 1 -1D0\n% note\n2.0e0 2 1+2i\n",
    "row;col;value\n0;0;1,5\n1;0;2\n",
    "** note\n1,1, 1,1, 4.0e+00\n-2,1, 1,1, -1.0\n2,3, 2,3, 4.0\n",
]
CHOICES = [
    *[{}] * 4,
    *({name: value} for name in ("header", "index") for value in (True, False)),
    *(
        {"column": (1,)},
        {"column": ("b", "a")},
        {"empty": 0},
        {"skip": 1},
        {"decimal": ","},
        {"delimiter": " "},
    ),
    *({"variable": "b"}, {"symmetry": "hermitian"}, {"empty": 0, "header": True, "index": True}),
]


def saved(save, value, **options) -> bytes:
    stream = io.BytesIO()
    save(stream, value, **options)
    return stream.getvalue()


def unzipped(archive: bytes) -> bytes:
    """A zip's checksums would stop nearly every mutation, so archives are fuzzed as joined members."""
    with zipfile.ZipFile(io.BytesIO(archive)) as opened:
        return b"||".join(name.encode() + b"|" + opened.read(name) for name in opened.namelist())


def zipped(data: bytes, others: dict[bytes, bytes]) -> bytes:
    stream = io.BytesIO()
    members = others | dict(member.partition(b"|")[::2] for member in data.split(b"||"))
    with zipfile.ZipFile(stream, "w") as archive, warnings.catch_warnings(action="ignore"):
        for name, contents in members.items():
            archive.writestr(name.decode("latin-1").partition("\0")[0] or "a", contents)
    return stream.getvalue()


def read_numpy(file: DataFile):
    if not file.data.startswith(b"\x93"):
        file.data = zipped(file.data, {})
    return numpy_files.read(file)


@cache
def workbook(table: str) -> dict[bytes, bytes]:
    book = openpyxl.Workbook()
    for line in table.splitlines():
        book.active.append([float(cell) if cell[:1].isdigit() else cell or None for cell in line.split(",")])
    members = unzipped(saved(lambda stream, _: book.save(stream), None)).split(b"||")
    return dict(member.partition(b"|")[::2] for member in members)


def read_workbook(file: DataFile):
    """An input replaces some members of a sound workbook."""
    file.data = zipped(file.data, workbook(SHEETS[0]))
    return excel.read(file)


def seeds(kind: str) -> list[bytes]:
    if kind == "csv":
        return [table.encode() for table in TABLES]
    if kind == "hb":
        return [text.encode() for text in BOEING]
    if kind == "entries":
        return [text.encode() for text in ENTRY_LISTS]
    if kind == "xlsx":
        members = [member for table in SHEETS for member in workbook(table).items()]
        return list({name + b"|" + contents for name, contents in members if b"theme" not in name})
    if kind == "mtx":
        return [
            saved(scipy.io.mmwrite, value) for value in (MATRIX, SPARSE, MATRIX.imag, SPARSE.real, SPARSE[:2])
        ]
    if kind == "numpy":
        layouts = (SPARSE.asformat(layout) for layout in ("csr", "csc", "coo", "dia", "bsr"))
        return [saved(np.save, MATRIX), *(unzipped(saved(scipy.sparse.save_npz, value)) for value in layouts)]
    contents = [{"A": MATRIX}, {"A": SPARSE}, {"Problem": {"A": SPARSE, "name": "x", "b": np.arange(3)}}]
    styles = [{}, {"do_compression": True}]
    level4 = [saved(scipy.io.savemat, value, format="4") for value in contents[:2]]
    return level4 + [saved(scipy.io.savemat, value, **style) for value in contents for style in styles]


READERS = {
    "csv": delimited.read,
    "xlsx": read_workbook,
    "hb": harwell_boeing.read,
    "mtx": matrix_market.read,
    "entries": entry_lists.read,
    "numpy": read_numpy,
    "mat": matlab.read,
}


def check(kind: str, data: bytes) -> None:
    options = LoadOptions(**CHOICES[sum(data[:1]) % len(CHOICES)])
    try:
        value = READERS[kind](DataFile("data", data[1:], options))
    except QlcError as error:
        str(error)
        return
    assert np.isfinite(value.values).all()
    if isinstance(value, Explicit):
        assert min(value.shape) > 0
        assert (value.rows < value.shape[0]).all() and (value.columns < value.shape[1]).all()


def main() -> None:
    warnings.simplefilter("error")
    os.environ.update(QLC_MAX_ENTRIES="100000", QLC_MAX_DATA_BYTES="1000000")
    kind, corpus = sys.argv.pop(1), Path(sys.argv[1])
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds(kind)):
        (corpus / f"seed{number}").write_bytes(b"\0" + seed)
    atheris.Setup([*sys.argv, f"-max_len={6000 if kind == 'xlsx' else 1200}"], partial(check, kind))
    atheris.Fuzz()


if __name__ == "__main__":
    main()
