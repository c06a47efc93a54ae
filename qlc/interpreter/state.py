"""The questions that can be asked of a state, whichever engine made it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from qlc.interpreter.circuit import Amplitudes
from qlc.interpreter.keys import WORD
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import counted


class State(ABC):
    """The state of a program's qubits. Lists of qubits run from least to most significant."""

    qubits: int

    @property
    def truncation(self) -> float:
        """A bound on the distance from the true state. It is 0 for the engines that discard nothing."""
        return 0.0

    @abstractmethod
    def postselect(self, qubits: Sequence[int]) -> tuple[NDArray[Any], Amplitudes]:
        """The branch where every other qubit is 0, not renormalised: indices over `qubits`, amplitudes."""

    @abstractmethod
    def amplitudes(self, qubits: Sequence[int], indices: Iterable[int]) -> Amplitudes:
        """The amplitudes at these values of `qubits`, with every other qubit at 0.

        qlc.simulate(text, engine="tensor").final.amplitudes(range(40), [0, 2**39])
        """

    @abstractmethod
    def probability(self, outcome: Mapping[int, int]) -> float:
        """The probability that these qubits read these bits."""

    @abstractmethod
    def sample(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> dict[int, int]:
        """How often each value of `qubits` comes up in `shots` measurements."""

    @abstractmethod
    def vector(self) -> Amplitudes:
        """Every amplitude, with qubit 0 least significant."""

    @abstractmethod
    def collapsed(self, qubit: int, bit: int, *, reset: bool = False) -> Self:
        """The state after `qubit` was found to read `bit`, and perhaps was put back to 0."""

    @abstractmethod
    def copy(self) -> Self:
        """A state that stays as it is while an engine works on this one."""

    def check_qubits(self, qubits: Sequence[int]) -> None:
        for qubit in qubits:
            if not 0 <= qubit < self.qubits:
                raise QlcError(f"there is no qubit {qubit}: the program has {counted(self.qubits, 'qubit')}")
        if len(set(qubits)) != len(qubits):
            raise QlcError("a qubit is listed twice")

    def checked_indices(self, qubits: Sequence[int], indices: Iterable[int]) -> NDArray[Any]:
        """The indices as an array, which holds Python's integers if they may not fit in a word."""
        self.check_qubits(qubits)
        listed = indices.tolist() if isinstance(indices, np.ndarray) else indices
        if not isinstance(listed, Iterable):
            raise QlcError("the indices must be a list of whole numbers")
        found = []
        for index in listed:
            if not isinstance(index, Integral) or not 0 <= int(index) < 1 << len(qubits):
                raise QlcError(f"{index!r:.40} is not an index over {counted(len(qubits), 'qubit')}")
            found.append(int(index))
        return np.array(found, np.int64 if len(qubits) <= WORD else object)
