"""What every engine does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from typing import NamedTuple

from qlc.interpreter.circuit import Step
from qlc.interpreter.state import State


class Approximation(NamedTuple):
    """What an engine may leave out. The exact engines leave out nothing.

    It aims for a `State.truncation` below `tolerance`, and may keep only the branch where the qubits `zeros`
    end as 0.
    """

    tolerance: float = 1e-9
    zeros: Collection[int] = ()


class Engine(ABC):
    """One engine serves all the stretches of gates in a program, and may remember its definitions."""

    @abstractmethod
    def run(self, state: State, steps: Sequence[Step]) -> State:
        """The state after the steps. It may reuse the memory of `state`."""
