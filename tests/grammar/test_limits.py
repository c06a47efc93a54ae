"""Past a limit, the refusal names the variable that raises it."""

import gzip
import io
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from qlc.grammar import parse_text
from qlc.model.diagnostics import QlcError, limits
from qlc.model.diagnostics.limits import Limit, LimitError


def repeated(kind, first, step, count=60):
    lines = [f"{kind} a{k + 1} = {step.replace('?', f'a{k}')}" for k in range(count)]
    return "\n".join([f"{kind} a0 = {first}", *lines])


CASES = [
    ("INTEGER_BITS", "const a = 9^9^9^9"),
    ("INTEGER_BITS", "const a = " + "9" * 100_000),
    ("INTEGER_BITS", repeated("const", "3", "? * ?")),
    ("NESTING", "const a = " + "(" * 50_000 + "1" + ")" * 50_000),
    ("NESTING", "const a = " + "-" * 5000 + "1"),
    ("NESTING", "const a = " + "1^" * 5000 + "1"),
    ("NESTING", "const a = sum(1" + " for k in range(1)" * 2000 + ")"),
    ("NESTING", repeated("matrix", "laplacian(99)", "? * a0", 200)),
    ("COMPREHENSION", "vector v = [1 for k in range(10^30)]"),
    ("COMPREHENSION", "matrix A = [[1 for i in range(10^6)] for j in range(10^6)]"),
    ("SIZE_BITS", "vector v = ones(2^2000)"),
    ("SIZE_BITS", 'matrix A = pauli("X", qubits = 10^12)'),
    ("SIZE_BITS", repeated("vector", "[0.6, 0.8]", "kron(?, ?)")),
    ("FACTORS", repeated("matrix", "laplacian(2^20) / 4", "? * ?")),
    ("FACTORS", repeated("matrix", "kron([[1, 2], [3, 4]], laplacian(99))", "? + ?")),
    ("EVALUATION", "vector v = laplacian(2^40) * ones(2^40)"),
    ("EVALUATION", "vector v = kron(" + "[[1, 2], [3, 4]], " * 40 + ") * basis(2^40, 0)"),
    ("EVALUATION", "matrix A = ones(10^5) * transpose(ones(10^5))"),
    ("EVALUATION", 'matrix A = sum(pauli("Z") for k in range(10^6))'),
]


@pytest.mark.parametrize(("name", "text"), CASES, ids=[f"{k}-{name}" for k, (name, _) in enumerate(CASES)])
def test_programs(name, text):
    with pytest.raises(LimitError, match=f"QLC_MAX_{name}") as caught:
        parse_text(f"{text}\nprepare [1]")
    assert caught.value.span


def test_the_deepest_nesting_allowed_evaluates():
    text = "(0 or 1 and 1 < 1 + 2 * " * 99 + "1" + ")" * 99
    assert parse_text(f"prepare [{text}]").task.vector.dense().tolist() == [1]


def test_raising_a_limit_works(monkeypatch):
    monkeypatch.setenv("QLC_MAX_NESTING", "1000")
    monkeypatch.setenv("QLC_MAX_INTEGER_BITS", "1e5")
    text = "(" * 900 + f"1{'0' * 5000} / 10^4999" + ")" * 900
    assert parse_text(f"prepare ones({text})").task.dimension == 10


def test_no_limit_admits_a_size_beyond_a_double(monkeypatch):
    monkeypatch.setenv("QLC_MAX_SIZE_BITS", "5000")
    with pytest.raises(QlcError, match="too large for a double"):
        parse_text("prepare ones(2^2000)")


@pytest.mark.parametrize("name", ["SOURCE_BYTES", "SOURCE_TOKENS"])
def test_long_programs(monkeypatch, name):
    monkeypatch.setenv(f"QLC_MAX_{name}", "100")
    with pytest.raises(LimitError, match=name):
        parse_text("prepare [" + "1/3, " * 100 + "]")


def test_a_bracket_of_plain_numbers_is_one_token(monkeypatch):
    monkeypatch.setenv("QLC_MAX_SOURCE_TOKENS", "300")
    values = np.random.default_rng(0).normal(size=(100, 100))
    np.testing.assert_array_equal(
        parse_text(f"solve {values.tolist()} * x = ones(100)").task.matrix.dense(), values
    )


def written(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


ZEROS = np.zeros((200, 200))
CLAIM = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)}
FILES = {
    "plain": ("DATA_BYTES", bytes(200_000)),
    "gzip": ("DATA_BYTES", gzip.compress(bytes(200_000))),
    "npz": ("DATA_BYTES", written(lambda out: np.savez_compressed(out, ZEROS))),
    "mat": ("DATA_BYTES", written(lambda out: scipy.io.savemat(out, {"A": ZEROS}, do_compression=True))),
    "npy": ("ENTRIES", written(lambda out: np.lib.format.write_array_header_1_0(out, CLAIM))),
    "coordinate": ("ENTRIES", "%%MatrixMarket matrix coordinate real general\n9 9 1000000000000\n"),
    "array": ("ENTRIES", "%%MatrixMarket matrix array real general\n1000000 1000000\n"),
    "commas": ("TABLE_CELLS", "1," * 2000),
    "spaces": ("TABLE_CELLS", "1 " * 2000),
    "lines": ("TABLE_ROWS", "1\n" * 200),
}


@pytest.mark.parametrize("case", FILES)
def test_data_files(monkeypatch, load, case):
    for name, value in {"DATA_BYTES": "1e5", "TABLE_CELLS": "1000", "TABLE_ROWS": "100"}.items():
        monkeypatch.setenv(f"QLC_MAX_{name}", value)
    with pytest.raises(LimitError, match=f"QLC_MAX_{FILES[case][0]}"):
        load(FILES[case][1])


@pytest.mark.parametrize(("name", "value"), [("WORKBOOK_BYTES", "1000"), ("TABLE_CELLS", "1e6")])
def test_workbooks(monkeypatch, load, name, value):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active["A1"] = book.active["XFD1000"] = 1
    monkeypatch.setenv(f"QLC_MAX_{name}", value)
    with pytest.raises(LimitError, match=name):
        load(written(book.save))


def test_the_manual_states_every_limit():
    page = (Path(__file__).parents[2] / "docs" / "limits.md").read_text()
    for limit in vars(limits).values():
        if isinstance(limit, Limit):
            assert f"| `{limit.variable}` | {limit.default:,} |" in page
