import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.fft import dstn

import qlc
from qlc.model import algebra
from qlc.model.stencils import Axis, Stencil, banded, laplacian
from qlc.passes.grids import gains, polynomial_gains
from qlc.passes.solvers.spectral import solver as spectral
from support.systems import assert_solves, compiled, delivered

WALLS = st.sampled_from(["none", "mirror", "cyclic"])


def random_vector(size, seed=0):
    return np.random.default_rng(seed).normal(size=(size, 2)) @ [1, 1j]


@pytest.fixture(params=["shells", "polynomial"])
def large_construction(request, monkeypatch):
    """What a huge grid gets: rings on every axis, and wave numbers in floating point."""
    build = gains.shell_gain if request.param == "shells" else polynomial_gains.polynomial_gain
    monkeypatch.setattr(spectral, "MOST_BITS", 0)
    monkeypatch.setattr(spectral, "cheapest_gain", build)


@settings(max_examples=20)
@given(
    st.lists(st.tuples(st.integers(2, 7), WALLS), min_size=1, max_size=3), st.sampled_from([0, 0.3, -0.71])
)
def test_any_walls_and_sizes(axes, mass):
    sizes, walls = zip(*axes, strict=True)
    matrix = algebra.shifted(laplacian(sizes, walls), mass)
    assert_solves(matrix, random_vector(matrix.shape[0]), method="spectral")


@pytest.mark.parametrize(
    "matrix",
    [
        banded(8, {-1: 1, 0: 3, 2: 1j}, "cyclic"),
        banded(6, {-1: 1, 0: 2, 1: 1}),
        banded(6, {-1: 1, 0: 3, 1: 1}, "mirror"),
        banded(5, {-1: -1, 0: 2 + 1j, 1: -1}),
        laplacian([7]).kron(laplacian([3])),
        laplacian([7]).scaled(-2).kron(banded(3, {0: 1})),
    ],
)
def test_other_stencils_that_the_transform_diagonalises(matrix):
    assert_solves(matrix, random_vector(matrix.shape[0]), method="spectral")


@pytest.mark.parametrize(
    "matrix",
    [
        laplacian([127]),
        laplacian([64], "mirror"),
        laplacian([64], "cyclic"),
        laplacian([100]),
        laplacian([131], "cyclic"),
        algebra.shifted(laplacian([127]), 0.02),
        algebra.shifted(laplacian([255]), -0.003).scaled(-1),
        banded(63, {-1: 1, 0: 2, 1: 1}),
        laplacian([31, 16], ["none", "mirror"]),
        Stencil.of(
            [Axis(63), Axis(4, "cyclic")],
            [((0, 0), 20), *[((s, 0), -1) for s in (1, -1)], *[((0, s), -9) for s in (1, -1)]],
        ),
    ],
    ids=lambda matrix: str([tuple(axis) for axis in matrix.axes]),
)
def test_the_construction_for_large_grids(large_construction, matrix):
    assert_solves(matrix, random_vector(matrix.shape[0]), method="spectral")


def test_the_roughest_mode_keeps_the_promise(large_construction):
    size = 255
    mode = np.sin(np.pi * size * np.arange(1, size + 1) / (size + 1))
    result = compiled(laplacian([size]), method="spectral")
    found, _ = delivered(result, mode / np.linalg.norm(mode))
    expected = np.linalg.solve(laplacian([size]).dense(), mode / np.linalg.norm(mode))
    assert np.linalg.norm(found - expected) <= result.error_bound * np.linalg.norm(expected)


def test_three_axes_by_a_polynomial(monkeypatch):
    monkeypatch.setattr(spectral, "MOST_BITS", 0)
    monkeypatch.setattr(spectral, "cheapest_gain", polynomial_gains.polynomial_gain)
    assert_solves(laplacian([3, 15, 2], ["none", "none", "mirror"]), random_vector(90), method="spectral")


def test_a_loaded_stencil_is_found():
    result = assert_solves(laplacian([15, 8], ["none", "mirror"]).dense() * 7.3, random_vector(120))
    assert result.synthesis.solution.method == "spectral"


@pytest.mark.parametrize(("grid", "most"), [("1023", 2500), ("63, 63", 7000), ("2^20 - 1, 2^20 - 1", 50_000)])
def test_the_cost_follows_the_logarithm(grid, most):
    report = qlc.compile_text(f"matrix A = laplacian({grid}); solve A * x = ones(rows(A))").report
    assert report["resources"]["two_qubit_gates"] / report["success_probability"] <= most
    assert not report["warnings"]


def test_the_predicted_success_on_a_large_grid():
    side = 1500
    source = f"[sin(3 * i / {side}) + j / {side} for i in range({side}) for j in range({side})]"
    report = qlc.compile_text(f"solve laplacian({side}, {side}) * x = {source}").report
    steps = np.arange(side)
    values = 4 * np.sin(np.pi * (steps + 1) / (2 * side + 2)) ** 2
    modes = dstn(np.add.outer(np.sin(3 * steps / side), steps / side), 1, norm="ortho")
    norm = np.linalg.norm(modes / np.add.outer(values, values))
    assert report["scale"] * report["success_probability"] ** 0.5 == pytest.approx(norm, rel=2e-3)


def test_rounding_limits_are_stated_or_refused():
    report = qlc.compile_text("solve laplacian(2^20 - 1) * x = input(2^20 - 1)").report
    assert "rounding limits" in report["warnings"][0]
    assert 0 < report["details"]["covers_success_from"] < 1e-12
    with pytest.raises(qlc.QlcError, match="rough"):
        qlc.compile_text(
            "const n = 2^15 - 1; solve laplacian(n) * x = [(-1)^k for k in range(n)]", method="spectral"
        )


def test_a_small_diagonal_is_not_lost_beside_a_fine_laplacian():
    text = "const n = 2^30 - 1; solve ((n + 1)^2 * laplacian(n) + 5 * identity(n)) * x = ones(n)"
    report = qlc.compile_text(text).report
    assert report["scale"] == pytest.approx(2**15 / (np.pi**2 + 5), rel=1e-6)


@pytest.mark.parametrize("matrix", [np.diag([1.0, 2, 3]), banded(8, {-1: -1, 0: 3, 1: -0.5})])
def test_other_matrices_are_refused(matrix):
    with pytest.raises(qlc.QlcError, match="`spectral` needs"):
        compiled(matrix, method="spectral")
