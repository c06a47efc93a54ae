import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.chebyshev import chebval
from scipy.optimize import linprog

from qlc.model.diagnostics import CompilerBug
from qlc.passes.polynomials import chebyshev, inverse, phases
from qlc.passes.polynomials.linear_programme import maximise
from qlc.passes.polynomials.resolvent import Resolvent
from support.strategies import rngs

GRID = np.cos(np.linspace(0, np.pi, 4001))


def price(degree, gain):
    return (degree + 1) / gain**2


def multiplied_out(angles, x):
    reflection = np.array([[x, np.sqrt(1 - x * x)], [np.sqrt(1 - x * x), -x]])
    state = np.array([1, 0j])
    for angle in angles[::-1]:
        state = np.exp([1j * angle, -1j * angle]) * (reflection @ state)
    return state[0].real


@given(rngs, st.integers(1, 40) | st.just(801))
def test_phases_give_the_polynomial(rng, degree):
    coefficients = chebyshev.parity_part(rng.normal(size=degree + 1), degree % 2)
    coefficients *= 0.99 / chebyshev.peak(coefficients)
    found = phases.find_phases(coefficients)
    for x in rng.uniform(-1, 1, 3):
        assert multiplied_out(found.angles, x) == pytest.approx(chebval(x, coefficients), abs=1e-10)


def test_a_long_polynomial():
    polynomial = inverse.closed_form(1e-3, 0.01)
    found = phases.find_phases(polynomial.coefficients)
    assert found.residual < 1e-10
    assert multiplied_out(found.angles, 0.002) == pytest.approx(polynomial.gain / 0.002, rel=0.01)


def test_wrong_phases_are_caught(monkeypatch):
    completion = phases._completion
    monkeypatch.setattr(phases, "_completion", lambda *given: completion(*given) * 1.001)
    with pytest.raises(CompilerBug, match="miss it"):
        phases.find_phases(inverse.closed_form(0.2, 0.01).coefficients)


@given(st.floats(0.02, 1), st.floats(0, 1), st.sampled_from([0.5, 0.01, 1e-4, 1e-9]))
def test_inverse_polynomials(gap, reach, tolerance):
    band = np.linspace(gap, gap + reach * (1 - gap), 1001)
    found = inverse.inverse_polynomial(gap, band[-1], tolerance, price)
    assert np.abs(chebval(band, found.coefficients) * band / found.gain - 1).max() <= found.error + 1e-12
    assert found.error <= tolerance
    assert np.abs(chebval(GRID, found.coefficients)).max() <= 1


@pytest.mark.parametrize("dropped", [1e-9, 0.1, 0.19])
def test_the_filtered_inverse(dropped):
    found, band = inverse.filtered_inverse(dropped, 0.2, 1e-3), np.linspace(0.2, 1, 4001)
    assert np.abs(chebval(band, found.coefficients) * band / found.gain - 1).max() <= 1e-3
    assert np.abs(chebval(np.linspace(0, dropped), found.coefficients)).max() <= 1e-3 * found.gain / 0.2


@given(st.floats(-1, 0.5), st.floats(0, 1), st.floats(0.03, 3), st.sampled_from([0.3, 0.01, 1e-8]))
def test_every_forecast_resolvent(low, reach, gap, tolerance):
    band = np.linspace(low, low + reach * (1 - low), 1001)
    for forecast in Resolvent(low - gap, low, band[-1], tolerance).forecasts():
        if found := forecast.build(price):
            ratios = chebval(band, found.coefficients) * (band - low + gap) / found.gain
            assert np.abs(ratios - 1).max() <= found.error + 1e-11
            assert found.error <= tolerance
            assert np.abs(chebval(GRID, found.coefficients)).max() <= 1 + 1e-12


@given(rngs)
def test_the_linear_programme_agrees_with_scipy(rng):
    constraints, objective, limits = rng.normal(size=(200, 6)), rng.normal(size=6), rng.uniform(0.5, 2, 200)
    expected = -linprog(-objective, constraints, limits, bounds=(None, None)).fun
    assert objective @ maximise(objective, constraints, limits, 1e-6) == pytest.approx(expected, rel=1e-4)
