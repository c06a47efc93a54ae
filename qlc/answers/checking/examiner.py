"""Interpreting a program, and measuring how far its result is from the classical answer."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qlc.answers.checking.tensor_trials import tensor_trial
from qlc.answers.checking.trial import Input, Readout, Trial
from qlc.answers.checking.verdict import verdict_of
from qlc.interpreter import Program, State, final_state
from qlc.interpreter.simulation import check_choices
from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import LimitError
from qlc.model.diagnostics.progress import report_progress
from qlc.model.problem import Integrate, Problem, Task
from qlc.model.vectors import InputVector, SparseVector
from qlc.model.windows import Entries, index_array
from qlc.reference import Reference
from qlc.reference.grids import NoReference

_WHOLE_BLOCK = 32
_MOST_WHOLE_BLOCK_GATES = 5_000_000
_STARTS, _ASCENT_STEPS = 8, 200
_RANDOM_VECTORS = 3
_MOST_DENSE_INPUT = 1 << 12
# A program on so few qubits is always run exactly, and so is a vector this short, if that can be done.
_EXACT_QUBITS, _EXACT_ENTRIES = 24, 1 << 16


class Backend(NamedTuple):
    name: str = "qlc"
    options: Mapping[str, Any] = {}
    two_qubit_error: float = 0.0
    engine: str = "auto"

    @property
    def is_noisy(self) -> bool:
        return bool(self.two_qubit_error or self.options.get("noise_model"))

    @property
    def noiseless_options(self) -> Mapping[str, Any]:
        """A method that suits the noise may give no state vector."""
        dropped = ("noise_model", "method") if self.is_noisy else ()
        return {name: value for name, value in self.options.items() if name not in dropped}

    @property
    def notes(self) -> tuple[str, ...]:
        return (
            "The solution, its error and the verdict are those of the circuit without noise.",
        ) * self.is_noisy


def interpret(program: Program, inputs: Sequence[int], given: Input | None, backend: Backend) -> State:
    report_progress("interpret")
    initial = given.on(inputs) if given else None
    options = backend.noiseless_options
    return final_state(
        program, initial=initial, engine=backend.engine, backend=backend.name, backend_options=options
    )


@dataclass(frozen=True)
class Examiner:
    """Tries one program on one problem."""

    program: Program
    problem: Problem
    readout: Readout
    backend: Backend

    def worst_trial(self, rng: np.random.Generator) -> tuple[Trial, str | None]:
        """For `input(n)`, the worst of many vectors, and a phrase that says which were tried."""
        size = self.problem.task.vector.size
        if not isinstance(self.problem.task.vector, InputVector):
            return self.trial(None), None
        gates = sum(getattr(operator, "size", 1) for operator, _ in self.program.instructions)
        is_small = max(size, 1 << len(self.readout.qubits)) <= _WHOLE_BLOCK
        if is_small and gates * size <= _MOST_WHOLE_BLOCK_GATES:
            inputs, tried = (
                [*self._worst_inputs(rng), _random_input(size, rng)],
                "the worst in the whole block",
            )
        else:
            inputs = [_random_input(size, rng) for _ in range(_RANDOM_VECTORS)]
            tried = f"the worst of {_RANDOM_VECTORS} random vectors"
        return max(map(self.trial, inputs), key=lambda each: max(each.error, each.scaled_error / 2)), tried

    def trial(self, given: Input | None) -> Trial:
        """Use the engine asked for; or else the likelier one, and the other if that cannot tell."""
        task, backend = self.problem.task, self.backend
        check_choices(backend.engine, backend.name, backend.options)
        if backend.engine == "tensor" and backend.name == "qlc":
            return self._tensor_trial(given)
        is_free = backend == Backend() and self.program.qubits > _EXACT_QUBITS
        if not is_free:
            return self._exact_trial(given)
        first, second = self._exact_trial, self._tensor_trial
        if not given and _entry_count(task) > _EXACT_ENTRIES:
            first, second = second, first
        try:
            trial = first(given)
        except (LimitError, NoReference) as refusal:
            with suppress(QlcError):
                return second(given)
            raise refusal from None
        if not trial.grid and verdict_of(trial, self.problem.options.precision).doubts:
            with suppress(QlcError):
                return second(given)
        return trial

    def _tensor_trial(self, given: Input | None) -> Trial:
        return tensor_trial(self.program, self.problem, self.readout, given, self._reference)

    def _exact_trial(self, given: Input | None) -> Trial:
        exact = self._reference.answer(given.vector if given else self.problem.task.vector)
        if not exact.values.any():
            raise QlcError("the exact answer is zero, so it has no state", self.problem.vector_span)
        state = interpret(self.program, self.readout.inputs, given, self.backend)
        return Trial(Entries(*state.postselect(self.readout.qubits)), exact, self.readout, given, state)

    @cached_property
    def _reference(self) -> Reference:
        return Reference(self.problem)

    def _worst_inputs(self, rng: np.random.Generator) -> list[Input]:
        """From the whole block: the vector whose answer it turns most, and the one it stretches most."""
        height, found, exact = 1 << len(self.readout.qubits), [], []
        for given in map(Input.of, np.eye(self.problem.task.vector.size)):
            state = interpret(self.program, self.readout.inputs, given, self.backend)
            found.append(Entries(*state.postselect(self.readout.qubits)).dense(height))
            exact.append(self._reference.answer(given.vector).dense(height))
        answers, sizes, inputs = np.linalg.svd(np.array(exact).T, full_matrices=False)
        kept = sizes >= max(1e-10 * sizes[0], min(self.readout.least_answer, sizes[0]))
        answers, inverse = answers[:, kept], inputs[kept].conj().T / (sizes[kept] / sizes[0])
        # What the circuit makes of each exact answer, less what it should.
        ratio = np.array(found).T @ inverse
        excess = ratio - answers * np.vdot(answers, ratio) / kept.sum()
        stretched = np.linalg.svd(excess)[2][0].conj()
        vectors = [inverse @ each for each in (_most_turned(excess, answers, rng), stretched)]
        return [Input.of(vector / norm(vector)) for vector in vectors]


def _entry_count(task: Task) -> int:
    source = task.source if isinstance(task, Integrate) else None
    return max(task.vector.entry_count, source.entry_count if source else 0)


def _most_turned(excess: Array, answers: Array, rng: np.random.Generator) -> Array:
    """The unit v for which `excess` v has most at right angles to `answers` v, by gradient ascent."""
    excess = excess / (np.linalg.norm(excess, 2) or 1)
    v = rng.normal(size=(answers.shape[1], _STARTS, 2)) @ [1, 1j]
    for _ in range(_ASCENT_STEPS):
        v /= np.linalg.norm(v, axis=0)
        along = np.sum((answers @ v).conj() * (excess @ v), axis=0)
        across = excess @ v - along * (answers @ v)
        v += (excess.conj().T @ across) / 4
    return np.asarray(v[:, np.linalg.norm(across, axis=0).argmax()])


def _random_input(size: int, rng: np.random.Generator) -> Input:
    width = (size - 1).bit_length()
    bits = range(width) if size <= _MOST_DENSE_INPUT else [0, 1, int(rng.integers(2, width - 1)), width - 1]
    indices = [sum((k >> j & 1) << bit for j, bit in enumerate(bits)) for k in range(1 << len(bits))]
    values = rng.normal(size=(len(indices), 2)) @ [1, 1j] * (index_array(indices) < size)
    values /= norm(values)
    entries = {index: value for index, value in zip(indices, values.tolist(), strict=True) if value}
    return Input(SparseVector(size, entries), bits, values)
