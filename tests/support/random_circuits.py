"""Random blocks, each built beside its matrix."""

import numpy as np
from scipy.linalg import expm
from scipy.stats import unitary_group

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import qubit_of
from qlc.passes.synthesis.multiplexors import multiplex

X, Y, Z = (np.array(m) for m in ([[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]))


def gate_matrix(width, matrix, target, controls=()):
    result = np.eye(2**width, dtype=complex)
    for index in range(2**width):
        if not index >> target & 1 and all((index >> qubit_of(c) & 1) == (c >= 0) for c in controls):
            pair = [index, index | 1 << target]
            result[np.ix_(pair, pair)] = np.reshape(matrix, (2, 2))
    return result


def random_block(rng, width, length=8, depth=2):
    c = Builder(f"random{depth}", width)
    matrix = _add_operations(c, rng, length, depth)
    return c.block(), matrix


def _add_operations(c, rng, length, depth):
    matrix = np.eye(2**c.width, dtype=complex)
    for _ in range(length):
        matrix = _add_operation(c, rng, depth) @ matrix
    return matrix


def _add_operation(c, rng, depth):
    width = c.width
    target, *others = rng.permutation(width).tolist()
    controls = [~q if rng.random() < 0.3 else q for q in others[: rng.integers(width)]]
    kind = rng.integers(8 if depth else 6)
    if kind == 0:
        angle = rng.choice([np.pi, rng.normal()])
        c.phase(angle, target, *controls)
        return gate_matrix(width, np.diag([1, np.exp(1j * angle)]), target, controls)
    if kind == 1 and len(controls) > 1:
        first, second = controls[:2]
        c.logical_and(first, second, target)
        return gate_matrix(width, X, target, (first, second)) @ gate_matrix(
            width, Z, target, (first, ~second)
        )
    if kind == 2:
        axis, selects = rng.choice(["y", "z"]), tuple(others[:2])
        angles = rng.normal(size=2 ** len(selects))
        multiplex(c, axis, angles, selects, target)
        matrix = np.eye(2**width)
        for value, angle in enumerate(angles):
            pattern = [q if value >> k & 1 else ~q for k, q in enumerate(selects)]
            matrix = (
                gate_matrix(width, expm(-0.5j * angle * {"y": Y, "z": Z}[axis]), target, pattern) @ matrix
            )
        return matrix
    if kind == 6:
        inner, matrix = random_block(rng, width, 4, depth - 1)
        times, inverse = int(rng.integers(1, 5)), bool(rng.integers(2))
        c.call(inner, times=times, inverse=inverse)
        return np.linalg.matrix_power(matrix.conj().T if inverse else matrix, times)
    if kind == 7:
        with c.within() as act:
            outer = _add_operations(c, rng, 2, depth - 1)
            act()
            inner = _add_operations(c, rng, 2, depth - 1)
        return outer.conj().T @ inner @ outer
    generic = tuple(unitary_group.rvs(2, random_state=rng).ravel().tolist())
    choices = [
        *gates.FIXED.values(),
        gates.X,
        gates.X,
        generic,
        *(r(rng.normal()) for r in gates.ROTATIONS.values()),
    ]
    matrix = choices[rng.integers(len(choices))]
    c.gate(matrix, target, *controls)
    return gate_matrix(width, matrix, target, controls)
