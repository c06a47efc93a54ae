"""What a solver hands on: a circuit, and how to read its result."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from qlc.ir.circuit import Block, Qubits
from qlc.model.diagnostics import QlcError


@dataclass(frozen=True)
class Solution:
    """`block` starts from zero qubits, except that `input(n)` arrives on `qubits`.

    A run succeeds when every other qubit reads 0, which follows once the `flags` do. The task's answer
    for the normalised vector is then `scale` times the amplitudes on `qubits`, up to the relative error
    `error_bound`. `success` predicts the probability, or gives None. Where singular values are flagged
    as ill-conditioned, `ill` holds the controls that pick that outcome.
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


class NotApplicable(QlcError):
    """This method or encoding cannot serve this problem, though another may."""
