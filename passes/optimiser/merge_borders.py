"""Merge the end of one call, or of one round of a loop, with the start of the next.

Each kind of junction is tried once, on copies of the gates near it. Where that saves CX gates, the gates that
took part move out of the definition. A loop is rotated, so that its body holds the junction.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from qlc.ir.routine import CX, Invoke, Routine, Single, Step, inlined
from qlc.passes.optimiser.borders import LONGEST_GAP, Split, fixed_qubits, split
from qlc.passes.optimiser.cancel_gates import cancel_gates
from qlc.passes.optimiser.resynthesise_pairs import resynthesise_pairs
from qlc.passes.optimiser.rewriting import HUGE, qubits_of, with_steps

# Layers of CX gates tried on each side of a junction. Deeper ones follow only while the saving grows.
_DEPTHS = (4, 16, 64, 256)
_MOST_TRIALS = 32
# The steps that the copies may add to a caller, and the least share of its CX gates that many must save.
_GROWTH, _FREE_GROWTH, _LEAST_SHARE = 400_000, 4000, 0.01


class _Junction(NamedTuple):
    first: Invoke
    gap: list[Step]
    second: Invoke

    @property
    def longest(self) -> int:
        return max(len(self.first.routine.steps), len(self.second.routine.steps))


class _Ends:
    """A definition's steps by their depth from the nearer end, and those chosen to be cut off each end."""

    def __init__(self, routine: Routine, repeats: bool) -> None:
        indices, fixed = range(len(routine.steps)), fixed_qubits(routine, repeats)
        self.routine = routine
        self.depths = _depths(routine, indices, fixed), _depths(routine, reversed(indices), fixed)
        self.cuts: tuple[set[int], set[int]] = set(), set()

    def window(self, at_tail: bool, depth: int) -> list[int]:
        """List the indices of the steps within this depth of one end, from the inside outwards."""
        near, far = self.depths[at_tail], self.depths[not at_tail]
        found = [k for k, d in near.items() if d <= depth and (k not in far or d < far[k] + at_tail)]
        return found[::-1]


def simplify(routine: Routine) -> Routine:
    return resynthesise_pairs(cancel_gates(routine))


def merge_borders(routine: Routine) -> Routine:
    if not routine.invocations:
        return routine
    loops = {call.routine for call in routine.invocations if call.times > 1}
    ends: dict[Routine, _Ends] = {}
    saving = 0
    for count, junction in _kinds(routine)[:_MOST_TRIALS]:
        callees = junction.first.routine, junction.second.routine
        ends.update({callee: _Ends(callee, callee in loops) for callee in callees if callee not in ends})
        saving += count * _try(junction, routine.width, ends[callees[0]], ends[callees[1]])
    splits = {callee: split(callee, *end.cuts) for callee, end in ends.items() if any(end.cuts)}
    cut = (splits[call.routine] for call in routine.invocations if call.routine in splits)
    growth = sum(len(each.head.steps) + len(each.tail.steps) for each in cut)
    if not splits or growth > (_GROWTH if saving >= _LEAST_SHARE * routine.cx_count else _FREE_GROWTH):
        return routine
    merged = simplify(with_steps(routine, _spliced(routine.steps, splits)))
    return merged if merged.cx_count < routine.cx_count else routine


def _kinds(routine: Routine) -> list[tuple[int, _Junction]]:
    """A typical junction of each kind, with how often the kind occurs. The commonest come first."""
    kinds: defaultdict[object, list[_Junction]] = defaultdict(list)
    calls = [(index, step) for index, step in enumerate(routine.steps) if type(step) is Invoke]
    for (start, first), (end, second) in pairwise(calls):
        if end - start <= LONGEST_GAP:
            gap = routine.steps[start + 1 : end]
            kind = first, second, *[step for step in gap if type(step) is CX]
            kinds[kind].append(_Junction(first, gap, second))
    counted = [(len(alike), alike[len(alike) // 2]) for alike in kinds.values()]
    counted += [(call.times - 1, _Junction(call, [], call)) for call in dict.fromkeys(routine.invocations)]
    small = [(n, junction) for n, junction in counted if n and junction.longest < HUGE]
    return sorted(small, key=lambda kind: -kind[0])


def _try(junction: _Junction, width: int, before: _Ends, after: _Ends) -> int:
    """The CX gates that one such junction saves. The steps that this takes are added to the cuts."""
    first, gap, second = junction
    best, cuts = 0, (set[int](), set[int]())
    for depth in _DEPTHS:
        closing, opening = before.window(not first.inverse, depth), after.window(second.inverse, depth)
        left, right = _placed(first, closing), _placed(second, opening)
        trial = Routine("junction", width, left + gap + right[::-1])
        result = simplify(trial)
        if trial.cx_count - result.cx_count <= best:
            break
        best = trial.cx_count - result.cx_count
        cuts = _changed(closing, left, result.steps), _changed(opening, right, result.steps[::-1])
    before.cuts[not first.inverse].update(cuts[0])
    after.cuts[second.inverse].update(cuts[1])
    return best


def _placed(call: Invoke, indices: list[int]) -> list[Step]:
    """These steps of the callee on the caller's qubits, in the order given."""
    steps = [call.routine.steps[index] for index in (indices[::-1] if call.inverse else indices)]
    return list(inlined(call._replace(routine=Routine("window", call.routine.width, steps))))


def _changed(indices: list[int], old: list[Step], new: list[Step]) -> set[int]:
    """The indices of the old steps that come at or after a difference on one of their wires."""
    wires: defaultdict[int, list[Step]] = defaultdict(list)
    for step in reversed(new):
        for qubit in qubits_of(step):
            wires[qubit].append(step)
    changed = set()
    for index, step in zip(indices, old, strict=True):
        own = [wires[qubit] for qubit in qubits_of(step)]
        if not all(wire and wire.pop() == step for wire in own):
            changed.add(index)
            for wire in own:
                wire.clear()
    return changed


def _depths(routine: Routine, inwards: Iterable[int], fixed: range) -> dict[int, int]:
    """Layers from one end, for the steps that can be cut off that end. A one-qubit gate is half a layer."""
    deepest = 2 * _DEPTHS[-1]
    reached = [deepest if qubit in fixed else 0 for qubit in range(routine.width)]
    depths = {}
    for index in inwards:
        step = routine.steps[index]
        if type(step) is Single:
            depth = reached[step.qubit] = reached[step.qubit] | 1
        else:
            qubits = qubits_of(step)
            depth = (max([reached[qubit] for qubit in qubits], default=0) | 1) + 1
            for qubit in qubits:
                reached[qubit] = depth
        if depth < deepest:
            depths[index] = depth // 2
        elif index % 256 == 0 and min(reached) >= deepest:
            break
    return depths


def _spliced(steps: list[Step], splits: dict[Routine, Split]) -> list[Step]:
    spliced: list[Step] = []
    parts: dict[Invoke, list[Step]] = {}
    loops: dict[Routine, Routine] = {}
    for step in steps:
        if type(step) is not Invoke or step.routine not in splits:
            spliced.append(step)
            continue
        if step not in parts:
            opening, core, closing = splits[step.routine].parts(step)
            rounds = []
            if step.times > 1:
                if step.routine not in loops:
                    loops[step.routine] = _rotated(splits[step.routine])
                rounds = [step._replace(routine=loops[step.routine], times=step.times - 1)]
            middle = [core, *rounds] if step.inverse else [*rounds, core]
            parts[step] = [*opening, *middle, *closing]
        spliced += parts[step]
    return spliced


def _rotated(parts: Split) -> Routine:
    """Make a loop's new body, since (head core tail)^n = head (core tail head)^(n-1) core tail."""
    head, core, tail = parts
    steps = [Invoke(core, tuple(range(core.width))), *tail.steps, *head.steps]
    return simplify(Routine(f"{core.name}_round", core.width, steps, work=core.work))
