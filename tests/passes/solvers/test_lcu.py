import numpy as np
import pytest
from numpy.polynomial.chebyshev import chebval
from scipy.optimize import linprog

from qlc.model.stencils import banded
from qlc.passes.polynomials.series import lightest
from qlc.passes.polynomials.sines import SineSearch
from support.systems import assert_solves


@pytest.mark.parametrize("kappa", [1, 1.5, 4, 60])
@pytest.mark.parametrize("tolerance", [0.3, 0.01, 1e-8])
def test_sums_of_sines_are_near_the_reciprocal(kappa, tolerance):
    x = np.linspace(3 / kappa, 3, 2000)
    for sines in SineSearch(0, 3 / kappa, 3, tolerance).candidates():
        times = sines.step * np.arange(1, 2 * len(sines.weights), 2)
        error = np.abs(np.sin(np.outer(x, times)) @ sines.weights * x / sines.gain - 1).max()
        assert error - 1e-12 <= sines.polynomial.error <= tolerance
        assert np.abs(sines.weights).sum() == pytest.approx(1)


def test_the_chebyshev_weights_are_as_light_as_scipy_finds():
    x, degrees = np.linspace(0.25, 0.9, 400), np.arange(1, 22, 2)
    products = x[:, None] * np.cos(np.outer(np.arccos(x), degrees))
    rows = np.block([[products, -products], [-products, products]])
    least = linprog(np.ones(22), rows, np.repeat([1.01, -0.99], 400)).fun
    found = lightest(21, (0.25, 0.9), 0.01)
    assert np.abs(chebval(x, found.coefficients) * x / found.gain - 1).max() <= 0.01
    assert 1 / found.gain == pytest.approx(least, rel=0.02)


@pytest.mark.parametrize(
    "options", [{"simulation": "qsp"}, {"simulation": "trotter"}, {"order": 1}, {"order": 4}]
)
@pytest.mark.parametrize("bands", [{-1: 0.4, 0: 1, 1: 0.4}, {-1: 0.2j, 0: 1, 1: -0.4}])
def test_fourier_evolves_as_the_options_say(options, bands):
    vector = np.array([1, -2, 0.5j])
    result = assert_solves(banded(3, bands), vector, method="lcu_fourier", precision=0.05, **options)
    assert options.items() <= result.synthesis.solution.details.items()


def test_fourier_by_trotter_allows_for_a_singular_matrix():
    matrix = np.array([[1.0, -1, 0], [-1, 2, -1], [0, -1, 1]])
    assert_solves(matrix, np.array([3.0, 2, 2]), method="lcu_fourier", simulation="trotter")
