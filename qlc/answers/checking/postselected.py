"""The successful branch of a circuit, as the tallies that observables are computed from."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from qlc.answers.checking.examiner import Backend, interpret
from qlc.answers.checking.tensor_trials import TRUNCATION_SHARE, check_measurements, tensor_state
from qlc.answers.checking.trial import Trial
from qlc.answers.measuring.statistics import Tally
from qlc.interpreter import Program, State
from qlc.model.arrays import Array, norm
from qlc.model.diagnostics.limits import LimitError
from qlc.model.problem import MOST_OBSERVED_ENTRIES, Problem
from qlc.model.windows import Entries


class Postselected(ABC):
    """`truncation` bounds the error of its amplitudes."""

    truncation: float

    @property
    def doubt(self) -> float:
        """The most that truncation can move the probabilities, in all."""
        return self.truncation * (2 * math.sqrt(self.weight) + self.truncation)

    @property
    @abstractmethod
    def weight(self) -> float: ...

    @abstractmethod
    def probabilities(self, edges: Iterable[int]) -> Tally:
        """Neighbouring indices may be merged into the first, unless one of `edges` starts a new stretch."""

    @abstractmethod
    def signs(self) -> Tally:
        """The probabilities of a test circuit. Indices may be merged if they agree on the lowest bit."""

    @abstractmethod
    def shots(self, shots: int, rng: np.random.Generator) -> Tally: ...


@dataclass(frozen=True)
class _Listed(Postselected):
    amplitudes: Entries
    truncation: float = 0.0

    @property
    def weight(self) -> float:
        return norm(self.amplitudes.values) ** 2

    def probabilities(self, edges: Iterable[int]) -> Tally:
        return self.signs()

    def signs(self) -> Tally:
        return self._tally(np.abs(self.amplitudes.values) ** 2, None)

    def shots(self, shots: int, rng: np.random.Generator) -> Tally:
        hits = np.abs(self.amplitudes.values) ** 2
        outcomes = np.append(hits, max(0, 1 - hits.sum()))
        return self._tally(rng.multinomial(shots, outcomes / outcomes.sum())[:-1], shots)

    def _tally(self, hits: Array, shots: int | None) -> Tally:
        indices = self.amplitudes.indices[hits > 0]
        return Tally(dict(zip(indices.tolist(), hits[hits > 0].tolist(), strict=True)), shots)


@dataclass(frozen=True)
class _Unlisted(Postselected):
    """Of a state in which every qubit but `qubits` has been postselected."""

    state: State
    qubits: Sequence[int]
    truncation: float

    @property
    def weight(self) -> float:
        return self.state.probability({})

    def probabilities(self, edges: Iterable[int]) -> Tally:
        starts = sorted({0, 1 << len(self.qubits), *edges})
        below = pairwise(map(self._weight_below, starts))
        return Tally({start: max(0.0, b - a) for start, (a, b) in zip(starts, below, strict=False)})

    def signs(self) -> Tally:
        return Tally({bit: self.state.probability({self.qubits[0]: bit}) for bit in (0, 1)})

    def shots(self, shots: int, rng: np.random.Generator) -> Tally:
        successes = int(rng.binomial(shots, min(1.0, self.weight)))
        return Tally(self.state.sample(self.qubits, successes, rng) if successes else {}, shots)

    def _weight_below(self, bound: int) -> float:
        """An index is below the bound if it first differs from it, from the top, where the bound has a 1."""
        if bound >> len(self.qubits):
            return self.weight
        bits = [(qubit, bound >> place & 1) for place, qubit in enumerate(self.qubits)]
        cases = ({**dict(bits[place:]), qubit: 0} for place, (qubit, bit) in enumerate(bits) if bit)
        return sum(map(self.state.probability, cases))


def postselected_main(trial: Trial) -> Postselected:
    if trial.state and trial.margins:
        from qlc.interpreter.engines.tensor.state import TensorState

        qubits = trial.readout.qubits
        return _Unlisted(TensorState.of(trial.state).branch(qubits), qubits, trial.margins.truncation)
    return _Listed(trial.amplitudes)


def postselected_test(
    program: Program, qubits: Sequence[int], trial: Trial, backend: Backend, problem: Problem
) -> Postselected:
    """Of a circuit for an observable, by the engine that ran the main one if that can."""
    if trial.margins:
        try:
            return _by_tensor_engine(program, qubits, trial, problem)
        except LimitError:
            if trial.grid or backend.engine == "tensor":
                raise
    return _Listed(Entries(*interpret(program, qubits[1:], trial.given, backend).postselect(qubits)))


def _by_tensor_engine(
    program: Program, qubits: Sequence[int], trial: Trial, problem: Problem
) -> Postselected:
    check_measurements(program)
    tolerance = TRUNCATION_SHARE * problem.options.precision * min(1.0, trial.amplitude) ** 2
    zeros = set(range(program.qubits)).difference(qubits)
    state = tensor_state(program, qubits[1:], trial.given, tolerance, zeros).branch(qubits)
    if problem.task.dimension <= MOST_OBSERVED_ENTRIES:
        return _Listed(Entries(*state.postselect(qubits)), state.truncation)
    return _Unlisted(state, qubits, state.truncation)
