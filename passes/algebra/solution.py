"""What a solver hands on: a circuit, and how to read its result."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from qlc.ir.circuit import Block, Qubits
from qlc.model.diagnostics import QlcError

ESTIMATED = "the circuit is too large to build quickly, so its counts come from formulas"


class Survey(NamedTuple):
    """`qubits` read which of the `norms` was guessed. It succeeds with `height` / cosh(ln(guess / |x|))."""

    qubits: Qubits
    norms: list[float]
    height: float


@dataclass(frozen=True)
class Solution:
    """`block` starts from zero qubits, except that `input(n)` arrives on `qubits`.

    A run succeeds when every other qubit reads 0, which follows once the `flags` do. The task's answer
    for the normalised vector is then `scale` times the amplitudes on `qubits`, up to the relative error
    `error_bound`. `success` predicts the probability, or gives None. Where singular values are flagged
    as ill-conditioned, `ill` holds the controls that pick that outcome. A circuit that `is_amplified` needs
    no further rounds. `least_amplitude` holds for every b, and is given where `scale` does not imply it.
    Where `is_success_rough`, the prediction is that of an exact solver, so it shares the error.
    No solver fills in `classical` or `presolved`: the ledger and the rewrite do.
    """

    block: Block
    qubits: Qubits
    flags: Qubits
    scale: complex
    error_bound: float
    success: Callable[[], float | None]
    method: str
    encoding: str | None = None
    queries: int = 0
    classical: tuple[str, ...] = ()
    details: Mapping[str, float | str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    ill: Qubits = ()
    is_amplified: bool = False
    is_success_rough: bool = False
    least_amplitude: float | None = None
    survey: Survey | None = None
    precondition: str = "none"
    presolved: str = ""

    @property
    def is_estimated(self) -> bool:
        """Whether `block` only has the size of the circuit, with stand-ins for its long parts."""
        return ESTIMATED in self.warnings

    def __getstate__(self) -> dict[str, object]:
        """`success` is often a closure, which cannot be pickled, so a copy gets its value."""
        return {**vars(self), "success": partial(_known, self.success())}


def success_at(norm: float | None, scale: complex) -> float | None:
    """The probability of success, where the result has this norm. None if that is not known."""
    return norm and min(1.0, (norm / abs(scale)) ** 2)


def _known(probability: float | None) -> float | None:
    return probability


class NotApplicable(QlcError):
    """This method or encoding cannot serve this problem, though another may."""
