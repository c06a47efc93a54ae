"""A matrix product state, and the bound on what its truncations have discarded.

Every truncation is made at the centre of an orthonormal chain, so it moves the state by exactly the norm of
the singular values that it drops (Schollwoeck, Annals of Physics 326, 96). Gates and postselection never
lengthen such an error, so the sum over all sweeps bounds the distance from the true state.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from qlc.interpreter.circuit import Amplitudes
from qlc.interpreter.engines.tensor.factors import orthonormal_columns, singular_rows
from qlc.interpreter.limits import BOND, TENSOR_BYTES, TENSOR_WORK

# The first site belongs to no qubit, so that a chain is never empty.
NO_QUBIT = -1
# Beside the largest singular value, this much is rounding.
_ROUNDING = 1e-14
# Squaring a matrix blurs its squared singular values by this share of their sum.
_SQUARED_ROUNDING = 1e-15
# A call of LAPACK takes as long as this many multiplications, whatever its size.
_CALL = 100_000
_ROUGH = "the state does not compress"


class Chain:
    """Each site is an array (left bond, bit, right bond). Qubits without a site are 0."""

    def __init__(self) -> None:
        self.qubits = [NO_QUBIT]
        self.sites: list[Amplitudes] = [np.array([1, 0], np.complex128).reshape(1, 2, 1)]
        self.centre = 0
        self.discarded = self.work = 0.0
        self._most_work = TENSOR_WORK.value

    @classmethod
    def of(cls, qubits: Sequence[int], vector: Amplitudes) -> Chain:
        """The chain of a vector whose index has the qubits' bits, most significant first."""
        chain, rest = cls(), vector.reshape(-1, 1)
        for qubit in reversed(qubits):
            matrix = rest.reshape(len(rest) // 2, -1)
            basis, lost = chain.row_basis(matrix, 0)
            chain.qubits.insert(1, qubit)
            chain.sites.insert(1, basis.reshape(len(basis), 2, -1))
            rest, chain.discarded = matrix @ basis.conj().T, chain.discarded + lost
        chain.sites[0] = chain.sites[0] * rest.item()
        return chain

    @property
    def held(self) -> list[int]:
        return self.qubits[1:]

    def copy(self) -> Chain:
        """Sites are replaced and never changed, so the copy shares them."""
        other = Chain()
        other.qubits, other.sites, other.centre = [*self.qubits], [*self.sites], self.centre
        other.discarded, other.work = self.discarded, self.work
        return other

    @property
    def norm(self) -> float:
        return float(np.linalg.norm(self.sites[self.centre]))

    @property
    def bond(self) -> int:
        return max(len(site) for site in self.sites)

    def insert(self, place: int, qubit: int) -> None:
        """Give a qubit at 0 a site."""
        bond = self.sites[place - 1].shape[2]
        site = np.zeros((bond, 2, bond), np.complex128)
        site[:, 0] = np.eye(bond)
        self.qubits.insert(place, qubit)
        self.sites.insert(place, site)
        self.centre += self.centre >= place

    def project(self, qubit: int, bit: int = 0) -> None:
        """Keep the branch where the qubit reads `bit`, and remove its site."""
        place = self.qubits.index(qubit)
        self.move_centre(place)
        self.sites[place - 1] = self.sites[place - 1] @ self.sites[place][:, bit]
        del self.sites[place], self.qubits[place]
        self.centre = place - 1

    def sum_over(self, qubit: int) -> None:
        """Add the qubit's two branches, and remove its site. That can lengthen an error by the root of 2."""
        self.move_centre(place := self.qubits.index(qubit))
        self.sites[place] = self.sites[place].sum(axis=1, keepdims=True)
        self.project(qubit)
        self.discarded *= math.sqrt(2)

    def norm_of_branch(self, qubit: int, bit: int) -> float:
        self.move_centre(self.qubits.index(qubit))
        return float(np.linalg.norm(self.sites[self.centre][:, bit]))

    def move_centre(self, place: int) -> None:
        sites = self.sites
        for k in range(self.centre, place):
            basis, rest = self._orthonormal(sites[k].reshape(-1, sites[k].shape[2]))
            sites[k], sites[k + 1] = basis.reshape(-1, 2, len(rest)), joined(rest, sites[k + 1])
        for k in range(self.centre, place, -1):
            basis, rest = self._orthonormal(sites[k].reshape(len(sites[k]), -1).T)
            sites[k], sites[k - 1] = basis.T.reshape(len(rest), 2, -1), joined(sites[k - 1], rest.T)
        self.centre = place

    def apply(self, first: int, cores: Sequence[Amplitudes], tolerance: float) -> None:
        """Apply an operator to the sites from `first` on. A core is (left bond, out, in, right bond)."""
        last = first + len(cores) - 1
        self.move_centre(min(max(self.centre, first), last))
        rest = np.eye(len(self.sites[first]), dtype=np.complex128)
        held = 0
        for place, core in enumerate(cores, first):
            site, height = self.sites[place], len(rest)
            held += 2 * height * core.shape[3] * site.shape[2]
            check_entries(2 * held + 6 * height * len(core) * site.shape[2])
            self.spend(height * site.size * len(core) + height * site.shape[2] * core.size)
            both = joined(rest.reshape(-1, len(site)), site).reshape(height, len(core), 2, -1)
            matrix = (core.transpose(1, 3, 0, 2).reshape(-1, 2 * len(core)) @ _middle_merged(both)).reshape(
                2 * height, -1
            )
            if place < last:
                matrix, rest = self._orthonormal(matrix)
            self.sites[place] = matrix.reshape(height, 2, -1)
        self.centre = last
        self._truncate_back(first, tolerance)

    def compress(self, tolerance: float) -> None:
        self.move_centre(len(self.sites) - 1)
        self._truncate_back(0, tolerance)

    def move(self, place: int, to: int, tolerance: float) -> None:
        """Carry one site along the chain, by swapping neighbours."""
        swaps = range(place, to) if place < to else range(place - 1, to - 1, -1)
        for k in swaps:
            self.move_centre(min(max(self.centre, k), k + 1))
            pair = joined(self.sites[k], self.sites[k + 1]).transpose(0, 2, 1, 3)
            matrix = pair.reshape(2 * len(pair), -1)
            basis, lost = self.row_basis(matrix, tolerance / len(swaps) ** 0.5)
            self.sites[k] = (matrix @ basis.conj().T).reshape(len(pair), 2, -1)
            self.sites[k + 1] = basis.reshape(len(basis), 2, -1)
            self.qubits[k], self.qubits[k + 1] = self.qubits[k + 1], self.qubits[k]
            self.centre, self.discarded = k, self.discarded + lost

    def sort(self, rank: Mapping[int, int], tolerance: float) -> None:
        for place in range(1, len(self.qubits)):
            found = min(range(place, len(self.qubits)), key=lambda k: rank[self.qubits[k]])
            self.move(found, place, tolerance)

    def row_basis(self, matrix: Amplitudes, tolerance: float) -> tuple[Amplitudes, float]:
        """The fewest orthonormal rows that span the matrix to within `tolerance`, and what they miss."""
        self.spend(matrix.size * min(matrix.shape) + 8 * min(matrix.shape) ** 2 * matrix.shape[1])
        blur = _SQUARED_ROUNDING * matrix.shape[1] * float(np.vdot(matrix, matrix).real)
        if 8 * blur < tolerance**2 and matrix.shape[1] <= 2 * len(matrix):
            weights, columns = np.linalg.eigh(matrix.conj().T @ matrix)
            weights, basis = np.maximum(weights[::-1], 0), columns[:, ::-1].conj().T
        else:
            values, basis = singular_rows(matrix)
            weights, blur = values**2, 0.0
        tails = [*(weights[::-1].cumsum()[::-1] + blur).tolist(), 0.0]
        rank, allowed = len(weights), max(tolerance**2, _ROUNDING**2 * tails[0])
        while rank > 1 and tails[rank - 1] <= allowed:
            rank -= 1
        BOND.check(rank, f"{_ROUGH}: a bond of its chain needs")
        return basis[:rank], math.sqrt(tails[rank])

    def spend(self, multiplications: float) -> None:
        self.work += multiplications + _CALL
        if self.work > self._most_work:
            TENSOR_WORK.check(self.work, "the tensor engine would need over")

    def _truncate_back(self, first: int, tolerance: float) -> None:
        """The errors of one sweep are at right angles to each other, so their squares add."""
        losses, allowed = [], tolerance / max(1, self.centre - first) ** 0.5
        for place in range(self.centre, first, -1):
            matrix = self.sites[place].reshape(len(self.sites[place]), -1)
            basis, lost = self.row_basis(matrix, allowed)
            self.sites[place] = basis.reshape(len(basis), 2, -1)
            self.sites[place - 1] = joined(self.sites[place - 1], matrix @ basis.conj().T)
            losses.append(lost)
        self.centre, self.discarded = first, self.discarded + math.hypot(*losses)

    def _orthonormal(self, matrix: Amplitudes) -> tuple[Amplitudes, Amplitudes]:
        self.spend(3 * matrix.size * min(matrix.shape))
        if len(matrix) <= matrix.shape[1]:
            return np.eye(len(matrix), dtype=np.complex128), matrix
        return orthonormal_columns(matrix)


def joined(left: Amplitudes, right: Amplitudes) -> Amplitudes:
    """Contract the last axis of one array with the first axis of the other."""
    product = left.reshape(-1, len(right)) @ right.reshape(len(right), -1)
    return product.reshape(left.shape[:-1] + right.shape[1:])


def check_entries(count: float, cause: str = f"{_ROUGH}:") -> None:
    TENSOR_BYTES.check(16 * count, f"{cause} the tensor engine would need")


def _middle_merged(array: Amplitudes) -> Amplitudes:
    return array.reshape(len(array), -1, array.shape[3])
