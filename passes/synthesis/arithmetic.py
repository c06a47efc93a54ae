"""Reversible arithmetic with constants. Registers are least significant first."""

from __future__ import annotations

from collections.abc import Sequence

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.model.arrays import is_power_of_two, qubits_for
from qlc.passes.synthesis.logic import all_of, flip_flag


def add_constant(c: Builder, bits: Qubits, value: int, *controls: int, ends_in_flag: bool = False) -> None:
    """Add `value` modulo 2^len(bits), by a ripple carry: seven CX gates a bit for an increment.

    With `ends_in_flag` the top bit only records an overflow, so it may get a sign where it starts as 1.
    """
    value %= 1 << len(bits)
    if not value:
        return
    lowest = (value & -value).bit_length() - 1
    with c.within() as act:
        enabled = all_of(c, controls)
        act()
        _ripple(c, bits[lowest:], value >> lowest, enabled, ends_in_flag)


def add_constant_narrowly(
    c: Builder, bits: Qubits, value: int, *controls: int, ends_in_flag: bool = False
) -> None:
    """Do as `add_constant` with one work qubit, in about 3 len(bits)^2 CX for each signed digit."""
    for lowest in range(len(bits)):
        if value & 1:
            digit = 2 - value % 4
            value -= digit
            for k in reversed(range(lowest, len(bits))):
                condition = (*controls, *(bit if digit > 0 else ~bit for bit in bits[lowest:k]))
                if ends_in_flag and k == len(bits) - 1:
                    flip_flag(c, bits[k], condition)
                else:
                    c.x(bits[k], *condition)
        value >>= 1


def _ripple(c: Builder, bits: Qubits, value: int, enabled: Qubits, ends_in_flag: bool) -> None:
    """Add an odd value v. Bit k flips where s[k] holds, and

    s[0] = enabled,  s[k+1] = (s[k] and bits[k] != v[k]) xor (enabled and v[k] != v[k+1]).

    At k = 0 either reading of v[0] gives the same s[1], so it is read as v[1], which saves a gate.
    """
    digits = [value >> max(k, 1) & 1 for k in range(len(bits))]
    flips: list[Qubits] = [enabled]

    def toggle_next(k: int, target: int, exact: bool = False) -> None:
        condition = (*flips[k], ~bits[k] if digits[k] else bits[k])
        if len(condition) == 2 and not exact:
            c.logical_and(condition[0], condition[1], target)
        else:
            c.x(target, *condition)
        if digits[k] != digits[k + 1]:
            c.x(target, *enabled)

    def is_free(k: int) -> bool:
        return k == 0 and not enabled

    for k in range(len(bits) - 2):
        flips.append((~bits[0] if digits[0] else bits[0],) if is_free(k) else c.work(1))
        if not is_free(k):
            with c.scaffold():
                toggle_next(k, flips[-1][0])
    if len(bits) > 1:
        toggle_next(len(bits) - 2, bits[-1], exact=not ends_in_flag)
    for k in reversed(range(len(flips))):
        c.x(bits[k], *flips[k])
        if k and not is_free(k - 1):
            with c.scaffold(), c.inverted():
                toggle_next(k - 1, flips[k][0])


def grid_widths(sizes: Sequence[int]) -> list[int]:
    """The bits of each axis' register. An axis of one point has none."""
    return [(size - 1).bit_length() for size in sizes]


def split_index(sizes: Sequence[int]) -> Block:
    """Turn a flat index into one register for each axis of a grid, the first axis most significant.

    This is restoring division, in place. It is empty when the later sizes are powers of two.
    """
    widths = grid_widths(sizes)
    c = Builder("split_index")
    bits = c.register(max(1, sum(widths)))
    for size in sizes[:0:-1]:
        if not is_power_of_two(size):
            width = qubits_for(size)
            for k in reversed(range(len(bits) - width)):
                remainder, is_short = bits[k : k + width], bits[k + width]
                add_constant(c, (*remainder, is_short), -size)
                add_constant(c, remainder, size, is_short)
                c.x(is_short)
        bits = bits[(size - 1).bit_length() :]
    return c.block()


def grid_registers(qubits: Qubits, sizes: Sequence[int]) -> list[Qubits]:
    """Each axis' qubits, after `split_index`."""
    widths = grid_widths(sizes)
    return [qubits[sum(widths[k + 1 :]) : sum(widths[k:])] for k in range(len(sizes))]
