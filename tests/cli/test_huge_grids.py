"""`qlc run` and `qlc verify` on grids that only the tensor engine can hold."""

import re
from pathlib import Path

import numpy as np
import pytest

from qlc import QlcError, compile_text, verify

LINE = 2**40 - 1
POISSON = """
const n = 2^40 - 1
solve laplacian(n) * x = ones(n)
observe size = norm(x)
observe left = weight(x, 0, 2^38)
"""
BUMP = "const n = 2^40\nvector b = [exp(-(k / n - 0.4)^2 / 0.02) for k in range(n)]\n"


def parabola(index):
    return (index + 1) * (LINE - index) / 2


@pytest.fixture(scope="module")
def poisson_text():
    return compile_text(POISSON).qasm


def test_poisson_on_a_line_of_a_trillion_points(qlc):
    Path("line.qlc").write_text(POISSON)
    places = [2**35, 2**39, LINE - 2**37]
    done = qlc("run line.qlc --json --shots 4000 --seed 1 --plot x.png -o x.csv --at", str(places))
    report, size = done.json, LINE**2.5 / 120**0.5
    assert done.status == 0 and report["passed"] and report["tensor"]["places"] == 2**20
    assert report["tensor"]["error_at_least"] <= report["error"] < report["tensor"]["error_at_most"] < 0.002
    for place in places:
        assert complex(*report["at"][str(place)]) == pytest.approx(parabola(place), rel=0.01)
    for name, value in ("size", size), ("left", size**2 * 53 / 512):
        found = report["observables"][name]
        assert found["expected"] == pytest.approx(value, rel=1e-5)
        assert abs(found["value"] - value) < 4 * found["standard_error"] < value / 4
    shares = np.repeat(list(map(int, report["counts"])), list(report["counts"].values())) / LINE
    assert (shares.mean(), shares.std()) == pytest.approx((0.5, 28**-0.5), abs=0.01)
    indices, values = np.loadtxt("x.csv", delimiter=",", skiprows=1).T
    assert np.linalg.norm(values - parabola(indices)) < 0.01 * np.linalg.norm(values)
    assert Path("x.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("pattern", "wrong", "which"),
    [(r"h (q\[39\]);", r"x \1;", -1), (r"cx (q\[\d+\]), (q\[3\d\]);", r"cx \2, \1;", -20)],
)
def test_one_wrong_gate_fails_at_that_size(qlc, poisson_text, pattern, wrong, which):
    found = list(re.finditer(pattern, poisson_text))[which]
    Path("line.qlc").write_text(POISSON)
    Path("bad.qasm").write_text(
        poisson_text[: found.start()] + found.expand(wrong) + poisson_text[found.end() :]
    )
    done = qlc("verify bad.qasm line.qlc")
    assert done.status == 1 and "FAILED" in done.out and "Verified" not in done.out


def test_a_gate_on_the_lowest_bit_fails_though_no_cell_can_show_it(qlc):
    Path("bump.qlc").write_text(f"{BUMP}prepare b")
    text = compile_text(f"{BUMP}prepare b", measure=False).qasm
    Path("good.qasm").write_text(text)
    Path("bad.qasm").write_text(f"{text}ry(0.05) q[0];")
    good, bad = qlc("verify good.qasm bump.qlc"), qlc("verify bad.qasm bump.qlc --json")
    assert good.status == 0 and "in 1,048,576 cells that cover all 1,099,511,627,776 unknowns" in good.out
    assert bad.status == 1 and 0.024 < bad.json["error"] < 0.028


def test_a_verdict_that_the_margins_leave_open_is_not_a_pass(qlc):
    Path("bump.qlc").write_text(f"{BUMP}prepare b")
    Path("bump.qasm").write_text(compile_text(f"{BUMP}prepare b", precision=1e-7).qasm)
    done = qlc("verify bump.qasm bump.qlc --precision 1e-7")
    assert done.status == 2 and "UNDECIDED: the error is between" in done.out and "Verified" not in done.out


def test_without_a_reference_nothing_passes(qlc):
    Path("drift.qlc").write_text("const n = 2^40\nsolve tridiagonal(n, -1, 4, -2) * x = ones(n)")
    done = qlc("run drift.qlc")
    assert done.status == 2 and "no classical reference" in done.err and not done.out


def test_a_square_whose_rows_are_not_a_power_of_two_long(tmp_path):
    side = 2**12 - 1
    text = f"""
    vector s = linspace(1, {side}, {side}) * pi / {side + 1}
    prepare [sin(a) * sin(2 * b) + 0.5i * sin(3 * a) * sin(b) for a in s for b in s]
    """
    (path := tmp_path / "square.qlc").write_text(text)
    result = verify(compile_text(text, precision=0.002).qasm, path, engine="tensor")
    (row, a), (column, b) = (
        (k, (k + 1) * np.pi / (side + 1)) for k in (np.array([7, 1000]), np.array([999, 3000]))
    )
    expected = np.sin(a) * np.sin(2 * b) + 0.5j * np.sin(3 * a) * np.sin(b)
    assert result.passed and len(result.plot().axes) == 12
    np.testing.assert_allclose(result.at(row * side + column), expected, atol=0.02)
    with pytest.raises(QlcError, match="cell by cell"):
        _ = result.solution


@pytest.mark.parametrize("name", ["cooling", "equations", "evolve"])
def test_the_engine_changes_no_answer_on_a_small_problem(qlc, name):
    exact, tensor = (
        qlc(f"run examples/{name}.qlc --json --engine {each}").json for each in ("auto", "tensor")
    )
    gap = np.linalg.norm(np.subtract(exact["solution"], tensor["solution"])) / np.linalg.norm(
        exact["solution"]
    )
    assert exact["passed"] and tensor["passed"] and gap <= tensor["tensor"]["truncation"] + 1e-10


def test_places_outside_the_answer_are_refused(qlc):
    done = qlc("run small.qlc --at 1,3")
    assert done.status == 2 and "there is no x[3]" in done.err
    assert re.findall(r"^  x\[(\d)\]", qlc("run small.qlc --at 2,0").out, re.MULTILINE) == ["2", "0"]


def test_poisson_on_a_square_whose_toffolis_are_merged(qlc):
    done = qlc("run examples/poisson.qlc --set n=127 --engine tensor")
    assert done.status == 0 and "at all 16,129 places" in done.out
