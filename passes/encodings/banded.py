"""The encoding `banded` for constant bands on a grid (after Sünderhauf, Campbell, Camps, arXiv:2302.10949).

    A = sum_k a_k S_k,  where S_k shifts the index:   alpha = sum_k |a_k|

Registers: the grid's axes; an index over the bands; `direction`; and `leak`.
Circuit: load the weights on the index; add the chosen offset; unload. Opposite shifts share one adder, since
a step down is a step up between bit flips, and `direction` picks between them. A step that leaves the grid
sets `leak`.
"""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, reading
from qlc.ir.resources import Resources
from qlc.model.arrays import is_power_of_two
from qlc.model.stencils import Axis, Offsets, Stencil
from qlc.passes.algebra import Encoding, Operator, Port
from qlc.passes.algebra.lcu import (
    PlacedTerms,
    WeightedAction,
    combination,
    index_styles,
    lopsided_alpha,
    lopsided_combination,
)
from qlc.passes.encodings.leaves import leaf
from qlc.passes.synthesis.arithmetic import (
    add_constant,
    add_constant_narrowly,
    grid_registers,
    grid_widths,
    split_index,
)
from qlc.passes.synthesis.logic import below, flip_bits, flip_flag
from qlc.passes.synthesis.style import style


class _ShiftPair(NamedTuple):
    """A shift that adds `steps` with the weight `forward`, and its opposite with the weight `backward`."""

    steps: Offsets
    forward: complex
    backward: complex

    @property
    def weight(self) -> float:
        return abs(self.forward) + abs(self.backward)

    @property
    def axes(self) -> list[int]:
        return [k for k, step in enumerate(self.steps) if step]


def banded_encodings(stencil: Stencil, with_narrow: bool = False) -> Iterator[Operator]:
    """The ways to encode a stencil. `with_narrow` adds one that spends gates to save work qubits."""
    moves = _moves(stencil)
    if any(len(move.axes) > 1 and stencil.axes[k].wrap == "mirror" for move in moves for k in move.axes):
        return
    widths = grid_widths([axis.size for axis in stencil.axes])
    control_cx = 5 if len(moves) > 1 else 0
    own_cx = sum(8 * widths[k] - 10 + control_cx for move in moves for k in move.axes)
    alpha, own_cx = sum(map(abs, stencil.terms.values())), max(0, own_cx)
    for one_hot, index in index_styles(len(moves), sum(widths), other_flags=0 if stencil.is_scalar else 2):
        resources = index + Resources(own_cx)
        yield leaf("banded", stencil, alpha, resources, partial(_encode, stencil, moves, one_hot, False))
        if style().rotations_are_dear and len(moves) > 1 and not one_hot:
            lopsided = lopsided_alpha([move.weight for move in moves])
            yield leaf("banded", stencil, lopsided, resources, partial(_encode_lopsided, stencil, moves))
        if with_narrow and not one_hot:
            resources += Resources(own_cx * max(widths) / 2)
            yield leaf("banded", stencil, alpha, resources, partial(_encode, stencil, moves, one_hot, True))


def _encode(stencil: Stencil, moves: list[_ShiftPair], one_hot: bool, is_narrow: bool) -> Encoding:
    return combination("banded", lambda c: _Shifts(c, stencil.axes, moves, is_narrow).layout(), one_hot)


def _encode_lopsided(stencil: Stencil, moves: list[_ShiftPair]) -> Encoding:
    return lopsided_combination("banded", lambda c: _Shifts(c, stencil.axes, moves, False).layout())


def _moves(stencil: Stencil) -> list[_ShiftPair]:
    terms, moves = dict(stencil.terms), []
    while terms:
        offsets = min(terms)
        value, steps = terms.pop(offsets), tuple(-offset for offset in offsets)
        is_modular = any(step and _is_modular(axis) for axis, step in zip(stencil.axes, steps, strict=True))
        moves.append(_ShiftPair(steps, value, 0 if is_modular else terms.pop(steps, 0)))
    return moves


def _is_modular(axis: Axis) -> bool:
    return axis.wrap == "cyclic" and not is_power_of_two(axis.size)


class _Shifts:
    """The shifts' gates. A *folded* axis keeps its upper bits XORed with the lowest.

    An axis is folded if it has 2^n points and only unit steps. A step then flips every bit, after a decrement
    of the upper bits if it crosses from an odd point to the even one above, or back. These are the two
    matchings that colour a path.
    """

    def __init__(self, c: Builder, axes: tuple[Axis, ...], moves: list[_ShiftPair], is_narrow: bool) -> None:
        self._c, self._axes, self._moves = c, axes, moves
        self._add = add_constant_narrowly if is_narrow else add_constant
        sizes = [axis.size for axis in axes]
        self._system = c.register(max(1, sum(grid_widths(sizes))))
        self._registers = grid_registers(self._system, sizes)
        self._reach = [max(abs(move.steps[k]) for move in moves) for k in range(len(axes))]
        self._folded = tuple(k for k, n in enumerate(sizes) if self._reach[k] == 1 and is_power_of_two(n))
        self._direction = c.register(1 if any(move.backward for move in moves) else 0)
        self._leaks = self._leak_flags()

    def layout(self) -> PlacedTerms:
        frame = _frame(tuple(axis.size for axis in self._axes), self._folded)
        flags = (*self._direction, *sorted(set(self._leaks.values())))
        terms = [WeightedAction(move.weight, partial(self._apply, move)) for move in self._moves]
        return PlacedTerms(terms, Port(self._system, flags, frame if frame.operations else None))

    def _leak_flags(self) -> dict[tuple[int, str], int]:
        """Give a flag to each axis and kind of leak. Axes share only if apart, since two leaks cancel."""
        move_together = any(len(move.axes) > 1 for move in self._moves)
        flags: dict[tuple[int, int], int] = defaultdict(self._c.qubit)
        return {
            (k, kind): flags[k if move_together else 0, position]
            for k in range(len(self._axes))
            for position, kind in enumerate(self._leak_kinds(k))
        }

    def _leak_kinds(self, k: int) -> list[str]:
        """List how a step can leave the axis: past the register's end, or into the axis' padding."""
        axis, padding = self._axes[k], (1 << len(self._registers[k])) - self._axes[k].size
        if not self._reach[k] or axis.wrap != "none":
            return ["padding"] if self._reach[k] and _is_modular(axis) else []
        return (["overflow"] if padding < self._reach[k] else []) + (["padding"] if padding else [])

    def _apply(self, move: _ShiftPair, controls: Qubits) -> None:
        c, direction = self._c, self._direction if move.backward else ()
        self._flag_padding(move)
        with c.within() as act:
            for qubit in direction:
                c.ry(2 * math.atan(math.sqrt(abs(move.backward / move.forward))), qubit)
            act()
            c.phase(cmath.phase(move.forward), *controls)
            for qubit in direction:
                c.phase(cmath.phase(move.backward / move.forward), *controls, qubit)
            for k in move.axes:
                (self._step_folded if k in self._folded else self._step)(k, move, direction, controls)
        with c.inverted():
            self._flag_padding(move)

    def _flag_padding(self, move: _ShiftPair) -> None:
        for k in move.axes:
            if self._axes[k].wrap == "none" and (k, "padding") in self._leaks:
                *lower, top = self._registers[k]
                with self._c.scaffold(), self._c.within() as act:
                    inside = below(self._c, tuple(lower), self._axes[k].size - (1 << len(lower)))
                    act()
                    flip_flag(self._c, self._leaks[k, "padding"], (top, ~inside))

    def _overflow(self, k: int) -> Qubits:
        return (self._leaks[k, "overflow"],) if (k, "overflow") in self._leaks else ()

    def _step_folded(self, k: int, move: _ShiftPair, direction: Qubits, controls: Qubits) -> None:
        c, (lowest, *upper) = self._c, self._registers[k]
        crosses = direction[0] if direction else lowest
        with c.within() as act:
            # With equal weights the two matchings can stand in for the two directions.
            if direction and (move.forward != move.backward or len(move.axes) > 1):
                c.x(crosses, lowest)
            act()
            # At a mirror, the borrow flips the lowest bit back, and the point stays put.
            is_mirror = self._axes[k].wrap == "mirror"
            bits = (*upper, *((lowest,) if is_mirror else self._overflow(k)))
            condition = crosses if move.steps[k] > 0 else ~crosses
            self._add(c, bits, -1, *controls, condition, ends_in_flag=bool(self._overflow(k)))
        flip_bits(c, self._registers[k], (2 << len(upper)) - 1, *controls)

    def _step(self, k: int, move: _ShiftPair, direction: Qubits, controls: Qubits) -> None:
        c, axis, bits, overflow = self._c, self._axes[k], self._registers[k], self._overflow(k)
        if _is_modular(axis):
            _add_modulo(c, bits, move.steps[k] % axis.size, axis.size, self._leaks[k, "padding"], controls)
            return
        with c.within() as act:
            for qubit in direction:
                flip_bits(c, bits, (1 << len(bits)) - 1, qubit)
            act()
            self._add(c, bits + overflow, move.steps[k], *controls, ends_in_flag=bool(overflow))
        if axis.wrap == "mirror":
            # A step off either end turns round instead.
            down = 1 << len(bits)
            _exchange(c, bits + direction, axis.size, down + axis.size - 1, controls)
            _exchange(c, bits + direction, 0, 2 * down - 1, controls)


@cache
def _frame(sizes: tuple[int, ...], folded: tuple[int, ...]) -> Block:
    split = split_index(sizes)
    c = Builder("grid_frame")
    registers = grid_registers(c.register(split.width), sizes)
    c.call(split)
    for lowest, *upper in (registers[k] for k in folded):
        flip_bits(c, tuple(upper), (1 << len(upper)) - 1, lowest)
    return c.block()


def _add_modulo(c: Builder, bits: Qubits, value: int, modulus: int, wrapped: int, controls: Qubits) -> None:
    """Add a constant modulo `modulus`. The flag `wrapped` comes back to zero, except from the padding."""

    def flag(bound: int, is_below: bool) -> None:
        with c.within() as act:
            holds = below(c, bits, bound)
            act()
            flip_flag(c, wrapped, (*controls, holds if is_below else ~holds))

    flag(modulus - value, is_below=False)
    add_constant(c, bits, value, *controls)
    add_constant(c, bits, -modulus, wrapped)
    flag(value, is_below=True)


def _exchange(c: Builder, qubits: Qubits, first: int, second: int, controls: Qubits) -> None:
    """Exchange two basis states. The top qubit is 0 in the first and 1 in the second."""
    with c.within() as act:
        flip_bits(c, qubits, first ^ second ^ 1 << len(qubits) - 1, qubits[-1])
        act()
        c.x(qubits[-1], *controls, *reading(qubits[:-1], first))
