"""Every pass keeps the amplitudes of random circuits, phase included, and adds no CX gate."""

import numpy as np
import pytest

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.lowering import lower
from qlc.ir.routine import CX, Invoke, Routine, Single
from qlc.passes.optimiser import Boundary, optimiser_passes
from qlc.passes.synthesis.arithmetic import add_constant
from qlc.passes.synthesis.logic import flip_bits
from qlc.passes.synthesis.multiplexors import multiplex
from support.circuits import unitary
from support.random_circuits import random_block


def random_steps(rng, width, length):
    """Mostly Clifford gates on few qubits, so that every rule finds work."""
    pool = [*gates.FIXED.values(), gates.H, gates.X, gates.ry(np.pi / 4), gates.ry(-np.pi / 4)]
    pool += [rotation(rng.normal()) for rotation in gates.ROTATIONS.values()]
    pool = [pool[k] for k in rng.integers(len(pool), size=rng.integers(1, 8))]
    steps = []
    for _ in range(length):
        first, second = rng.permutation(width)[:2].tolist()
        steps.append(
            CX(first, second) if rng.random() < 0.5 else Single(first, pool[rng.integers(len(pool))])
        )
    return steps


def flat(rng):
    width = int(rng.integers(2, 5))
    return Routine("flat", width, random_steps(rng, width, 40), rng.normal())


def alternating(rng):
    width = int(rng.integers(3, 6))
    query = Routine("query", width, random_steps(rng, width, rng.integers(5, 90)), rng.normal())
    qubits, gap = tuple(rng.permutation(width).tolist()), random_steps(rng, width, rng.integers(5))
    steps, alternates = random_steps(rng, width, 4), rng.random() < 0.7
    for k in range(rng.integers(2, 9)):
        steps += [
            Invoke(query, qubits, 1, alternates and k % 2 == 1),
            *gap,
            Single(0, gates.rz(rng.normal())),
        ]
    return Routine("alternating", width, steps)


def repeated(rng):
    width = int(rng.integers(2, 5))
    half = random_steps(rng, width, 8)
    body = Routine("body", width, half + random_steps(rng, width, 20) + half[::-1], rng.normal())
    call = Invoke(body, tuple(rng.permutation(width).tolist()), int(rng.integers(2, 12)), rng.random() < 0.5)
    return Routine("repeated", width, [*random_steps(rng, width, 3), call, *random_steps(rng, width, 3)])


def nested(rng):
    """Calls inside the calls and inside the gaps, which are mostly diagonal, as in amplified QSVT."""
    width = int(rng.integers(3, 6))

    def gap():
        first, second = rng.permutation(width)[:2].tolist()
        turn = [CX(first, second), Single(second, gates.rz(rng.normal())), CX(first, second)]
        if rng.random() < 0.5:
            return turn[: rng.integers(4)]
        marker = Routine("marker", 2, [Single(0, gates.X), *random_steps(rng, 2, rng.integers(3))], 0.1)
        return [Invoke(marker, (first, second)), *turn, Invoke(marker, (first, second), inverse=True)]

    routine = Routine("query", width, random_steps(rng, width, rng.integers(1, 30)), rng.normal())
    for _ in range(2):
        qubits, gaps = tuple(rng.permutation(width).tolist()), [gap(), gap(), gap()]
        steps = random_steps(rng, width, rng.integers(3))
        for k in range(rng.integers(2, 6)):
            steps += [*gaps[k % 2 if rng.random() < 0.8 else 2], Invoke(routine, qubits, 1, k % 2 == 1)]
        routine = Routine("round", width, steps, rng.normal())
    return routine


def arithmetic(rng):
    """A walk from a basis state, so that many qubits are constants or copies of each other."""
    size = int(rng.integers(2, 5))
    query = Builder("query", size + 1)
    query.ry(rng.normal(), size)
    add_constant(query, tuple(range(size)), int(rng.choice([1, -1, 3])), size)
    query.gate(gates.rz(rng.normal()), *rng.permutation(size + 1)[: rng.integers(1, 4)].tolist())
    block, c = query.block(), Builder("walk", size + 1)
    flip_bits(c, tuple(range(size)), int(rng.integers(2**size)), *[size] * rng.integers(2))
    for _ in range(3):
        c.call(block, times=int(rng.integers(1, 3)), inverse=rng.random() < 0.5)
        c.rz(rng.normal(), int(rng.integers(size + 1)))
    return lower(c.block())


def tables(rng):
    """Multiplexors, real and complex, on a register that holds few values."""
    c = Builder("tables", 6)
    for target in range(int(rng.integers(1, 4))):
        c.ry(rng.normal(), target, *range(target)[-1:])
        flip_bits(c, tuple(range(target + 1, 6)), int(rng.integers(2 ** (5 - target))), target)
    for _ in range(4):
        target, *selects = rng.permutation(6)[: rng.integers(3, 7)].tolist()
        size = 2 ** len(selects)
        for axis in rng.choice(["y", "z", "yz", "zyz"]):
            angles = np.pi * rng.integers(4, size=size) if rng.random() < 0.6 else rng.normal(size=size)
            multiplex(c, axis, angles, tuple(selects), target, zero_target=rng.random() < 0.3)
    return lower(c.block())


def lowered(rng):
    return lower(random_block(rng, int(rng.integers(2, 6)), length=5)[0])


def random_boundary(rng, routine):
    arguments, work = range(routine.width - routine.work), range(routine.width - routine.work, routine.width)
    shares = rng.choice([0, 0.5, 1, 1], size=2)
    return Boundary(
        *(frozenset([*(q for q in arguments if rng.random() < share), *work]) for share in shares)
    )


def amplitudes(routine, boundary):
    matrix = unitary(routine)
    rows, columns = (
        [index for index in range(len(matrix)) if not any(index >> qubit & 1 for qubit in fixed)]
        for fixed in (boundary.postselected, boundary.zero)
    )
    return matrix[np.ix_(rows, columns)]


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("make", [flat, alternating, repeated, nested, arithmetic, tables, lowered])
def test_every_pass_preserves_meaning(make, seed):
    rng = np.random.default_rng(seed)
    routine = make(rng)
    boundary = random_boundary(rng, routine)
    expected = amplitudes(routine, boundary)
    passes = optimiser_passes(2, boundary, "depth" if seed % 4 == 0 else "gates")
    # Most of these circuits are small enough to inline, which would leave no borders to work on.
    skipped = ("inline-calls",) if seed % 3 else ()
    for name, run_pass in (each for each in passes if each[0] not in skipped):
        before, routine = routine, run_pass(routine)
        assert np.abs(amplitudes(routine, boundary) - expected).max() < 1e-11, name
        assert routine.cx_count <= before.cx_count, name
        assert routine.width == before.width, name
    for definition in routine.definitions():
        unitary(definition)  # fails if a work qubit is left dirty
