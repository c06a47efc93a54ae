"""Simplify gates for the basis states that can reach them, forwards from zeroed qubits and backwards from
postselected ones. Calls near either end are specialised for as long as that pays.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable

from qlc.ir.routine import CX, Invoke, Routine, Single, Step, inlined
from qlc.passes.optimiser import runs
from qlc.passes.optimiser.merge_borders import simplify
from qlc.passes.optimiser.reachable import Parity, Reachable
from qlc.passes.optimiser.rewriting import NOISE, Boundary, is_diagonal, phase_of, with_steps

# The steps followed in all, and since the last saving.
_BUDGET, _PATIENCE = 12_000, 150
# With more controls, a run is not evaluated: its target may hold anything afterwards.
_MOST_CONTROLS = 4
_WIDEST = 512
# What a wide circuit leaves in its failed branches must stay sparse enough to verify.
_NARROW, _FEW_TARGETS = 20, 4


def propagate_constants(top: Routine, boundary: Boundary) -> Routine:
    """Once specialised, the top routine promises nothing about its work qubits beyond the boundary."""
    forwards = _specialised(top, boundary.zero | _work(top), top.width)
    mirror = _mirrored(forwards)
    backwards = _specialised(
        mirror, boundary.postselected, top.width if top.width <= _NARROW else _FEW_TARGETS
    )
    if backwards is not mirror:
        return _mirrored(backwards)
    return top if forwards is top else Routine(top.name, top.width, forwards.steps, forwards.phase)


def _work(routine: Routine) -> frozenset[int]:
    return frozenset(range(routine.width - routine.work, routine.width))


def use_zero_work(routine: Routine) -> Routine:
    return _specialised(routine, _work(routine), routine.width)


def _mirrored(routine: Routine) -> Routine:
    steps = list(inlined(Invoke(routine, tuple(range(routine.width)), inverse=True)))
    return Routine(routine.name, routine.width, steps, -routine.phase)


def _specialised(routine: Routine, zero: frozenset[int], most_targets: int) -> Routine:
    if not zero or routine.width > _WIDEST:
        return routine
    propagation = _Propagation(routine.width, zero, most_targets)
    followed = propagation.follow(routine.steps, _PATIENCE)
    if not propagation.changed:
        return routine
    old, new = (
        with_steps(routine, routine.steps[:followed]),
        simplify(with_steps(routine, propagation.steps, propagation.phase)),
    )
    return with_steps(new, new.steps + routine.steps[followed:]) if new.cx_count < old.cx_count else routine


class _Propagation:
    """Gates wait in a run on their target until it is needed as a control. The table is as of `steps`."""

    def __init__(self, width: int, zero: frozenset[int], most_targets: int) -> None:
        self.steps: list[Step] = []
        self.phase = 0.0
        self.changed: set[int] = set()
        self._width, self._most_targets = width, most_targets
        self._reachable = Reachable(width, zero)
        self._runs: dict[int, runs.Run] = {}
        self._readers: defaultdict[int, dict[int, None]] = defaultdict(dict)
        self._clock = self._last_change = 0
        self._lost = False

    @property
    def _following(self) -> bool:
        return not (self._lost or self._reachable.overflowed or self._clock > _BUDGET)

    def follow(self, steps: Iterable[Step], patience: int = _BUDGET) -> int:
        """Rewrite as many of the steps as is worthwhile, and return how many."""
        count = 0
        for step in steps:
            if not self._following or self._clock - self._last_change > patience:
                break
            count += 1
            self._clock += 1
            if type(step) is Single:
                if step.qubit in self._runs or not is_diagonal(step.matrix):
                    self._runs.setdefault(step.qubit, []).append(step.matrix)
                else:
                    self.steps.append(step)
            elif type(step) is CX:
                self._finish(step.control)
                self._runs.setdefault(step.target, []).append(step.control)
                self._readers[step.control][step.target] = None
            elif type(step) is Invoke:
                self._call(step)
        self._finish_all()
        return count

    def _call(self, call: Invoke) -> None:
        self._finish_all()
        once, times = call._replace(times=1), call.times
        while times and len(call.routine.steps) < _BUDGET and self._following:
            times -= 1
            if not self._peel(once):
                break
        if times:
            self.steps.append(call._replace(times=times))
            self._lost = True

    def _peel(self, call: Invoke) -> bool:
        """Follow one pass through a call, and write it out if that saves CX gates."""
        outer, phase, started = self.steps, self.phase, self._clock
        self.steps, self.phase, body = [], phase_of(call), list(inlined(call))
        rest = body[self.follow(body) :]
        inner = Routine(call.routine.name, self._width, self.steps + rest, self.phase)
        saves = self._last_change > started and (inner := simplify(inner)).cx_count < call.routine.cx_count
        outer += inner.steps if saves else [call]
        self.steps, self.phase = outer, phase + saves * inner.phase
        self._last_change = self._clock if saves else min(started, self._last_change)
        return saves

    def _finish_all(self) -> None:
        while self._runs:
            self._finish(next(iter(self._runs)))

    def _finish(self, target: int) -> None:
        """Write out a run, after those that read its target's present value."""
        waiting = [target]
        while waiting:
            qubit = waiting[-1]
            if qubit in self._runs and (readers := self._readers.pop(qubit, None)):
                waiting += readers
            elif (run := self._runs.pop(waiting.pop(), None)) is not None:
                controls = list(dict.fromkeys([item for item in run if isinstance(item, int)]))
                for control in controls:
                    self._readers[control].pop(qubit, None)
                self.steps += self._rewritten(run, qubit, controls)

    def _rewritten(self, run: runs.Run, target: int, controls: list[int]) -> list[Step]:
        reachable = self._reachable
        if reachable.overflowed:
            return runs.steps_of(run, target)
        may_change = target in self.changed or len(self.changed) < self._most_targets
        sources = {control: self._source(control, target) for control in controls} if may_change else {}
        if any(source.qubits != (control,) for control, source in sources.items()):
            run = runs.folded(runs.substituted(run, sources))
            controls = list(dict.fromkeys([item for item in run if isinstance(item, int)]))
            self._note_change(target)
        if len(controls) > _MOST_CONTROLS:
            reachable.forget(target)
            return runs.steps_of(run, target)
        qubits = [target, *controls]
        results = runs.outcomes(run, qubits, reachable)
        steps = (
            runs.cheaper(results, qubits, reachable, runs.cx_count(run) - 1)
            if controls and may_change
            else None
        )
        if steps:
            self._note_change(target)
        may_be_0 = sum([result.rows for result in results if abs(result.up) > NOISE])
        may_be_1 = sum([result.rows for result in results if abs(result.down) > NOISE])
        reachable.assign(target, may_be_0, may_be_1)
        return steps or runs.steps_of(run, target)

    def _source(self, control: int, target: int) -> Parity:
        """A constant, or else the oldest holder of the control's value, so that copies fall idle."""
        reachable = self._reachable
        found = reachable.knows(control) and reachable.parity(reachable.columns([control])[0], target, 1)
        return found or Parity((control,), False)

    def _note_change(self, target: int) -> None:
        self.changed.add(target)
        self._last_change = self._clock
