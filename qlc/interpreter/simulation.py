"""The interpreter's two entry points: a program's final state, and a simulation with shots."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from qlc.interpreter.branches import Branch, finished_branches
from qlc.interpreter.circuit import Amplitudes, Collapse, Outcome, Program
from qlc.interpreter.engines import ENGINES, Approximation
from qlc.interpreter.erasures import Unproved, run_erasing
from qlc.interpreter.listed import Initial, initial_state
from qlc.interpreter.reading import read
from qlc.interpreter.state import State
from qlc.model.diagnostics import QlcError, did_you_mean
from qlc.model.diagnostics.sampling import check_sampling

BACKENDS = ("qlc", "aer")


class Simulation:
    """`counts` has bit strings with the first bit rightmost, and is empty when no shots were asked for."""

    def __init__(self, program: Program, counts: dict[str, int], final: Callable[[], State]) -> None:
        self.program = program
        self.counts = counts
        self._final = final

    @cached_property
    def final(self) -> State:
        """The state before the final measurements; that of one shot, if earlier ones make it random."""
        return self._final()

    @cached_property
    def state(self) -> Amplitudes:
        """`final` as a vector, with qubit 0 least significant."""
        return self.final.vector()

    def __getstate__(self) -> dict[str, Any]:
        """A copy holds the results. The program's gates may be closures, which cannot be pickled."""
        return {"counts": self.counts, "final": self.final}


def final_state(
    program: Program,
    *,
    initial: Initial | None = None,
    engine: str = "auto",
    backend: str = "qlc",
    backend_options: Mapping[str, Any] | None = None,
    approximation: Approximation = Approximation(),  # noqa: B008
) -> State:
    """The state before the final measurements."""
    check_choices(engine, backend, backend_options)
    start = initial_state(program.qubits, initial)
    if backend == "aer":
        from qlc.interpreter.aer import aer_state

        return aer_state(program, start, backend_options or {})
    if program.in_full and engine == "auto":
        try:
            return run_erasing(program, start)
        except Unproved as doubt:
            try:
                return final_state(program.literal, initial=initial)
            except QlcError:
                message = f"{program.source.name} has no single final state that qlc can show: {doubt}"
                raise QlcError(message, hint="simulate it with shots") from None

    def refuse(shots: int, probability: float) -> int:
        raise QlcError(
            f"{program.source.name} has no single final state: it measures or resets a superposition",
            hint="simulate it with shots",
        )

    program = program.literal
    if program.resume or any(isinstance(operator, Collapse) for operator, _ in program.before_readout):
        # An engine postselects at the end of each stretch of gates, which is then too soon.
        approximation = approximation._replace(zeros=())
    return next(finished_branches(program, start, ENGINES[engine](approximation), 1, refuse)).state


def simulate(
    text: str,
    *,
    shots: int | None = None,
    seed: int | None = None,
    engine: str = "auto",
    backend: str = "qlc",
    backend_options: Mapping[str, Any] | None = None,
    name: str = "<program>",
) -> Simulation:
    """Run OpenQASM text. Shots of a program that measures nothing read every qubit."""
    if not isinstance(text, str):
        raise QlcError(f"`simulate` takes a program's text, not a {type(text).__name__}")
    check_choices(engine, backend, backend_options)
    check_sampling(shots, seed)
    program = read(text, name)
    start, rng = initial_state(program.qubits, None), np.random.default_rng(seed)
    if shots and Outcome(-1) in program.bits:
        program = program.literal
    if program.in_full and (backend, engine) == ("qlc", "auto"):
        with suppress(Unproved):
            state: State = run_erasing(program, start)
            drawn = _counts(Branch(program, state, shots, 0, {}), rng) if shots else Counter()
            return Simulation(program, dict(sorted(drawn.items())), lambda: state)
    if backend == "aer":
        from qlc.interpreter.aer import aer_counts, aer_state, seeded

        options = seeded(backend_options, seed)
        found = aer_counts(program, shots, start, options) if shots else {}
        return Simulation(program, found, lambda: aer_state(program, start, options))

    counts: Counter[str] = Counter()
    program = program.literal
    for branch in finished_branches(
        program, start, ENGINES[engine](Approximation()), shots or 1, rng.binomial
    ):
        state = branch.state
        if shots:
            counts.update(_counts(branch, rng))
    return Simulation(program, dict(sorted(counts.items())), lambda: state)


def _counts(branch: Branch, rng: np.random.Generator) -> Counter[str]:
    program = branch.program
    if program.has_results:
        measured = program.measured
        known = [
            branch.outcomes.get(bit.position, 0) if isinstance(bit, Outcome) else bit for bit in program.bits
        ]
    else:
        measured, known = {qubit: qubit for qubit in range(program.qubits)}, [0] * program.qubits
    place_of = {qubit: place for place, qubit in enumerate(sorted(set(measured.values())))}
    counts: Counter[str] = Counter()
    for value, count in branch.state.sample(list(place_of), branch.shots, rng).items():
        for bit, qubit in measured.items():
            known[bit] = value >> place_of[qubit] & 1
        counts["".join(map(str, reversed(known)))] += count
    return counts


def check_choices(engine: str, backend: str, options: Mapping[str, Any] | None) -> None:
    for kind, choice, known in (("engine", engine, ENGINES), ("backend", backend, BACKENDS)):
        if choice not in known:
            hint = did_you_mean(choice, known) or f"choose one of {', '.join(known)}"
            raise QlcError(f"unknown {kind} `{choice}`", hint=hint)
    if options and backend != "aer":
        raise QlcError("backend options are passed to Qiskit Aer", hint="choose the backend `aer`")
