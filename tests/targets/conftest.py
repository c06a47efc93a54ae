import numpy as np
import pytest
from scipy.stats import unitary_group

from qlc.ir import gates
from qlc.ir.routine import CX, Invoke, Routine, Single


def _random_matrix(rng):
    """Generic gates, and the special cases that have shorter spellings."""
    fixed = [*gates.FIXED.values(), gates.ry(np.pi / 4), gates.ry(-np.pi / 2)]
    turns = [rotation(rng.normal()) for rotation in gates.ROTATIONS.values()]
    generic = tuple(unitary_group.rvs(2, random_state=rng).ravel().tolist())
    choices = [*fixed, *turns, generic, generic]
    first, second = (choices[k] for k in rng.integers(len(choices), size=2))
    matrix = gates.product(first, second) if rng.random() < 0.4 else first
    return gates.times_phase(matrix, np.exp(1j * rng.normal()).item())


def _random_steps(rng, width, length):
    steps = []
    for _ in range(length):
        a, b = rng.choice(width, 2, replace=False).tolist()
        for _ in range(rng.choice([1, 1, 1, 2, 4])):
            steps += [Single(q, _random_matrix(rng)) for q in (a, b) if rng.random() < 0.6]
            steps.append(CX(a, b) if rng.random() < 0.7 else CX(b, a))
    return [*steps, *(Single(q, _random_matrix(rng)) for q in range(width))]


def _random_routine(seed, width=4, length=10):
    """Shaped like a solver: a query and its inverse alternate, and parts of it repeat or are used once."""
    rng = np.random.default_rng(seed)

    def part(name, size, count, calls=()):
        return Routine(name, size, [*_random_steps(rng, size, count), *calls], rng.normal())

    def somewhere(routine):
        return tuple(rng.permutation(width)[: routine.width].tolist())

    inner, once = part("inner", 2, 1), part("once", width - 1, 2)
    query = part("query", width, length, [Invoke(inner, somewhere(inner), 3)])
    qubits = somewhere(query)
    steps = [Invoke(once, somewhere(once), inverse=True)]
    for k in range(3):
        steps += (Invoke(query, qubits, inverse=k == 1), *_random_steps(rng, width, 1))
    steps.append(Invoke(query, qubits, 2, inverse=True))
    return Routine("top", width, steps, rng.normal())


@pytest.fixture
def random_matrix():
    return _random_matrix


@pytest.fixture
def random_routine():
    return _random_routine


@pytest.fixture
def amplitudes():
    """The logical qubits' state after placed text has run on `inputs`, or else on the zero state."""
    from qlc.interpreter import final_state, read
    from support.circuits import positions

    def run(placed, inputs=(1,), flat=False):
        carriers = placed.layout[: len(inputs).bit_length() - 1]
        program = read(placed.text([], flat=flat, measure=False), "placed")
        state = final_state(program, initial=(carriers, inputs)).vector()
        return np.exp(1j * placed.phase) * state[positions(placed.layout)]

    return run
