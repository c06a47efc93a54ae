"""A formula keeps every point, and a vector's arithmetic is that of its entries, at any size."""

import cmath
import math

import numpy as np
import pytest

import qlc
from qlc.grammar import parse_text
from qlc.model.smooth.fields import coordinates, entry_of, value_range
from qlc.passes.analysis.spectrum import Spectrum
from qlc.passes.classical.products import weight_off_constants


def vector_of(expression, before=""):
    return parse_text(f"{before}\nprepare {expression}").task.vector


def entries_of(expression, before=""):
    return vector_of(expression, before).dense().tolist()


def fitted_entry(train, index):
    row = np.ones(1)
    places = zip(coordinates(index, train.sizes), train.sizes, strict=True)
    bits = [k >> bit & 1 for k, size in places for bit in reversed(range((size - 1).bit_length()))]
    for core, bit in zip(train.cores, bits, strict=True):
        row = row @ core[:, bit]
    return train.factor * row[0]


def assert_ones_at(vector, places):
    """The fit, which is what a circuit prepares, has 1 at these places and has nothing else."""
    train, error = vector.train()
    assert error < 1e-9
    assert train.norm**2 == pytest.approx(len(places), abs=1e-9)
    assert [fitted_entry(train, place) for place in places] == pytest.approx([1] * len(places), abs=1e-9)


@pytest.mark.parametrize("n", [100_000, 170_200_000, 10**15])
@pytest.mark.parametrize(
    ("body", "places"),
    [
        ("1 if k / n == 0.5 else 0", lambda n: [n // 2]),
        ("0 if k * h != (n // 2) * h else 1", lambda n: [n // 2]),
        ("1 if k % (n / 5) == 0 else 0", lambda n: range(0, n, n // 5)),
        ("k / n >= 0.3 and k / n < (3 * n / 10 + 2) / n", lambda n: [3 * n // 10, 3 * n // 10 + 1]),
        ("k == 0 or (n - 1) / k == 1", lambda n: [0, n - 1]),
        ("floor((k + 1) / n)", lambda n: [n - 1]),
        ("(k + 1) // (n / 2) - k // (n / 2)", lambda n: [n // 2 - 1, n - 1]),
        ("max(0, 1 - abs(k - 7 * n / 10))", lambda n: [7 * n // 10]),
        ("k^3 == (n / 2)^3", lambda n: [n // 2]),
    ],
)
def test_no_point_is_lost(monkeypatch, n, body, places):
    monkeypatch.setenv("QLC_MAX_COMPREHENSION", "1000")
    assert_ones_at(vector_of(f"[{body} for k in range(n)]", f"const n = {n}; const h = 1 / n"), places(n))


@pytest.mark.parametrize("place", [0, 2**52 - 1, 2**52 + 1, 2**53 - 2, 2**53 - 1])
def test_no_point_is_lost_on_the_longest_axis(place):
    assert_ones_at(vector_of(f"[k == {place} for k in range(2^53)]"), [place])


@pytest.mark.parametrize(
    "body",
    [
        "1 if i / n == 0.5 and j == 17 else 0",
        "i * n + j == n^2 / 2 + 17",
        "(i / n - 0.5)^2 + (j - 17)^2 == 0",
    ],
)
def test_no_point_is_lost_on_two_axes(body):
    vector = vector_of(f"[{body} for i in range(n) for j in range(n)]", "const n = 10^9")
    assert_ones_at(vector, [10**18 // 2 + 17])


def test_a_spike_is_prepared():
    found = qlc.compile_text("const n = 100000; prepare [1000 if k / n == 0.5 else 1 for k in range(n)]")
    expected = np.ones(100_000)
    expected[50_000] = 1000
    assert np.linalg.norm(found.run().solution - expected) <= 0.01 * np.linalg.norm(expected)


def test_a_point_source_may_be_a_condition_or_a_basis_vector():
    spellings = (
        "[1 + (n if k / n == 0.5 else 0) for k in range(n)]",
        "[1 for k in range(n)] + n * basis(n, n / 2)",
        "ones(n) + n * basis(n, n / 2)",
        "1 + n * basis(n, n / 2)",
    )
    for spelling in spellings:
        vector = parse_text(f"const n = 10^9; solve laplacian(n) * x = {spelling}").task.vector
        assert vector.norm == pytest.approx(math.hypot(1e9 + 1, math.sqrt(1e9 - 1)), rel=1e-12)
        assert fitted_entry(vector.train()[0], 10**9 // 2) == pytest.approx(1e9 + 1, rel=1e-12)


def test_linspace_has_whole_numbers_and_both_its_ends():
    found = entries_of("[1 if x >= 1 and x <= 2 else 0 for x in linspace(0, 49, 50)]")
    assert found == [0, 1, 1] + [0] * 47
    for size in range(2, 120):
        assert entries_of(f"linspace(-7, {3 * size - 10}, {size})") == list(range(-7, 3 * size - 7, 3))
        assert entries_of(f"linspace(0.1, 1 / {size}, {size})")[:: size - 1] == [0.1, 1 / size]
    long, places = vector_of("linspace(0, n - 1, n)", "const n = 10^15"), [1, 49, 10**15 // 3, 10**15 - 1]
    assert [entry_of(long, place) for place in places] == places


def test_whole_logarithms_are_whole():
    assert entries_of("floor(log10([10, 100, 1000, 1000000]))") == [1, 2, 3, 6]
    assert entries_of("log2([2^k for k in range(1000)])") == list(range(1000))


VALUES = [49.0, 98.0, 0.3, -2.5, 1000.0, 1 / 3]
VECTORS = {
    "list": str(VALUES),
    "uniform": "49 * ones(3)",
    "sparse": "49 * basis(40, 3) + 0.3 * basis(40, 7)",
    "kron": f"kron([1, 0.7], {VALUES})",
    "sparse kron": "kron(basis(40, 0), [49, 98])",
    "formula": "linspace(0, 49, 50)",
    "long formula": "[k / 7 for k in range(70000)]",
    "long kron": "kron(linspace(1, 2, 3), linspace(0, 49000, 49001))",
}
EXPRESSIONS = {
    "v / 49": lambda x: x / 49,
    "conjugate(v / 49) + v": lambda x: x / 49 + x,
    "v * 0.1 * 3 / 7": lambda x: x * 0.1 * 3 / 7,
    "v + 0.1 + 0.2 - 0.3 + v": lambda x: x + 0.1 + 0.2 - 0.3 + x,
    "v % 0.1 + v // 0.1": lambda x: x % 0.1 + x // 0.1,
    "floor(v)^9 % 7 + 1": lambda x: float(math.floor(x)) ** 9 % 7 + 1,
    "tan(v) + tanh(v / 9) + exp(-v / 1000)": lambda x: math.tan(x) + math.tanh(x / 9) + math.exp(-x / 1000),
    "sqrt(v - 50) * (0.3 + 0.7i) / (1 - 3i)": lambda x: cmath.sqrt(x - 50) * (0.3 + 0.7j) / (1 - 3j),
}


@pytest.mark.parametrize("vector", VECTORS)
def test_a_vector_s_arithmetic_is_that_of_its_entries(vector):
    declared, entries = f"vector v = {VECTORS[vector]}", entries_of(VECTORS[vector])[:400]
    for expression, function in EXPRESSIONS.items():
        found = vector_of(expression, declared)
        assert found.dense()[:400].tolist() == list(map(function, entries)), expression
        assert entry_of(found, 1) == function(entries[1]), expression


@pytest.mark.parametrize("n", [2**21, 2**53])
@pytest.mark.parametrize(
    ("body", "function"),
    [
        ("k^3 % 7", lambda k: k**3 % 7),
        ("(k + 1)^4 - k^4 - 4 * k^3 - 6 * k^2", lambda k: 4 * k + 1),
        ("(k^5 / k) % 1000", lambda k: k**4 % 1000),
        ("sqrt(k^6) % 10 + (2^2000 + k) // 2^1999", lambda k: k**3 % 10 + 2),
    ],
)
def test_integers_stay_exact(n, body, function):
    declared = f"vector v = [{body} for k in range({n})]"
    found = entries_of(f"[v[{n} - k] for k in range(1, 5)] + ones(4)", declared)
    assert found == [float(function(n - k)) + 1 for k in range(1, 5)]


def test_long_integers_are_listed_exactly(monkeypatch):
    monkeypatch.setenv("QLC_MAX_COMPREHENSION", "1000")
    start = 2**60
    found = entries_of(f"[k^2 % 11 for k in range({start}, {start} + 70000)]")
    assert found == [k**2 % 11 for k in range(start, start + 70000)]


@pytest.mark.parametrize("body", ["1 / (1 / k)", "exp(-1 / k)", "1 / exp(k)", "min(k, sqrt(k - 1))"])
@pytest.mark.parametrize("n", [1000, 70_000, 2**40])
def test_what_has_no_value_is_an_error_at_any_size(body, n):
    with pytest.raises(qlc.QlcError, match=r"division by zero|overflows|real number|no finite value"):
        vector_of(f"[{body} for k in range({n})]")


def test_a_norm_counts_the_points_of_a_disc():
    squares = (np.arange(2048) - 1024) ** 2
    count = np.count_nonzero(squares[:, None] + squares < 1000**2)
    disc = "[1 if (i - 1024)^2 + (j - 1024)^2 < 1000^2 else 0 for i in range(2048) for j in range(2048)]"
    assert entries_of("[norm(v)^2, norm(kron(v, [3, 4]))^2]", f"vector v = {disc}") == pytest.approx(
        [count, 25 * count], rel=1e-13
    )
    assert vector_of(disc).norm ** 2 == pytest.approx(count, rel=1e-13)


def test_a_norm_too_long_to_list_has_ten_digits_or_is_refused():
    n = 10**12
    expected = math.sqrt(math.expm1(2) / math.expm1(2 / n))
    assert entries_of(f"[norm([exp(k / {n}) for k in range({n})])]") == pytest.approx([expected], rel=1e-10)
    with pytest.raises(qlc.QlcError, match="ten digits"):
        vector_of("[norm([1 if i < j else 2 for i in range(2^20) for j in range(2^20)])]")


@pytest.mark.parametrize("n", ["2^22 - 1", "10^12"])
@pytest.mark.parametrize(
    "body",
    [
        "1 + sqrt(1 - s^2) if abs(s) < 1 else 1",
        "2 if s <= 0 or log(s) > 0 else 2 - s^1.5",
        "1 + abs(sqrt(s / 2))",
    ],
)
def test_a_branch_that_is_not_taken_makes_nothing_complex(n, body):
    text = f"const n = {n}; solve diffusion([{body} for s in linspace(-2, 2, n)], n) * x = ones(n)"
    low, high, imaginary = value_range(parse_text(text).task.matrix.field)
    assert imaginary == 0
    assert 0.9 < low <= 1.001 < 1.999 <= high < 2.1


@pytest.mark.parametrize("body", ["1 + sqrt(k - 0.5)", "1 + (1i if k / n == 0.5 else 0)"])
def test_one_complex_point_makes_a_formula_complex(body):
    with pytest.raises(qlc.QlcError, match="must be real"):
        parse_text(f"const n = 10^12; solve diffusion([{body} for k in range(n)], n) * x = ones(n)")


def test_a_rough_formula_is_not_taken_for_its_fit():
    matrix, size = (
        parse_text("solve laplacian(2^17, boundary = periodic) * x = ones(2^17)").task.matrix,
        2**17,
    )
    spectrum = Spectrum(1e-9, 4.0, None, rank=size - 1)
    values = 1 + np.cos(3.0 * np.arange(size))
    found = weight_off_constants(matrix, vector_of(f"[1 + cos(3 * k) for k in range({size})]"), spectrum)
    assert found == pytest.approx(values.var() / np.mean(values**2))
