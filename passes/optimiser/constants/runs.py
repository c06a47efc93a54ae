"""Runs: the gates that act on one target while their controls rest."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

from qlc.ir.gates import Unitary, X
from qlc.ir.routine import CX, Single, Step
from qlc.passes.optimiser.constants.reachable import Parity, Reachable
from qlc.passes.optimiser.rewriting import NOISE

# A gate on the target, or the control of a CX onto it.
Run = list[Unitary | int]
_Program = tuple[Unitary | int, ...]

# A run is evaluated only for so many cases, and gates in all cases together.
_MOST_CASES, _MOST_WORK = 48, 2500


class Outcome(NamedTuple):
    """The target's state after a run, in the rows where it and the controls began as the bits of `case`."""

    rows: int
    case: int
    up: complex
    down: complex


def steps_of(run: Run, target: int) -> list[Step]:
    return [CX(item, target) if isinstance(item, int) else Single(target, item) for item in run]


def controls_of(run: Run) -> list[int]:
    """List a run's controls with their repeats, one for each CX."""
    return [item for item in run if isinstance(item, int)]


def substituted(run: Run, sources: dict[int, Parity]) -> Run:
    """The run with some controls replaced by parities of other qubits."""
    result: Run = []
    for item in run:
        if isinstance(item, int) and item in sources:
            result += (*sources[item].qubits, *([X] if sources[item].negated else []))
        else:
            result.append(item)
    return result


def outcomes(run: Run, qubits: list[int], reachable: Reachable) -> list[Outcome] | None:
    """Run each reachable case, or give None if too many. `qubits` is the target, and then the controls."""
    cases = reachable.cases(qubits, min(_MOST_CASES, _MOST_WORK // len(run)))
    if cases is None:
        return None
    program = _program(run, qubits)
    known = _known_states(program)
    for case in cases.keys() - known.keys():
        known[case] = _state_after(program, case)
    return [Outcome(rows, case, *known[case]) for case, rows in cases.items()]


def is_toffoli_like(run: Run) -> bool:
    """Whether a short run of two controls takes every basis state to another."""
    controls = list(dict.fromkeys(controls_of(run)))
    return len(controls) == 2 and _permutes(_program(run, [-1, *controls]))


def is_classical(results: list[Outcome]) -> bool:
    return all(abs(up * down) < NOISE for _, _, up, down in results)


def _program(run: Run, qubits: list[int]) -> _Program:
    """Rewrite a run with each control as its bit in a case."""
    return tuple([1 << qubits.index(item) if isinstance(item, int) else item for item in run])


@lru_cache(maxsize=256)
def _known_states(program: _Program) -> dict[int, tuple[complex, complex]]:
    return {}


@lru_cache(maxsize=256)
def _permutes(program: _Program) -> bool:
    return all(abs(up * down) < NOISE for up, down in (_state_after(program, case) for case in (0, 2, 4, 6)))


def _state_after(program: _Program, case: int) -> tuple[complex, complex]:
    up: complex = 1 - case % 2
    down: complex = case % 2
    for item in program:
        if not isinstance(item, int):
            a, b, c, d = item
            up, down = a * up + b * down, c * up + d * down
        elif case & item:
            up, down = down, up
    return up, down
