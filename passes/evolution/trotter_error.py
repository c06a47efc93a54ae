"""How far a product formula strays: computed for a small matrix, and bounded by commutators for any."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate

import numpy as np

from qlc.model.arrays import Array
from qlc.model.matrices import Explicit
from qlc.passes.colouring.splitting import Splitting
from qlc.passes.evolution.trotter import sweep_lengths
from qlc.passes.knowledge.ledger import record

_MOST_COMPUTED_ROWS = 512
_MOST_SWEEP_WORK = 1 << 25
# A step count may be this much above the least.
_SLACK = 1.02


class ErrorModel:
    """The errors of a splitting's formulas. They leave out its centre, which is evolved exactly."""

    def __init__(self, splitting: Splitting, interval: tuple[float, float]) -> None:
        self.splitting = splitting
        self.reach = max(abs(end - splitting.centre) for end in interval)

    @cached_property
    def is_computed(self) -> bool:
        size = self.splitting.size
        if size > _MOST_COMPUTED_ROWS or self.splitting.commutes:
            return False
        return size * sum(part.entry_count for part in self._parts) <= _MOST_SWEEP_WORK

    def evolution_error(self, order: int, time: float, steps: int) -> float:
        bound = steps * self.step_bound(order, time / steps)
        if not self.is_computed:
            return bound
        values, vectors = self._eigensystem
        exact = (vectors * np.exp(-1j * time * values)) @ vectors.conj().T
        found = np.linalg.matrix_power(self.step_matrix(order, time / steps), steps)
        return min(bound, operator_norm(found - exact))

    def step_matrix(self, order: int, step: float) -> Array:
        record("trotter_error")
        there = range(len(self._parts))
        if order == 1:
            return self._product(there, step)
        lengths, there_and_back = sweep_lengths(order), [*there, *reversed(there)]
        sweeps = {length: self._product(there_and_back, length * step / 2) for length in set(lengths)}
        return reduce(np.matmul, map(sweeps.__getitem__, lengths))

    def step_bound(self, order: int, step: float) -> float:
        """Bound a step's error by the norms of commutators (Childs et al., arXiv:1912.08854).

        Each part clashes with others of total norm at most `worst`, so a commutator of j parts clashes
        with at most j times that.
        """
        norms = np.array([part.norm for part in self.splitting.parts])
        earlier, later = np.reshape(self.splitting.clashes, (-1, 2)).T
        total, worst = norms.sum(), (earlier + later).max(initial=0)
        if order == 1:
            constant = norms @ later
        elif order == 2:
            remaining = np.minimum(total - np.cumsum(norms), later + worst)
            constant = norms * later @ (remaining / 3 + norms / 6)
        else:
            nested = math.prod(2 * min(j * worst, total) for j in range(2, order + 1))
            constant = 2 * norms @ (earlier + later) * nested * _taylor_weight(order)
        return float(constant) * min(abs(step), 1e30) ** (order + 1)

    @cached_property
    def dense(self) -> Array:
        return Explicit.plus(*self._parts).dense()

    @cached_property
    def _parts(self) -> list[Explicit]:
        return [part.entries() for part in self.splitting.parts]

    @cached_property
    def _eigensystem(self) -> tuple[Array, Array]:
        return np.linalg.eigh(self.dense)

    def _product(self, positions: Iterable[int], time: float) -> Array:
        result = np.eye(self.splitting.size, dtype=complex)
        for position in positions:
            if evolved := self.splitting.parts[position].evolved:
                result = evolved(result, time)
                continue
            part = self._parts[position]
            angles = time * np.abs(part.values)[:, None]
            across = -1j * np.sin(angles) * np.sign(part.values)[:, None]
            result[part.rows] = np.cos(angles) * result[part.rows] + across * result[part.columns]
        return result


@dataclass(frozen=True)
class Generator:
    """The Hermitian G for which a formula's step is exactly exp(-i G step)."""

    model: ErrorModel
    order: int
    step: float

    @cached_property
    def eigensystem(self) -> tuple[Array, Array] | None:
        """G's eigenvalues and eigenvectors, from the step's Cayley transform. None unless it is small."""
        if not self.model.is_computed:
            return None
        unitary = self.model.step_matrix(self.order, self.step)
        one = np.eye(len(unitary))
        tangents, vectors = np.linalg.eigh(1j * np.linalg.solve(unitary + one, unitary - one))
        return self.model.splitting.centre + 2 * np.arctan(tangents) / self.step, vectors

    @cached_property
    def distance(self) -> float:
        """An upper bound on the norm of G minus the matrix."""
        if self.eigensystem is None:
            return self.distance_bound
        values, vectors = self.eigensystem
        rebuilt = (vectors * (values - self.model.splitting.centre)) @ vectors.conj().T
        return min(self.distance_bound, operator_norm(rebuilt - self.model.dense))

    @cached_property
    def distance_bound(self) -> float:
        """Bound `distance` from the step's. Up to a phase r, log stretches by 1 / (2 - sinh(r) / r)."""
        if not (error := self.model.step_bound(self.order, self.step)):
            return 0.0
        reach = self.model.reach * abs(self.step) + 2 * error
        return error / abs(self.step) / (2 - math.sinh(reach) / reach) if reach < 2 else math.inf


def operator_norm(matrix: Array) -> float:
    return math.sqrt(max(0, np.linalg.eigvalsh(matrix.conj().T @ matrix).max(initial=0)))


def least_steps(excess: Callable[[int], float], order: int, most: int) -> int | None:
    """The fewest steps up to `most` whose `excess`, the error over what is allowed, is at most 1."""
    failing, passing, steps = 0, None, 1
    while failing < steps <= most:
        ratio = excess(steps)
        if ratio <= 1:
            passing, most = steps, min(steps - 1, int(steps / _SLACK))
        else:
            failing = steps
        # The error falls as steps^-order.
        guess = math.ceil(steps * max(ratio, 0) ** (1 / order)) if math.isfinite(ratio) else 2 * steps
        steps = min(most, max(guess, failing + 1, int(failing * _SLACK)))
    return passing


def _taylor_weight(order: int) -> float:
    """Taylor's remainder, with the exponentials of a symmetric formula counted outwards from its middle."""
    halves = [abs(length) / 2 for length in sweep_lengths(order) for _ in range(2)]
    halves = halves[len(halves) // 2 :]
    reached = list(accumulate(halves))
    inner = sum(half * length**order for half, length in zip(halves, reached, strict=True))
    return (2 * inner + reached[-1] ** order) / math.factorial(order + 1)
