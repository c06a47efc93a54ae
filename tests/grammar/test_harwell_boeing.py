"""Harwell-Boeing files, as SciPy and Fortran write them."""

import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from qlc.model.diagnostics import QlcError


def boeing(kind="RSA", form="(3D9.2)", values=" 4.00D+00-1.50D+00 2.00D+00", indices="122", sides=None):
    """A lower triangle of 2 x 2, with no space between the fields."""
    lines = ["A small matrix".ljust(72) + "KEY", f"3 1 1 1 {int(bool(sides))}", f"{kind}   2   2   3   0"]
    lines += [f"(3I1)   (3I1)   {form}   (2F5.1)", *(["F   1   0"] if sides else [])]
    return "\n".join([*lines, "134", indices, values, sides or ""])


@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
def test_what_scipy_writes(load, encoding):
    values, stream = np.random.default_rng(0).normal(size=(7, 7)), io.StringIO()
    values[abs(values) < 0.5] = 0
    scipy.io.hb_write(stream, scipy.sparse.csc_array(values))
    problem = load(stream.getvalue().replace("\n", "\r\n").encode(encoding), name="a.rua")
    np.testing.assert_allclose(problem.task.matrix.dense(), values, rtol=1e-15)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (boeing(), [[4, -1.5], [-1.5, 2]]),
        (boeing("rua"), [[4, 0], [-1.5, 2]]),
        (boeing("PSA", "", ""), [[1, 1], [1, 1]]),
        (boeing("ISA", "(3I2)", " 4-1 2"), [[4, -1], [-1, 2]]),
        (boeing("RZA", "(3F4.1)", " 0.0-1.5 0.0"), [[0, 1.5], [-1.5, 0]]),
        (boeing("CHA", "(4F4.1)", " 4.0 0.0 1.0-2.0\n 3.0 0.0"), [[4, 1 + 2j], [1 - 2j, 3]]),
        (boeing("RSA", "(1P,3E9.1)", "  4.0E+00 -1.5-100     20.0"), [[4, -1.5e-100], [-1.5e-100, 2]]),
    ],
)
def test_fields_and_symmetries(load, text, expected):
    assert load(text).task.matrix.dense().tolist() == expected


def fields(*texts):
    return "".join(text.rjust(10) for text in texts)


@pytest.mark.parametrize(
    ("form", "values", "expected", "warning"),
    [
        ("(3F10.3)", fields("2.500", "-1500", "7"), [2.5, -1.5, 0.007], None),
        ("(3F4.2)", "1234-250 100", [12.34, -2.5, 1], None),
        ("(3F10.0)", fields("4", "-1", "2."), [4, -1, 2], None),
        ("(3F10.3)", fields("1500E1", "1500-1", "1.5E1"), [15, 0.15, 15], None),
        ("(2P,3F10.3)", fields("1500", "150.", "1500E0"), [0.015, 1.5, 1.5], None),
        ("(-1P3F10.3)", fields("1500", "1.5", "1.5E0"), [15, 15, 1.5], None),
        ("(3(+1PF10.1))", fields("1500", "1.5", "1.5E0"), [15, 0.15, 1.5], None),
        ("(10P,3(F10.1))", fields("1500", "1.5", "1.5E0"), [1.5e-8, 1.5e-10, 1.5], None),
        ("(3ES10.2)", fields("1.50E+00", "0", "2.00E+00"), [1.5, 0, 2], None),
        ("(1P,3I10.3)", fields("4", "-1", "2"), [4, -1, 2], None),
        ("(3D10.3)", fields("1500D1", "-1.5", "2000"), [15, -1.5, 2], "last 3 digits"),
        ("(2E10.3)", "4 -1\n2", [4, -1, 2], "do not keep to their fields"),
    ],
)
def test_implied_points_and_scale_factors(load, form, values, expected, warning):
    problem = load(boeing("RUA", form, values))
    assert problem.task.matrix.dense().tolist() == [[expected[0], 0], expected[1:]]
    assert [warning in each for each in problem.warnings] == ([True] if warning else [])


def test_implied_points_in_complex_values_and_the_right_hand_side(load):
    text = boeing("CUA", "(6F3.1)", " 10 20 30  0  0-15", sides="   15  2.5\n  -25    0")
    assert load(text).task.matrix.dense().tolist() == [[1 + 2j, 0], [3, -1.5j]]
    assert load(text, 'variable = "b"', as_vector=True).task.vector.dense().tolist() == [1.5 + 2.5j, -2.5]


def test_the_right_hand_side(load):
    text = boeing(sides="  1.5-22.5")
    assert load(text).task.matrix.dense().tolist() == [[4, -1.5], [-1.5, 2]]
    assert load(text, 'variable = "b"', as_vector=True).task.vector.dense().tolist() == [1.5, -22.5]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (boeing("RSE"), "element by element"),
        (boeing(values=""), "ends too early"),
        (boeing(values=" 4.00D+00-1.50D+00"), "an empty field"),
        (boeing(values=" 4.00D+00-1.50D+00 2.00X+00"), "expected a number"),
        (boeing(indices="123"), "index outside"),
        (boeing(indices="121"), "one triangle"),
        (boeing(form="(3A9)").replace("(2F5.1)", ""), "Fortran formats"),
    ],
)
def test_damage(load, text, words):
    with pytest.raises(QlcError, match=words):
        load(text)
