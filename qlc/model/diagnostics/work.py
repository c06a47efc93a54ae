"""Counting the work that formulas cause, in the steps of QLC_MAX_EVALUATION.

Formulas are evaluated late and in many places, so the count travels in a context variable. The prices
make a step about a fifth of a microsecond.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from qlc.model.diagnostics.limits import EVALUATION

Payer = Callable[[int], None]

_PAYER: ContextVar[Payer | None] = ContextVar("payer", default=None)


def spend(steps: float) -> None:
    """Charge the steps to whoever asked for the work."""
    if payer := _PAYER.get():
        payer(int(steps))


@contextmanager
def paid_by(payer: Payer) -> Iterator[None]:
    """Send every charge inside the block to `payer`, which may refuse it by raising."""
    token = _PAYER.set(payer)
    try:
        yield
    finally:
        _PAYER.reset(token)


class Tally:
    """The steps of one job, which may not pass the limit. They are also charged to any job around it."""

    def __init__(self, allowance: int) -> None:
        self.steps = 0
        self.most_steps = EVALUATION.value + allowance
        self._outer = _PAYER.get()

    def pay(self, steps: int) -> None:
        self.steps += steps
        if self._outer:
            self._outer(steps)
        if self.steps > self.most_steps:
            EVALUATION.check(self.steps, "evaluating this formula would take at least")


@contextmanager
def tallied(allowance: int = 0) -> Iterator[Tally]:
    """Count the steps inside the block as one job, which may pass the limit by `allowance`."""
    tally = Tally(allowance)
    with paid_by(tally.pay):
        yield tally
