import numpy as np
import pytest

from qlc.ir.builder import Builder
from qlc.ir.costs import cost
from qlc.passes.synthesis.fourier import fourier_transform
from qlc.passes.synthesis.multiplexors import multiplex
from qlc.passes.synthesis.phase_estimation import Clock, sine_window
from support.circuits import final_state, positions, unitary


def exact_transform(bits):
    return np.fft.ifft(np.eye(2**bits), norm="ortho")


@pytest.mark.parametrize("bits", range(1, 6))
def test_the_fourier_transform_is_exact(bits):
    assert np.allclose(unitary(fourier_transform(bits)), exact_transform(bits))


def test_the_approximate_transform_is_cheaper_and_within_its_error():
    block = fourier_transform(8, error=0.15)
    assert 0.015 < np.linalg.norm(unitary(block) - exact_transform(8), 2) <= 0.15
    assert cost(block).cx < cost(fourier_transform(8)).cx


@pytest.mark.parametrize("bits", range(1, 7))
def test_the_window_is_a_sine(bits):
    size = 2**bits
    expected = np.sqrt(2 / size) * np.sin(np.pi * (np.arange(size) + 0.5) / size)
    assert np.allclose(final_state(sine_window(bits)), expected)


@pytest.mark.parametrize("phase", [-2.0, -0.3, 0.0, 1.234])
def test_readings_gather_round_the_signed_phase(phase):
    clock, c = Clock(5, origin=0.1), Builder("estimate")
    reading = clock.estimate(c, c.register(5), lambda k, qubit: c.phase(phase * 2**k, qubit))
    probabilities = np.abs(final_state(c.block())[positions(reading)]) ** 2
    assert np.allclose(probabilities, clock.weights(np.array([phase]), np.arange(32))[0])
    assert abs(clock.phases[probabilities.argmax()] - phase) <= np.pi / 32


@pytest.mark.parametrize("bits", [1, 2, 4])
def test_the_response_is_the_amplitude_after_uncomputing(bits):
    clock, c = Clock(bits, origin=-0.4), Builder("filter")
    table = np.random.default_rng(bits).uniform(-1, 1, clock.size)
    phase = clock.origin + 2 * np.pi * 5 / (4 * clock.size)
    qubits, flag = c.register(bits), c.qubit()
    with c.within() as act:
        reading = clock.estimate(c, qubits, lambda k, qubit: c.rz(phase * 2**k, qubit))
        act()
        multiplex(c, "y", 2 * np.arccos(table), reading, flag)
    amplitude = final_state(c.block())[0]
    assert np.isclose(amplitude, clock.response(table, np.array([phase]))[0])
    assert np.isclose(amplitude, clock.sampled_response(table, 4)[5])
