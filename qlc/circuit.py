"""What each function of `qlc.blocks` gives."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Complex
from typing import Any, cast

from qlc.ir.circuit import Block
from qlc.ir.lowering import lower
from qlc.model.arrays import Array, qubits_for
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.arguments import whole
from qlc.passes.algebra.combinators import add, multiply
from qlc.passes.algebra.operator import Operator
from qlc.passes.encodings.oracle import Queried
from qlc.passes.optimiser import Boundary, optimiser_passes
from qlc.targets import Placed, load_device, place


@dataclass(frozen=True, eq=False)
class Circuit:
    """`qubits` hold the data, least significant first, and every other qubit starts at 0.

    An estimator leaves a number k on `reading`, which stands for `values[k]`. A block encoding applies its
    matrix over `alpha`, in the branch where every other qubit also ends at 0. Its `error` bounds the distance
    between that matrix and alpha times the branch, in operator norm.

    Block encodings combine as their matrices do, and any of them can stand for A in `compile_system`:

        E, F = blocks.block_encoding([[2, 1], [0, 1]]), blocks.block_encoding([[0, 1], [1, 0]])
        qlc.compile_system(E @ E.adjoint() + 0.5 * F, [1, 0]).run().solution
    """

    _block: Block = field(repr=False)
    qubits: tuple[int, ...]
    reading: tuple[int, ...] = ()
    values: Array | None = field(default=None, repr=False)
    alpha: float | None = None
    error: float | None = None
    _operator: Operator | None = field(default=None, repr=False)
    _terms: tuple[Circuit, ...] = field(default=(), repr=False)

    # NumPy then leaves `np.float64(2) * E` to this class.
    __array_ufunc__ = None

    def __add__(self, other: Circuit) -> Circuit:
        if (own := operator_of(self).shape) != (shape := operator_of(other).shape):
            raise QlcError("block encodings of {} x {} and of {} x {} cannot be added".format(*own, *shape))
        # One sum of many terms takes fewer qubits and gates than sums of sums.
        terms = (*(self._terms or [self]), *(other._terms or [other]))
        return replace(combined(add, *terms), _terms=terms)

    def __radd__(self, other: Any) -> Circuit:
        """Python's `sum` starts from 0."""
        return self if isinstance(other, int) and not other else self + other

    def __sub__(self, other: Circuit) -> Circuit:
        return self + combined(lambda operator: operator.scaled(-1), other)

    def __neg__(self) -> Circuit:
        return -1 * self

    def __mul__(self, factor: complex) -> Circuit:
        number = _factor(factor)
        return combined(lambda operator: operator.scaled(number), self)

    __rmul__ = __mul__

    def __truediv__(self, divisor: complex) -> Circuit:
        return self * (1 / _factor(divisor))

    def __matmul__(self, other: Circuit) -> Circuit:
        if (own := operator_of(self).shape)[1] != (shape := operator_of(other).shape)[0]:
            raise QlcError("a block encoding of {} x {} cannot multiply one of {} x {}".format(*own, *shape))
        return combined(multiply, self, other)

    def adjoint(self) -> Circuit:
        """The block encoding of the conjugate transpose.

        blocks.block_encoding([[1, 2j], [0, 3]]).adjoint()
        """
        return combined(Operator.adjoint, self)

    @property
    def _queried(self) -> Queried:
        """The matrix that the circuit stands for in `compile_system`."""
        operator = operator_of(self)
        return Queried(_remade(lambda _, each: each.restated(name="oracle"), operator))

    @cached_property
    def qasm(self) -> str:
        """For the target `generic`, without measurements. The circuit is exp(i `phase`) times this text."""
        text = self._placed.text([f"{self._block.name}, by qlc"], measure=False)
        # A block encoding's phase is part of its matrix, so its text must carry it.
        return text + f"gphase({self._placed.phase!r});\n" * (self.phase != self._placed.phase)

    @property
    def phase(self) -> float:
        return 0.0 if self.alpha else self._placed.phase

    @property
    def resources(self) -> dict[str, int]:
        return dict(self._placed.resources)

    def to_qiskit(self) -> Any:
        """A `QuantumCircuit`, global phase included."""
        from qlc.export import qiskit_circuit

        return qiskit_circuit(self._placed, self._placed.phase, measure=False)

    def draw(self, *, depth: int = 2) -> Any:
        """A Matplotlib figure of the circuit's blocks, before optimisation. `depth` levels of calls show.

        blocks.matrix_function([[2, -1], [-1, 2]], math.sqrt).draw().savefig("blocks.png")
        """
        from qlc.answers.display.diagram import diagram

        return diagram(self._block, self.qubits, self._block.name, whole(depth, "depth", 1))

    def _with(self, block: Block) -> Circuit:
        """Another circuit on the same registers."""
        return replace(self, _block=block, alpha=None, error=None, _operator=None, _terms=())

    @cached_property
    def _placed(self) -> Placed:
        routine = lower(self._block)
        flags = frozenset(range(routine.width) if self.alpha else ()) - set(self.qubits)
        for _, transform in optimiser_passes(2, Boundary(zero=flags, postselected=flags)):
            routine = transform(routine)
        return place(routine, load_device("generic"))


def encoded(make: Callable[..., Operator], *operands: Operator) -> Circuit:
    """The block encoding of make(share, *operands), where a share below 1 tightens any tolerance."""
    operator = _remade(make, *operands)
    if not 1e-300 < operator.alpha < 1e300:
        raise QlcError("this block encoding's alpha is beyond the range of floating-point numbers")
    qubits = tuple(range(qubits_for(max(operator.shape))))
    block = operator.encoding.plain().block
    return Circuit(block, qubits, alpha=operator.alpha, error=operator.distance, _operator=operator)


def combined(combinator: Callable[..., Operator], *operands: Circuit) -> Circuit:
    """The block encoding that a combinator with no tolerance of its own makes of these."""
    return encoded(lambda _, *operators: combinator(*operators), *map(operator_of, operands))


def operator_of(value: object) -> Operator:
    if not isinstance(value, Circuit) or value._operator is None:
        what = (
            "this circuit has no `alpha`" if isinstance(value, Circuit) else f"got a {type(value).__name__}"
        )
        raise QlcError(
            f"expected a block encoding, but {what}",
            hint="`blocks.block_encoding(A)` makes one from a matrix",
        )
    return value._operator


def _remade(make: Callable[..., Operator], *operands: Operator) -> Operator:
    """The operator, with the means to make it and its inexact operands more finely."""

    def at(share: float) -> Operator:
        own = (each.finer(share) if share < 1 and each.finer and each.distance else each for each in operands)
        return make(share, *own).restated(finer=lambda more: at(share * more))

    return at(1.0)


def _factor(value: object) -> complex:
    if not isinstance(value, Complex) or isinstance(value, bool):
        hint = "the product of two block encodings is `E @ F`" if isinstance(value, Circuit) else None
        raise QlcError(f"a block encoding is scaled by a number, not by a {type(value).__name__}", hint=hint)
    if not 0 < cast("float", abs(value)) < 1e300:
        raise QlcError(f"a block encoding cannot be scaled by {str(value)[:40]}")
    return complex(value)
