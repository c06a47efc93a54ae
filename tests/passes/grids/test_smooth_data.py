import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import unitary_group

import qlc
from qlc.grammar import parse_text
from qlc.grammar.evaluation import formulas
from qlc.interpreter import final_state, read
from qlc.ir.builder import Builder
from qlc.ir.lowering import lower
from qlc.model.arrays import walsh_transform
from qlc.model.smooth import taylor
from qlc.model.smooth.evaluation import enclosure_on, values_at
from qlc.model.smooth.fields import FormulaVector
from qlc.model.smooth.formulas import OPERATIONS, Formula
from qlc.model.smooth.taylor import Taylor
from qlc.model.stencils import banded
from qlc.passes.presolve import smoothing
from qlc.passes.synthesis.smooth_angles import smooth_terms
from qlc.passes.synthesis.unitaries import apply_isometry, unitary_cx
from qlc.targets import load_device, place
from support.systems import assert_solves, compiled

BINARY = ["+", "-", "*", "/", "^", "//", "%", "<", ">=", "==", "max", "min"]
UNARY = sorted(set(OPERATIONS) - {*BINARY, "<=", ">", "!=", "if"})
LEAVES = st.sampled_from([0.3, -1.7, 2, 0.4j]).map(Formula.number) | st.just(
    Formula.of("/", Formula.index(0), 400)
)
FORMULAS = st.recursive(
    LEAVES,
    lambda inner: (
        st.builds(Formula.of, st.sampled_from(UNARY), inner)
        | st.builds(Formula.of, st.sampled_from(BINARY), inner, inner)
        | st.builds(Formula.of, st.just("if"), inner, inner, inner)
    ),
    max_leaves=5,
)


def vector_of(expression):
    return parse_text(f"prepare {expression}").task.vector


@settings(max_examples=600)
@given(FORMULAS, st.sampled_from([4.0, 80.0, 600.0]))
def test_a_taylor_model_holds_every_value(formula, half):
    middles, steps = np.arange(-1300.0, 1301, 200)[:, None], np.linspace(-1, 1, 9)
    model = enclosure_on(formula, [Taylor({0: middles, 1: half}, 0.0, 4)]).model
    exact = values_at(formula, [middles + half * steps])
    with np.errstate(all="ignore"):
        polynomial = sum(value * steps**power for power, value in model.terms.items())
        assert not np.any(np.abs(polynomial - exact) > model.slack)
        assert not np.any(np.isnan(exact) & np.isfinite(model.reach))


@pytest.mark.parametrize(
    "body",
    [
        "exp(-((i - 100) / 30)^2 - (j / 9)^2 + 2j * i / 300)",
        "1 / (1 + i / 50 + (j - 20)^2 / 90)",
        "sqrt(i) * tanh(j - 7.5) + abs(i - 77)",
        "(3 if i < 100 and not_used == 0 else max(j, 5)) + 400 * (i == 201) * (j == 13)",
        "log(i + 1) - atan(j / 3) * cos(i / 40)",
    ],
)
def test_a_formula_has_the_loop_s_values_and_a_true_bound(monkeypatch, body):
    text = f"[{body} for i in range(300) for j in range(37)]".replace("not_used", "0")
    looped = vector_of(text).dense()
    monkeypatch.setattr(formulas, "ALWAYS_LISTED", 0)
    vector = vector_of(text)
    assert isinstance(vector, FormulaVector)
    assert np.allclose(vector.dense(), looped, rtol=1e-13)
    train, error = vector.train()
    assert np.linalg.norm(train.dense() - looped) <= error * train.norm <= 2e-6 * train.norm
    short, more = train.shortened(0.01)
    assert np.linalg.norm(short.dense() - train.dense()) <= more * train.norm <= 0.0101 * train.norm


def test_a_gaussian_on_a_billion_points_is_short():
    report = qlc.compile_text(
        "const n = 2^30; prepare [exp(-((k / n - 0.4) / 0.1)^2) for k in range(n)]"
    ).report
    assert report["resources"]["two_qubit_gates"] <= 100
    assert 0 < report["error_bound"] <= 0.01
    assert report["scale"] == pytest.approx((2**30 * 0.1 * (np.pi / 2) ** 0.5) ** 0.5, rel=1e-3)


def test_a_spike_between_samples_is_kept():
    vector = vector_of("[1 + 2^15 * exp(-(k - 123456789)^2) for k in range(2^30)]")
    spike = 2**15 * np.exp(-(np.arange(-9, 10) ** 2))
    assert vector.norm == pytest.approx(np.sqrt(2**30 + np.sum(spike**2 + 2 * spike)), rel=1e-5)


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        ("[sin(k^2) for k in range(2^30)]", "could not be bounded"),
        ("[1 / (k - 1000) for k in range(2^30)]", "no finite value at entry 1000"),
        ("[1 / (k - 1000) for k in range(2^17)]", "no finite value at entry 1000"),
        ("log(linspace(0, 1, 5))", "no finite value at entry 0"),
        ("[0 * k for k in range(2^30)]", "is zero"),
        ("[exp(i / 49 - 8) for i in range(2^20) for j in range(9)]", "too large|no finite value"),
        ("[1e305 * cos(k / 2^30) for k in range(2^30)]", "too large"),
        ("[sum(k^j for j in range(3)) for k in range(2^30)]", "comprehension"),
    ],
)
def test_what_cannot_be_bounded_is_refused(expression, message):
    with pytest.raises(qlc.QlcError, match=message):
        qlc.compile_text(f"prepare {expression}")


@pytest.mark.parametrize("size", [9, 2**17 + 1])
def test_functions_apply_entry_by_entry(size):
    t = np.linspace(-1, 2, size)
    found = vector_of(
        f"exp(-(linspace(-1, 2, {size}) - 0.5)^2) + 2 / (3 + linspace(-1, 2, {size})) + basis({size}, 4)"
    )
    assert np.allclose(found.dense(), np.exp(-((t - 0.5) ** 2)) + 2 / (3 + t) + np.eye(1, size, 4)[0])


@pytest.mark.parametrize("size", [1000, 2**14])
def test_a_listed_smooth_vector_gets_a_short_circuit(size):
    values = np.exp(-(np.linspace(-3, 2, size) ** 2) * (1 + 2j))
    compilation = qlc.compile_text("prepare v", constants={"v": values})
    assert compilation.report["resources"]["two_qubit_gates"] < 400
    found = compilation.run().solution
    assert np.linalg.norm(found - values) <= compilation.report["error_bound"] * np.linalg.norm(values)


def test_errors_in_smooth_data_are_counted_in_a_solve(monkeypatch):
    size, t = 1024, np.linspace(0, 1, 1024)
    matrix = banded(size, {-1: -1, 0: 3, 1: -1}).dense() + np.diag(np.sin(3 * t))
    short = assert_solves(matrix, np.cos(5 * t), precision=0.03)
    monkeypatch.setattr(smoothing, "_LEAST_SIZE", 2 * size)
    exact = compiled(matrix, np.cos(5 * t), precision=0.03)
    assert short.routine.cx_count < 0.6 * exact.routine.cx_count


def test_an_angle_of_few_terms_is_right_at_every_point():
    def angle(indices):
        return taylor.sin(indices[0] * (3 / 1024) + indices[1] * indices[1] * 2.0**-16), 0.004

    terms = smooth_terms(angle, [10, 8])
    weights = np.zeros(1 << 18)
    weights[list(terms.weights)] = list(terms.weights.values())
    i, j = np.divmod(np.arange(1 << 18), 256)
    assert (
        np.abs(walsh_transform(weights) - np.sin(3 * i / 1024 + j * j / 2**16)).max() <= 0.004 * terms.share
    )
    assert len(terms.weights) < 3000


@pytest.mark.parametrize(
    "matrix", [unitary_group.rvs(16, random_state=0), np.eye(16)[::-1], np.fft.fft(np.eye(16)) / 4]
)
@pytest.mark.parametrize("columns", [2, 8, 16])
def test_an_isometry_is_exact(matrix, columns):
    c, start = (
        Builder("isometry", 4),
        np.pad(np.exp(1j * np.arange(columns)) / columns**0.5, (0, 16 - columns)),
    )
    apply_isometry(c, matrix[:, :columns], (0, 1, 2, 3))
    placed = place(routine := lower(c.block()), load_device("generic"))
    indices, amplitudes = final_state(read(placed.text(measure=False)), initial=(range(4), start)).postselect(
        range(4)
    )
    assert np.allclose(amplitudes * np.exp(1j * placed.phase), (matrix @ start)[indices], atol=1e-12)
    assert routine.cx_count <= unitary_cx(4)
