"""Loading states with few nonzero amplitudes, at a cost that follows their number."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable, Mapping

import numpy as np

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import Gate, Qubits
from qlc.passes.synthesis.logic import flip_bits
from qlc.passes.synthesis.trees import load_states


class Walker:
    """One branch, marked by `moving`, visits each address in turn and leaves an amplitude there.

    After de Veras, da Silva and da Silva, arXiv:2108.13527. What is left at the end stays marked.
    """

    def __init__(self, c: Builder, targets: Qubits, moving: int, *controls: int) -> None:
        self._c, self._targets, self._moving, self._address = c, targets, moving, 0
        self._flips = [Gate(gates.X, target, (moving,)) for target in targets]
        c.x(moving, *controls)

    def deposit(self, amplitudes: Mapping[int, complex], slack: float, controls: Qubits = ()) -> None:
        """Where the controls hold, leave these amplitudes and keep the weight `slack`, all normalised."""
        addresses = sorted(amplitudes)
        remaining = [slack]
        for address in reversed(addresses):
            remaining.append(remaining[-1] + abs(amplitudes[address]) ** 2)
        # In rising order, the branch points of the trie tell an address from all earlier ones.
        branch_points: list[int] = []
        for k, address in enumerate(addresses):
            if k:
                newest = (address ^ self._address).bit_length() - 1
                branch_points = [bit for bit in branch_points if bit > newest] + [newest]
            self._move_to(address)
            before, after = math.sqrt(remaining[-1 - k]), math.sqrt(remaining[-2 - k])
            left, kept = amplitudes[address] / before, after / before
            rotation = (kept, left, -left.conjugate(), kept)
            self._c.gate(rotation, self._moving, *controls, *(self._targets[bit] for bit in branch_points))

    def _move_to(self, address: int) -> None:
        changed, self._address = address ^ self._address, address
        while changed:
            self._c.add(self._flips[(changed & -changed).bit_length() - 1])
            changed &= changed - 1


def span_basis(masks: Iterable[int]) -> dict[int, int]:
    """A basis over GF(2), by pivot: each vector holds its own pivot bit and no other's."""
    basis: dict[int, int] = {}
    for mask in masks:
        for pivot, vector in basis.items():
            mask ^= vector * (mask >> pivot & 1)
        if mask:
            new = mask.bit_length() - 1
            basis = {pivot: vector ^ mask * (vector >> new & 1) for pivot, vector in basis.items()}
            basis[new] = mask
    return dict(sorted(basis.items()))


def coordinates(mask: int, basis: Mapping[int, int]) -> int:
    return sum((mask >> pivot & 1) << k for k, pivot in enumerate(basis))


def load_in_span(
    c: Builder, amplitudes: Mapping[int, complex], basis: Mapping[int, int], qubits: Qubits
) -> None:
    """Load densely on the pivots of the addresses' affine span, then spread to the other bits."""
    origin = min(amplitudes)
    table = np.zeros((1, 1 << len(basis)), complex)
    for address, value in amplitudes.items():
        table[0, coordinates(address ^ origin, basis)] = value
    if basis:
        load_states(c, table, (), tuple(qubits[pivot] for pivot in basis))
    else:
        c.phase(cmath.phase(table[0, 0]))
    for pivot, vector in basis.items():
        flip_bits(c, qubits, vector ^ 1 << pivot, qubits[pivot])
    flip_bits(c, qubits, origin)
