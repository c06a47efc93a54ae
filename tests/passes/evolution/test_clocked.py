import numpy as np
import pytest
from scipy.linalg import block_diag, expm

from qlc.model.matrices import Explicit
from qlc.model.options import Options
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.problem import Problem, Solve
from qlc.model.stencils import banded, identity
from qlc.model.vectors import InputVector
from qlc.passes.evolution.clocked import Simulator
from qlc.passes.presolve.tidying import linear_system
from support.circuits import positions, run

CHANCE = np.random.default_rng(0)
SQUARE = CHANCE.normal(size=(3, 3, 2)) @ [1, 1j]
MATRICES = {
    "hermitian": Explicit.from_dense(SQUARE + SQUARE.conj().T),
    "tridiagonal": banded(4, {-1: -0.4, 0: 1, 1: -0.4}),
    "strings": PauliSum.of(2, [(Pauli.parse(word), 0.5) for word in ("II", "XI", "IX", "ZZ")]),
    "commuting": banded(2, {-1: 1, 0: 3, 1: 1}),
    "scalar": identity(2).scaled(-3),
    "advection": banded(4, {-1: -0.9, 0: 2, 1: -0.3j}),
    "tall": Explicit.from_dense(CHANCE.normal(size=(3, 2))),
    "wide": Explicit.from_dense(CHANCE.normal(size=(1, 3))),
    "number": Explicit.from_dense([[2j]]),
}


def hamiltonian(simulator):
    """The matrix that is evolved, and where its indices lie in the register."""
    matrix = simulator.system.matrix.dense()
    rows, columns = matrix.shape
    if not simulator.is_dilated:
        return matrix, np.arange(rows)
    dilation = np.block([[np.zeros((rows, rows)), matrix], [matrix.conj().T, np.zeros((columns, columns))]])
    return dilation, np.concatenate([2 * np.arange(rows), 2 * np.arange(columns) + 1])


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize(
    ("options", "time", "error"),
    [({"order": 1}, 0.4, 0.03), ({"simulation": "trotter"}, -1.1, 1e-3), ({"simulation": "qsp"}, 1.1, 1e-3)],
)
def test_each_reading_evolves_for_its_own_time(name, options, time, error):
    task = Solve(MATRICES[name], InputVector(MATRICES[name].shape[0]))
    simulator = Simulator(linear_system(Problem(task, Options(**options)), task, 0.01))
    evolution, (matrix, places) = simulator.cheapest(time, 2, error), hamiltonian(simulator)
    assert evolution.block.width == 2 + simulator.width + evolution.ancillas
    used = (np.arange(4)[:, None] + positions(range(2, 2 + simulator.width))[places]).ravel()
    states = np.zeros((2**evolution.block.width, len(used)))
    states[used, range(len(used))] = 1
    expected = block_diag(*(expm(-1j * matrix * time * (reading - 1.5)) for reading in range(4)))
    assert np.linalg.norm(run(evolution.block, states)[used] - expected, 2) <= evolution.error + 1e-10
    assert evolution.error <= error
