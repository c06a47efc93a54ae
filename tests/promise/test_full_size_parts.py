"""Circuits that no engine can hold whole, tried on sampled basis states and on product states."""

import cmath
import math
import random
import re

import numpy as np
import pytest

import qlc
from qlc.interpreter import Approximation, final_state, read


def column(compiled, index):
    """The nonzero entries of what a subroutine makes of one basis state."""
    report = compiled.report
    qubits = report["solution_qubits"]
    flips = "".join(f"x q[{qubit}];" for place, qubit in enumerate(qubits) if index >> place & 1)
    indices, values = final_state(read(after_gates(compiled.qasm, flips)), engine="sparse").postselect(qubits)
    values = values * cmath.rect(report["scale"], report["phase"])
    return {int(k): value for k, value in zip(indices, values, strict=True) if abs(value) > 1e-9}


def after_gates(text, gates):
    return re.sub(r"qubit\[\d+\] q;", lambda found: found[0] + gates, text, count=1)


def samples(size, *edges):
    chance = random.Random(1)
    return [0, size - 1, *edges, *(chance.randrange(size) for _ in range(4))]


def plane_wave(qubits, number):
    """The gates for the amplitudes exp(2 pi i number j / 2^qubits)."""
    turns = ((number << k) % 2**qubits / 2**qubits for k in range(qubits))
    return "".join(f"h q[{k}]; p({math.tau * turn!r}) q[{k}];" for k, turn in enumerate(turns))


def test_shifts_carry_through_sixty_bits():
    size, step = 2**60, 2**45 + 12345
    compiled = qlc.compile_text(f"prepare circulant({size}, {{-1: 2, {step}: -1i}}) * input({size})")
    for index in samples(size, 2**59 - 1, step - 1, step):
        expected = {(index + 1) % size: 2, (index - step) % size: -1j}
        assert column(compiled, index) == pytest.approx(expected, abs=1e-8)


def test_division_finds_the_walls_of_an_awkward_grid():
    rows, side = 1_000_003, 999_983
    compiled = qlc.compile_text(f"prepare laplacian({rows}, {side}) * input({rows * side})")
    for index in [rows * side - 1, side, 2**19 * side - 1, random.Random(1).randrange(rows * side)]:
        i, j = divmod(index, side)
        near = [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)]
        expected = {a * side + b: -1 for a, b in near if 0 <= a < rows and 0 <= b < side}
        assert column(compiled, index) == pytest.approx(expected | {index: 4}, abs=1e-8)


def test_a_smooth_diagonal_with_a_jump():
    size, edge = 2**40, 3 * 2**37
    field = f"[2 + sin(5 * k / {size}) + (1 if k < {edge} else 0) for k in range({size})]"
    compiled = qlc.compile_text(f"solve diagonal({field}) * x = input({size})", method="qsvt")
    for index in [0, size - 1, edge - 1, edge, random.Random(1).randrange(size)]:
        expected = 1 / (2 + math.sin(5 * index / size) + (index < edge))
        assert column(compiled, index) == pytest.approx({index: expected}, rel=0.02)


def test_the_fourier_transform_of_a_product_state():
    bits, rng = 40, np.random.default_rng(1)
    number = int(rng.integers(2**bits))
    tilts = rng.normal(size=bits) / 5 * (np.arange(bits) % 8 == 7)
    gates = "".join(f"ry({tilt!r}) q[{k}];" for k, tilt in enumerate(tilts.tolist())) + plane_wave(
        bits, -number
    )
    transform = qlc.blocks.fourier_transform(bits)
    state = final_state(
        read(after_gates(transform.qasm, gates)), engine="tensor", approximation=Approximation(1e-6)
    )
    indices = [(number + step) % 2**bits for step in (0, 1, -1, 2**8, 2**16 + 1, 2**24)]
    found = state.amplitudes(range(bits), indices) * cmath.rect(1, transform.phase)
    zeros, ones = np.cos(tilts / 2) + np.sin(tilts / 2), np.cos(tilts / 2) - np.sin(tilts / 2)
    turns = [[((index - number) << k) % 2**bits / 2**bits for k in range(bits)] for index in indices]
    expected = np.prod((zeros + ones * np.exp(2j * np.pi * np.array(turns))) / 2, axis=1)
    np.testing.assert_allclose(found, expected, atol=1e-7)


@pytest.mark.parametrize("number", [-1, 255])
def test_the_gain_of_a_plane_wave(number):
    bits, size = 30, 2**30
    matrix = f"laplacian({size}, boundary = periodic) * {size**2} + 30 * identity({size})"
    compiled = qlc.compile_text(f"solve ({matrix}) * x = input({size})", method="spectral")
    report, indices = compiled.report, samples(size)
    qubits, program = report["solution_qubits"], read(after_gates(compiled.qasm, plane_wave(bits, number)))
    approximation = Approximation(1e-8, set(range(program.qubits)).difference(qubits))
    found = final_state(program, engine="tensor", approximation=approximation).amplitudes(qubits, indices)
    gain = 1 / (30 + (2 * size * math.sin(math.pi * number / size)) ** 2)
    expected = [cmath.rect(gain / size**0.5, math.tau * (number * index % size) / size) for index in indices]
    np.testing.assert_allclose(found * cmath.rect(report["scale"], report["phase"]), expected, rtol=0.02)
