import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qlc
from qlc.model.diagnostics import NotApplicable
from qlc.model.options import ENCODINGS
from qlc.model.stencils import banded
from qlc.passes.algebra import signal
from support.strategies import random_array, rngs
from support.systems import assert_solves, compiled, with_eigenvalues, with_singular_values


@settings(max_examples=20)
@given(rngs, st.integers(1, 4), st.integers(1, 4), st.booleans(), st.sampled_from(ENCODINGS))
def test_consistent_systems_nearly_always_succeed(rng, rows, columns, is_complex, encoding):
    matrix = with_singular_values(rng, (rows, columns), rng.uniform(1, 3, min(rows, columns)), is_complex)
    vector = matrix @ random_array(rng, columns, is_complex)
    result = assert_solves(matrix, vector, method="reflection", norm="auto", encoding=encoding)
    assert result.synthesis.solution.success() > 0.93
    assert "solution_norm" in result.synthesis.solution.classical


@pytest.mark.parametrize("factor", [0.5, 1.3])
def test_a_wrong_estimate_costs_success_and_not_accuracy(factor):
    matrix, vector = banded(8, {-1: 1, 0: -2.5, 2: 1j}), np.arange(8.0)
    estimate = factor * np.linalg.norm(np.linalg.solve(matrix.dense(), vector))
    result = assert_solves(matrix, vector, method="reflection", norm=estimate)
    assert "solution_norm" not in result.synthesis.solution.classical


@settings(max_examples=10)
@given(rngs, st.floats(2, 30), st.integers(0, 2), st.booleans(), st.sampled_from([0.01, 0.2]))
def test_no_norm_is_needed(rng, kappa, direction, is_complex, precision):
    matrix = with_singular_values(rng, (3, 3), [1, kappa**-0.5, 1 / kappa], is_complex)
    vector = np.linalg.svd(matrix)[0][:, direction]
    result = assert_solves(matrix, vector, method="reflection", precision=precision)
    assert result.synthesis.solution.success() >= result.synthesis.solution.least_amplitude**2 > 0.1


def test_the_gates_do_not_depend_on_the_norm_and_cost_is_near_that_with_it():
    matrix = with_singular_values(np.random.default_rng(0), (4, 4), [1, 0.2, 0.05, 0.01])

    def cost(vector, **options):
        result = compiled(matrix, vector, precondition="none", **options)
        return result.routine.cx_count / result.synthesis.solution.success()

    vectors = np.linalg.svd(matrix)[0].T
    assert all(cost(vector) <= 5 * cost(vector, norm="auto") for vector in vectors)
    queries = {compiled(matrix, vector, method="reflection").synthesis.solution.queries for vector in vectors}
    assert len(queries) == 1


@pytest.mark.parametrize("method", ["qsvt", "shifted", "reflection"])
def test_the_short_form_of_long_circuits(method, monkeypatch):
    monkeypatch.setattr(signal, "_LONG_DEGREE", 0)
    rng = np.random.default_rng(1)
    assert_solves(with_eigenvalues(rng, [1, 2, 3, 9, 4]), rng.normal(size=5), method=method)


def test_observables_keep_auto_to_circuits_whose_counts_give_them():
    text = "solve [[1, 0.95, 0], [0.95, 1, 0], [0, 0.1, 2]] * x = [1, 1, 1] { precondition = none }\n"
    assert "scale" in qlc.compile_text(text).report["classical"]
    assert "scale" not in qlc.compile_text(text + "observe size = norm(x)").report["classical"]


@pytest.mark.parametrize("vector", [[1, 1], [1, -0.5]])
def test_the_norm_is_measured_from_counts(vector):
    matrix = np.array([[1, 0.9], [0.9, 1]])
    survey = qlc.compile_system(matrix, vector, norm="measure")
    counts = qlc.simulate(survey.qasm, shots=20_000, seed=1).counts
    # Nothing classical about x is needed to read it.
    report = survey.report | {"scale": 1.0, "success_probability": None}
    decoded, x = qlc.decode(report, counts, bit_order="qiskit"), np.linalg.solve(matrix, vector)
    assert abs(decoded.norm.value - np.linalg.norm(x)) < 4 * decoded.norm.standard_error
    assert decoded.norm.standard_error < 0.03 * decoded.norm.value
    assert [each.value for each in decoded.magnitudes.values()] == pytest.approx(np.abs(x), rel=0.08)
    assert f"--norm {decoded.norm.value:.4g}" in repr(decoded)
    assert survey.run().error <= 0.01


def test_what_it_needs():
    with pytest.raises(NotApplicable, match="range"):
        compiled(np.array([[1.0], [2]]), np.ones(2), method="reflection", norm="auto")
    with pytest.raises(NotApplicable, match="input"):
        compiled(np.eye(2), method="reflection", norm=1)
