import itertools

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import unitary_group

from qlc.ir.routine import Routine
from qlc.passes.optimiser.two_qubit import kak, synthesise
from support.circuits import unitary
from support.random_circuits import X, Y, Z

QUARTER = np.pi / 4


def interaction(a, b, c):
    return expm(1j * (a * np.kron(X, X) + b * np.kron(Y, Y) + c * np.kron(Z, Z)))


def local(rng):
    return np.kron(*unitary_group.rvs(2, size=2, random_state=rng))


def tensor(pair):
    return np.kron(np.reshape(pair[1], (2, 2)), np.reshape(pair[0], (2, 2)))


def test_kak_is_exact_on_and_near_every_degenerate_gate():
    rng = np.random.default_rng(0)
    for coordinates in itertools.product([0, 1e-9, -0.3, 0.3, QUARTER, QUARTER - 1e-12, 2], repeat=3):
        matrix = local(rng) @ interaction(*coordinates) @ local(rng)
        before, (a, b, c), after = kak(matrix)
        assert QUARTER + 1e-15 >= a >= b >= abs(c)
        assert np.abs(tensor(after) @ interaction(a, b, c) @ tensor(before) - matrix).max() < 1e-14
        assert np.abs(unitary(Routine("gate", 2, synthesise(matrix))) - matrix).max() < 2e-14


@pytest.mark.parametrize(
    ("coordinates", "cx_count"),
    [
        ((0, 0, 0), 0),
        ((0, 2 * QUARTER, 0), 0),
        ((0, 0, -QUARTER), 1),
        ((0, 1e-13, 0), 2),
        ((QUARTER, 0, QUARTER), 2),
        ((0.2, 0.5, 1e-13), 3),
        ((QUARTER, QUARTER, QUARTER), 3),
    ],
)
def test_synthesis_takes_the_fewest_cx_gates(coordinates, cx_count):
    rng = np.random.default_rng(1)
    for _ in range(20):
        matrix = local(rng) @ interaction(*coordinates) @ local(rng)
        assert Routine("gate", 2, synthesise(matrix)).cx_count == cx_count
