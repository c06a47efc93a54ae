"""The language's operations on enclosures. A jump is ruled out on a cell only where that is proved."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from qlc.model.arithmetic import COMPARISONS
from qlc.model.diagnostics.work import spend
from qlc.model.smooth import points
from qlc.model.smooth.enclosures import NO_VALUE, UNKNOWN, Enclosure
from qlc.model.smooth.expansions import expanded, with_margin
from qlc.model.smooth.intervals import NOT_REAL, ON_INTERVALS, Interval, hull
from qlc.model.smooth.taylor import Taylor, where

# These have no value at a complex number, or no model there.
_NEEDS_REALS = frozenset({"<", "<=", ">", ">=", "//", "%", "floor", "ceil", "max", "min"})
_STAYS_REAL = frozenset({"log2", "asin", "acos"})


def applied(operation: str, *operands: Enclosure, are_whole: bool = False) -> Enclosure:
    """Enclose an operation's results, not yet tightened. `are_whole` says that all operands are whole."""
    if operation in COMPARISONS:
        found = Enclosure(UNKNOWN, _compared(operation, _gap(*operands, are_whole=are_whole)))
    else:
        interval = ON_INTERVALS[operation](*(each.interval for each in operands))
        stepwise = _STEPWISE.get(operation)
        model = stepwise(*operands) if stepwise else expanded(operation, *(each.model for each in operands))
        found = Enclosure(model, interval)
    pay_for(found)
    is_valid = [each.interval.is_real if operation in _NEEDS_REALS else each.is_bounded for each in operands]
    if operation in _STAYS_REAL:
        is_valid.append(found.interval.is_real)
    return _with_constants(found.unless(~reduce(operator.and_, is_valid), NO_VALUE), operation, operands)


def pay_for(found: Enclosure) -> None:
    """Charge for the passes over the cells that every operation makes."""
    spend((30 + 2 * len(found.model.terms)) * (30 + np.size(found.interval.low) / 80))


def chosen(truth: Interval, first: Enclosure, second: Enclosure) -> Enclosure:
    """Enclose `first if truth else second`, where the truth is 0, 1 or anything between."""
    half = (first.model - second.model) * 0.5
    either = with_margin(
        second.model + half + Taylor({0: 0.0}, half.reach), 4 * (second.model.reach + half.reach)
    )
    found = Enclosure(either, hull(*first.interval, *second.interval))
    pay_for(found)
    return (
        found.unless(truth.low == 1, first).unless(truth.high == 0, second).unless(~truth.is_real, NO_VALUE)
    )


def truth_of(condition: Enclosure) -> Interval:
    """Return the interval of `condition != 0`."""
    return _compared("!=", condition).unless(~condition.is_bounded, NOT_REAL)


def _gap(u: Enclosure, v: Enclosure, *, are_whole: bool = False) -> Enclosure:
    """A difference of doubles has the sign of the exact one."""
    interval = ON_INTERVALS["-"](u.interval, v.interval)
    return Enclosure(expanded("-", u.model, v.model), interval).tightened(are_whole)


def _compared(symbol: str, gap: Enclosure) -> Interval:
    """Return the interval of the truth of `gap <symbol> 0`."""
    low, high = gap.interval
    if symbol in ("==", "!="):
        is_apart = (low > 0) | (high < 0) | (np.abs(gap.model.centre) > gap.model.spread)
        is_same = (low == 0) & (high == 0)
        ends = (is_same, ~is_apart) if symbol == "==" else (is_apart, ~is_same)
        return Interval(*(np.asarray(end, float) for end in ends))
    found = hull(*(np.asarray(COMPARISONS[symbol](end, 0), float) for end in (low, high)))
    return found.unless(~gap.is_bounded, Interval(0.0, 1.0))


def _with_constants(found: Enclosure, operation: str, operands: Sequence[Enclosure]) -> Enclosure:
    """Where every operand is constant on a cell, so is the result, and it is computed as at a point."""
    is_constant = reduce(operator.and_, (each.is_bounded & (each.model.spread == 0) for each in operands))
    cells = np.asarray(is_constant & (found.interval.low != found.interval.high))
    if operation == "//" or not cells.any():  # Its interval is exact, unless doubles and integers differ.
        return found
    values = [np.broadcast_to(each.model.centre, cells.shape)[cells] for each in operands]
    operation, values = ("*", values * 2) if operation == "square" else (operation, values)
    return found.with_values(cells, points.applied(operation, *map(points.Numbers, values)).doubles())


def _floor(u: Taylor) -> Taylor:
    return with_margin(u + Taylor({0: -0.5}, 0.5), 8 * (u.reach + 1))


def _floor_quotient(u: Enclosure, v: Enclosure) -> Taylor:
    return _floor(expanded("/", u.model, v.model))


def _remainder(u: Enclosure, v: Enclosure) -> Taylor:
    periods = ON_INTERVALS["//"](u.interval, v.interval)
    within_one = expanded("-", u.model, expanded("*", v.model, Taylor.of(periods.low)))
    return where(periods.low == periods.high, within_one, UNKNOWN)


def _size(u: Enclosure) -> Taylor:
    found = where(u.interval.low >= 0, u.model, where(u.interval.high <= 0, -u.model, UNKNOWN))
    return found if u.model.is_real else where(u.interval.is_real, found, expanded("abs", u.model))


def _first_if_larger(first: Enclosure, second: Enclosure, gap: Enclosure) -> Taylor:
    """A tie gives the same value either way."""
    truth = Interval(np.asarray(gap.interval.low >= 0, float), np.asarray(~(gap.interval.high < 0), float))
    return where(gap.interval.high <= 0, second.model, chosen(truth, first, second).model)


_STEPWISE: dict[str, Callable[..., Taylor]] = {
    "floor": lambda u: _floor(u.model),
    "ceil": lambda u: -_floor(-u.model),
    "//": _floor_quotient,
    "%": _remainder,
    "abs": _size,
    "max": lambda u, v: _first_if_larger(u, v, _gap(u, v)),
    "min": lambda u, v: _first_if_larger(u, v, _gap(v, u)),
    "square": lambda u: expanded("*", u.model, u.model),
}
