"""A user's own block encoding, to stand for A in `compile_system`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from qlc.circuit import Circuit
from qlc.importing import block_from
from qlc.ir.circuit import Block, Qubits
from qlc.ir.lowering import lower
from qlc.model.arrays import Array, narrowed
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.arguments import positive, whole
from qlc.model.diagnostics.limits import SIZE_BITS, counted
from qlc.model.matrices import Explicit, Shape
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.algebra.operator import Operator, known, unstated
from qlc.passes.encodings.oracle import Queried
from qlc.verifier import corner

# An oracle is simulated on each column if it has this few, and if gates times amplitudes take seconds.
_MOST_CHECKED_COLUMNS, _MOST_CHECKING_WORK = 256, 5e9
# A gate costs at least what this many amplitudes do.
_GATE_OVERHEAD = 1000
# Simulation leaves less than this of a zero.
_ROUNDING, _LEAST_LEAK = 1e-12, 1e-9
_CLAIM_SLACK = 1e-6


class Oracle:
    """A circuit that applies A / `alpha` to `qubits`, where every other qubit starts and ends at 0.

    Args:
        circuit: OpenQASM text, a Qiskit circuit, or a `Circuit` from `qlc.blocks`. Its global phase counts.
        qubits: those that hold the index, least significant first: numbers, or a Qiskit register.
        alpha: A is this positive number times the circuit's block.
        sigma_min: a lower bound on A's nonzero singular values. A large oracle needs it.
        shape: A's rows and columns, if they are fewer than `qubits` can index.

    A small oracle is simulated, and refused if a claim is false. A large one is trusted, and each report
    then says so. `is_checked` tells which happened.

        circuit = QuantumCircuit(2)
        circuit.cry(2.0, 0, 1)  # A = diag(1, cos(1))
        oracle = qlc.Oracle(circuit, qubits=[0], alpha=1, sigma_min=0.5)
        qlc.compile_system(oracle, [1, 1]).run().solution
    """

    def __init__(
        self,
        circuit: Any,
        *,
        qubits: Iterable[Any],
        alpha: float,
        sigma_min: float | None = None,
        shape: tuple[int, int] | None = None,
    ) -> None:
        block = circuit._block if isinstance(circuit, Circuit) else block_from(circuit)
        self.qubits = _index_qubits(qubits, circuit, block.width)
        self.alpha = positive(alpha, "alpha")
        self.sigma_min = None if sigma_min is None else positive(sigma_min, "sigma_min")
        self.shape = _shape(shape, len(self.qubits))
        found = _simulated(block, self.qubits, self.shape)
        self.is_checked = found is not None
        least = self.sigma_min and self.sigma_min / self.alpha
        if least and least > 1 + _CLAIM_SLACK:
            raise QlcError("`sigma_min` is above `alpha`, which bounds every singular value")
        listed = None if found is None else Explicit.from_dense(self.alpha * self._checked(found))
        fields = {"shape": self.shape, "meaning": unstated if listed is None else partial(known, listed)}
        operator = Operator.built(Encoding.on(block, self.qubits), self.alpha, name="oracle", **fields)
        self._queried = Queried(operator, least and min(1.0, least))

    def __repr__(self) -> str:
        state = "checked" if self.is_checked else "trusted"
        return "<Oracle for a {:,} x {:,} matrix, with alpha {:g}, {}>".format(*self.shape, self.alpha, state)

    def _checked(self, corner: Array) -> Array:
        """Without the simulation's rounding, which would hide a kernel or a symmetry."""
        left, values, right = np.linalg.svd(corner, full_matrices=False)
        if not (rank := int((values > _ROUNDING).sum())):
            raise QlcError("the oracle's block is zero: no run leaves its other qubits at 0")
        smallest = self.alpha * values[rank - 1]
        if self.sigma_min and self.sigma_min > smallest * (1 + _CLAIM_SLACK):
            raise QlcError(
                f"`sigma_min` is {self.sigma_min:g}, but the oracle has the singular value {smallest:.6g}",
                hint="check `alpha` and `qubits`; a small oracle needs no `sigma_min`",
            )
        if rank < len(values):
            corner = left[:, :rank] * values[:rank] @ right[:rank]
        if np.abs(corner.imag).max() < _ROUNDING:
            corner = corner.real
        if len(corner) == len(corner.T) and np.abs(corner - corner.conj().T).max() < _ROUNDING:
            corner = (corner + corner.conj().T) / 2
        return narrowed(corner)


def _index_qubits(given: Any, circuit: Any, width: int) -> Qubits:
    own = circuit.qubits if hasattr(circuit, "find_bit") else []
    # A Qiskit register can be looped over, though it is no Iterable.
    listed = given if isinstance(given, Iterable) or hasattr(given, "__len__") else ()
    qubits = tuple(own.index(each) if each in own else whole(each, "qubits", 0) for each in listed)
    if not qubits or len(set(qubits)) != len(qubits) or max(qubits) >= width:
        hint = (
            f"for the first {given}, write `qubits=range({given})`" if isinstance(given, Integral) else None
        )
        raise QlcError(f"`qubits` must list distinct qubits of the circuit, from 0 to {width - 1}", hint=hint)
    SIZE_BITS.check(len(qubits), "this oracle's index has")
    return qubits


def _shape(given: Any, bits: int) -> Shape:
    if given is None:
        return 1 << bits, 1 << bits
    sizes = [whole(each, "shape", 1) for each in given] if isinstance(given, Iterable) else []
    if len(sizes) != 2 or max(sizes) > 1 << bits:
        raise QlcError(
            f"`shape` is the rows and the columns, each at most {1 << bits:,} on {counted(bits, 'qubit')}"
        )
    return sizes[0], sizes[1]


def _simulated(block: Block, qubits: Qubits, shape: Shape) -> Array | None:
    """The block's corner, by interpreting it on each basis state. None if that would take too long."""
    routine, size = lower(block), 1 << len(qubits)
    work = size * routine.step_count * max(1 << block.width, _GATE_OVERHEAD)
    if size > _MOST_CHECKED_COLUMNS or work > _MOST_CHECKING_WORK:
        return None
    whole_corner = corner(block, qubits, qubits, size)
    height, width = shape
    crossing = whole_corner[height:, :width], whole_corner[:height, width:]
    if any((np.abs(part) > _LEAST_LEAK).any() for part in crossing):
        raise QlcError(f"the oracle mixes indices inside its `shape`, {height} x {width}, with those outside")
    return whole_corner[:height, :width]
