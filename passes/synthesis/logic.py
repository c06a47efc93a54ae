"""Conditions on registers, and acting on each value of an index."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, qubit_of
from qlc.ir.conjunction import conjunction, work_for
from qlc.model.arrays import set_bits
from qlc.passes.synthesis.style import style

Action = Callable[[Qubits], None]
"""Adds gates under the given controls: one, or none."""
Actions = Mapping[int, Action | None]


def all_of(c: Builder, controls: Sequence[int], at_most: int = 1) -> Qubits:
    """Compute fewer controls that hold when all of these do. Call it in the computing part of a `within`."""
    queue = list(controls)
    while len(queue) > at_most:
        (both,) = c.work(1)
        c.logical_and(queue[0], queue[1], both)
        queue = [*queue[2:], both]
    return tuple(queue)


def squeezed(c: Builder, controls: Qubits, at_most: int) -> Qubits:
    """Do as `all_of` with two work qubits at most. The act must leave the given controls' qubits alone."""
    if style().erases_ands:
        return all_of(c, controls, at_most)
    qubits = (*map(qubit_of, controls), *c.work(work_for(len(controls), at_most)))
    block, few = _conjunction_block(tuple(control < 0 for control in controls), at_most)
    c.call(block, qubits)
    return tuple(qubits[control] if control >= 0 else ~qubits[~control] for control in few)


@cache
def _conjunction_block(negated: tuple[bool, ...], at_most: int) -> tuple[Block, Qubits]:
    """Make the conjunction a block of its own, so that a long circuit prints it once."""
    c = Builder("all_hold")
    controls = [~c.qubit() if is_negated else c.qubit() for is_negated in negated]
    toffolis, few = conjunction(controls, at_most, c.register(work_for(len(controls), at_most)))
    c.add(*toffolis)
    return c.block(), few


def mark(c: Builder, controls: Qubits, flag: int) -> None:
    """Flip `flag` where the controls hold, in one call, as the computing part for a diagonal act on it."""
    if style().erases_ands:
        c.x(flag, *all_of(c, controls))
        return
    qubits = (*map(qubit_of, controls), *c.work(work_for(len(controls), 2)), flag)
    c.call(_marking_block(tuple(control < 0 for control in controls)), qubits)


@cache
def _marking_block(negated: tuple[bool, ...]) -> Block:
    conjoined, few = _conjunction_block(negated, 2)
    c = Builder("mark", conjoined.width)
    c.add(*conjoined.operations)
    flip_by_few(c, c.qubit(), few)
    return c.block()


def below(c: Builder, bits: Qubits, bound: int) -> int:
    """A control that holds where the register is below `bound`, for 0 < bound < 2^len(bits).

    Call it in the computing part of a `within`.
    """
    lowest = (bound & -bound).bit_length() - 1
    holds = ~bits[lowest]
    for k in range(lowest + 1, len(bits)):
        holds = ~all_of(c, (bits[k], ~holds))[0] if bound >> k & 1 else all_of(c, (~bits[k], holds))[0]
    return holds


def flip_flag(c: Builder, flag: int, controls: Sequence[int]) -> None:
    """Flip `flag` where the controls hold. It may get a sign where it starts as 1, which halves the cost."""
    with c.within() as act:
        few = squeezed(c, tuple(controls), at_most=2)
        act()
        flip_by_few(c, flag, few)


def flip_by_few(c: Builder, flag: int, few: Qubits) -> None:
    """Do as `flip_flag`, for two controls at most."""
    if len(few) == 2:
        c.logical_and(few[0], few[1], flag)
    else:
        c.x(flag, *few)


def select(c: Builder, index: Qubits, actions: Actions, controls: Qubits = ()) -> None:
    """Unary iteration (Babbush et al., arXiv:1805.03662): run each action where `index` reads its key.

    An action of None does nothing. A value that is no key must not occur: it gets some key's action.
    """
    if not any(actions.values()):
        return
    top = (min(actions) ^ max(actions)).bit_length() - 1
    if top < 0:
        (action,) = filter(None, actions.values())
        action(controls)
        return
    bit = index[top]
    low, high = ({key: a for key, a in actions.items() if key >> top & 1 == side} for side in (0, 1))
    if not controls:
        select(c, index, low, (~bit,))
        select(c, index, high, (bit,))
    elif any(low.values()) and any(high.values()):
        _select_both(c, index, low, high, controls[0], bit)
    else:
        busy, side = (low, ~bit) if any(low.values()) else (high, bit)
        with c.within() as act:
            both = all_of(c, (*controls, side))
            act()
            select(c, index, busy, both)


def _select_both(c: Builder, index: Qubits, low: Actions, high: Actions, control: int, bit: int) -> None:
    """Select in both halves. One CX turns the low half's condition into the high half's."""
    with c.within():
        (active,) = c.work(1)
        with c.scaffold():
            c.logical_and(control, ~bit, active)
        select(c, index, low, (active,))
        with c.scaffold():
            c.x(active, control)
        select(c, index, high, (active,))
        with c.scaffold():
            c.logical_and(control, bit, active)


def flip_bits(c: Builder, qubits: Qubits, mask: int, *controls: int) -> None:
    for bit in set_bits(mask):
        c.x(qubits[bit], *controls)


def rearrange(c: Builder, sources: Qubits, destinations: Qubits) -> None:
    """Swap qubits so that what each source holds ends on its destination."""
    places = list(map(qubit_of, sources))
    for k, destination in enumerate(destinations):
        if (source := places[k]) != destination:
            c.swap(source, destination)
            places = [source if place == destination else place for place in places]
