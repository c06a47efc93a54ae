"""A circuit as repeated pieces, which are routed once, and the glue between them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from qlc.ir.circuit import Qubits
from qlc.ir.routine import CX, Invoke, Routine, Step, inlined
from qlc.targets.device import Pair

# The pairs that the CX gates act on, in order and each sorted: all that a route depends on.
Skeleton = tuple[Pair, ...]

# Returning to a known placement costs a few swaps, which a smaller piece does not repay.
_SMALLEST_PIECE = 12

# A routine is taken apart when unrolling would multiply its CX gates by more than this.
_MOST_REPETITION = 3


@dataclass(eq=False)
class Piece:
    """A call, unrolled on the top routine's qubits."""

    name: str
    steps: list[Step]
    skeleton: Skeleton
    uses: int = 0


class Use(NamedTuple):
    piece: Piece
    inverse: bool

    @property
    def skeleton(self) -> Skeleton:
        return self.piece.skeleton[::-1] if self.inverse else self.piece.skeleton


@dataclass
class Chain:
    """glue[0], uses[0], glue[1], ..., glue[-1]. Any glue may be empty."""

    glue: list[list[Step]] = field(default_factory=lambda: [[]])
    uses: list[Use] = field(default_factory=list)


def chain_of(top: Routine) -> Chain:
    """The circuit but for its phase."""
    chain, pieces = Chain(), dict[tuple[Routine, Qubits], Piece]()
    chosen = _repeated_routines(top)
    for step in _unrolled(top.steps, chosen):
        if type(step) is not Invoke:
            chain.glue[-1].append(step)
            continue
        key = step.routine, step.qubits
        if key not in pieces:
            steps = list(_unrolled([Invoke(*key)], set()))
            pieces[key] = Piece(step.routine.name, steps, skeleton_of(steps))
        pieces[key].uses += step.times
        chain.uses += [Use(pieces[key], step.inverse)] * step.times
        chain.glue += ([] for _ in range(step.times))
    return chain


def skeleton_of(steps: Iterable[Step]) -> Skeleton:
    return tuple([step if step[0] < step[1] else (step[1], step[0]) for step in steps if type(step) is CX])


def _repeated_routines(top: Routine) -> set[Routine]:
    runs, chosen = Counter({top: 1}), set()
    for routine in reversed(top.definitions()):
        is_worthwhile = runs[routine] > 1 and routine.cx_count >= _SMALLEST_PIECE
        if is_worthwhile and routine.cx_count <= _MOST_REPETITION * _written_cx(routine):
            chosen.add(routine)
        else:
            for call in routine.invocations:
                runs[call.routine] += runs[routine] * call.times
    return chosen


def _written_cx(top: Routine) -> int:
    """The CX gates that taking the routine apart would leave to route."""
    large = {routine for routine in top.definitions() if routine.cx_count >= _SMALLEST_PIECE}
    calls = (call for routine in large for call in routine.invocations if call.routine in large)
    return sum(routine.cx_count for routine in large) - sum(c.times * c.routine.cx_count for c in calls)


def _unrolled(steps: Iterable[Step], kept: set[Routine]) -> Iterator[Step]:
    for step in steps:
        if type(step) is not Invoke or step.routine in kept:
            yield step
        elif step.routine.step_count:
            once = list(_unrolled(inlined(step), kept))
            for _ in range(step.times):
                yield from once
