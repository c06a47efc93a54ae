"""The record of classical knowledge that shaped a circuit or its scale.

Whatever gives such knowledge out calls `record`, and whatever builds a circuit does so under `recording`.
So the report's `classical` does not depend on any solver's care.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace

from qlc.passes.algebra import Solution

# The uses that the reports and the choosers look for.
SCALE, SOLUTION, GRID_TRANSFORM = "scale", "solution", "grid_transform"

UNCHECKED_NORM = "the norm given could not be checked, and `scale` is only as right as it is"


@dataclass
class Ledger:
    """`uses` maps each kind of knowledge to who first took it. `assumptions` stood in for the unknown."""

    taker: str
    uses: dict[str, str] = field(default_factory=dict)
    assumptions: dict[str, None] = field(default_factory=dict)

    def signed(self, solution: Solution) -> Solution:
        """Add this ledger's uses to the solution's operator, and its assumptions to the warnings."""
        uses = tuple(dict.fromkeys((*solution.classical, *self.uses)))
        warnings = tuple(dict.fromkeys((*solution.warnings, *self.assumptions)))
        return replace(solution, operator=solution.operator.restated(uses=uses), warnings=warnings)


_open: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


@contextmanager
def recording(taker: str) -> Iterator[Ledger]:
    """Open a ledger. An inner one keeps its entries to itself, since its circuit may lose to another."""
    token = _open.set(ledger := Ledger(taker))
    try:
        yield ledger
    finally:
        _open.reset(token)


def record(use: str) -> None:
    """Note a use in the open ledger. With none open no circuit is being built, so nothing is noted."""
    if ledger := _open.get():
        ledger.uses.setdefault(use, ledger.taker)


def assume(warning: str) -> None:
    if ledger := _open.get():
        ledger.assumptions[warning] = None
