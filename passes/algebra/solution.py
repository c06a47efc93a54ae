"""What a task hands on: an operator, and what the report says about it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from qlc.ir.circuit import Block, Qubits
from qlc.passes.algebra.operator import Operator, known
from qlc.passes.polynomials.fitting import state_error


class Survey(NamedTuple):
    """Under `norm = measure`, the circuit tries several guesses at |x|, and the counts show which is near.

    `qubits` read which of the `norms` was guessed. It succeeds with `height` / cosh(ln(guess / |x|)).
    """

    qubits: Qubits
    norms: list[float]
    height: float


@dataclass(frozen=True)
class Solution:
    """A task's answer, as a `closed` operator whose error is relative, and what the report says of it.

    `success` predicts the probability of success. If `is_success_rough`, it does so for an exact solver, and
    shares the error. `least_success` is a proved bound on it, for where there is no prediction. The error
    bound covers every vector that succeeds with `least_amplitude`, which is given where the scale does not
    imply it.

    `spent` is the error of rewriting the problem first. `ill` has the controls that pick the outcome
    "ill-conditioned", if the circuit has one. A circuit that `is_amplified` needs no further rounds.
    """

    operator: Operator
    method: str
    success: Callable[[], float | None]
    details: Mapping[str, float | str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    spent: float = 0.0
    ill: Qubits = ()
    is_amplified: bool = False
    is_success_rough: bool = False
    least_amplitude: float | None = None
    least_success: float | None = None
    survey: Survey | None = None
    precondition: str = "none"
    presolved: str = ""

    @property
    def block(self) -> Block:
        return self.operator.block

    @property
    def qubits(self) -> Qubits:
        """The answer is `scale` times the amplitudes on these qubits, where every other qubit reads 0."""
        return self.operator.encoding.rows.qubits

    @property
    def flags(self) -> Qubits:
        """Once these qubits read 0, so do all the others outside `qubits`."""
        return self.operator.encoding.rows.flags

    @property
    def queries(self) -> int:
        return self.operator.queries

    @property
    def classical(self) -> tuple[str, ...]:
        return self.operator.uses

    @property
    def scale(self) -> float:
        return self.operator.alpha

    @property
    def error_bound(self) -> float:
        """A bound on the distance between the normalised result and the normalised answer."""
        assert not self.operator.error.absolute, "an absolute error needs a least norm: see `Error.over`"
        return state_error(self.operator.error.relative) + self.spent

    def scaled(self, factor: complex, spent: float = 0.0) -> Solution:
        """The solution of a problem whose answer is `factor` times this one's, up to the error `spent`."""
        return replace(self, operator=self.operator.scaled(factor), spent=self.spent + spent)

    def __getstate__(self) -> dict[str, object]:
        """A pickled copy holds the value of `success`, which is often a closure."""
        return {**vars(self), "success": partial(known, self.success())}


def success_at(norm: float | None, scale: float) -> float | None:
    """Return the probability of success for a result of this norm, or None if the norm is not known."""
    return norm and min(1.0, (norm / scale) ** 2)
