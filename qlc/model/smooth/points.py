"""The language's arithmetic on many points at once, with the very results that it gives on single numbers.

NumPy's doubles serve wherever they give those results. Integers past 2^53 become Python's own, and whatever
is left is computed one number at a time. A point that has no value holds NaN.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from qlc.model.arithmetic import (
    COMPARISONS,
    EXACT_IN_DOUBLES,
    FUNCTIONS,
    OPERATORS,
    Scalar,
    checked,
)
from qlc.model.arrays import Array
from qlc.model.diagnostics.limits import LimitError
from qlc.model.diagnostics.work import spend
from qlc.model.smooth.doubles import BY_LIBRARY, in_doubles

ON_NUMBERS: dict[str, Callable[..., Any]] = {
    **OPERATORS,
    **FUNCTIONS,
    "max": max,
    "min": min,
    "conjugate": lambda value: value.conjugate(),
    # Storing a number in a vector makes it a double.
    "double": lambda value: value * 1.0,
}
GIVES_INTEGERS = frozenset({*COMPARISONS, "floor", "ceil"})
GIVES_DOUBLES = frozenset({*BY_LIBRARY, "double"})

_ON_ARRAYS = {**OPERATORS, "/": operator.truediv, "^": operator.pow}
# Steps for each point: to merge two branches, on Python's integers, and one number at a time.
_MERGED, _LONG, _SINGLY = 0.1, 1.2, 6
# An integer that no double can hold has thousands of bits.
_PAST_DOUBLES, _STEPS_PER_CALL = 100, 60


class Numbers(NamedTuple):
    """Values rounded to doubles, and where they are integers. `exact` has them all, if rounding lost any."""

    values: Array
    is_integer: Any = False
    exact: Array | None = None
    is_finite: bool = True

    @classmethod
    def of(cls, value: Scalar) -> Numbers:
        if isinstance(value, int) and abs(value) >= EXACT_IN_DOUBLES:
            return _packed(np.array(value, object))
        return cls(np.asarray(value * 1.0), isinstance(value, int))

    def objects(self) -> Array:
        """Return the values as Python's integers, floats and complex numbers."""
        if self.exact is not None:
            return self.exact
        if np.all(self.is_integer):
            return self.values.real.astype(np.int64).astype(object)
        found = self.values.astype(object)
        if np.iscomplexobj(self.values):
            found = np.where(self.values.imag == 0, self.values.real.astype(object), found)
        if np.any(self.is_integer):
            found = np.where(self.is_integer, self.values.real.astype(np.int64).astype(object), found)
        return found

    def doubles(self) -> Array:
        """Return the values as a vector stores them, with NaN where that is impossible."""
        return self.values if self.is_finite else np.where(np.isfinite(self.values), self.values, np.nan)


def applied(operation: str, *operands: Numbers) -> Numbers:
    """Apply an operation of `ON_NUMBERS` at every point. The operands' shapes broadcast."""
    spend(_STEPS_PER_CALL)
    if all(each.is_finite for each in operands):
        with suppress(ArithmeticError, ValueError, TypeError):
            if found := _all_at_once(operation, operands):
                return found
    spend(_SINGLY * np.broadcast(*(each.values for each in operands)).size)
    singly = np.frompyfunc(partial(_or_nan, ON_NUMBERS[operation]), len(operands), 1)
    found = _packed(np.asarray(singly(*(each.objects() for each in operands)), object))
    spend(_PAST_DOUBLES * max(int(np.isinf(each.values).sum()) for each in (found, *operands)))
    return found


def merged(shape: tuple[int, ...], pieces: Sequence[tuple[Array, Numbers]]) -> Numbers:
    """Put each piece where its mask holds. Points under no mask have no value."""
    spend(_STEPS_PER_CALL + _MERGED * math.prod(shape))
    values = np.full(shape, np.nan, np.result_type(float, *(piece.values for _, piece in pieces)))
    is_integer = np.zeros(shape, bool)
    for mask, piece in pieces:
        values[mask], is_integer[mask] = piece.values, piece.is_integer
    exact = None
    if any(piece.exact is not None for _, piece in pieces):
        spend(_LONG * values.size)
        exact = np.full(shape, math.nan, object)
        for mask, piece in pieces:
            exact[mask] = piece.objects()
    return Numbers(values, is_integer, exact, bool(np.isfinite(values).all()))


def _all_at_once(operation: str, operands: Sequence[Numbers]) -> Numbers | None:
    values = in_doubles(operation, [each.values for each in operands])
    if values is None:
        return None
    if np.iscomplexobj(values) and not values.imag.any():
        values = values.real
    peak = np.abs(values).max() if np.iscomplexobj(values) else max(values.max(), -values.min())
    if not math.isfinite(peak):
        return None
    is_integer = _gives_integer(operation, operands, values)
    is_long = peak >= EXACT_IN_DOUBLES and np.any(is_integer)
    if not (is_long or _needs_all_digits(operation, operands)):
        return Numbers(values, is_integer)
    is_real = not any(np.iscomplexobj(each.values) for each in operands)
    if is_real and operation in _ON_ARRAYS and not (is_long and operation == "/"):
        longest = max(peak, *(np.abs(each.values).max() for each in operands))
        spend(_LONG * values.size * (1 + math.frexp(longest)[1] / 200))
        return _on_long_integers(operation, operands, is_integer)
    return None


def _gives_integer(operation: str, operands: Sequence[Numbers], values: Array) -> Any:
    if operation in GIVES_INTEGERS or operation in GIVES_DOUBLES:
        return operation in GIVES_INTEGERS
    first, last = operands[0], operands[-1]
    if operation in ("max", "min"):
        return np.where(values == first.values, first.is_integer, last.is_integer)
    both = first.is_integer & last.is_integer
    if operation not in ("/", "^", "sqrt") or not np.any(both):
        return both
    if operation == "^":
        return both & (last.values.real >= 0)
    is_whole = both & (values == np.floor(values.real))
    return is_whole & (values * values == first.values) if operation == "sqrt" else is_whole


def _needs_all_digits(operation: str, operands: Sequence[Numbers]) -> bool:
    """A long integer is rounded anyway when it is combined with a double."""
    if operation in GIVES_DOUBLES or all(each.exact is None for each in operands):
        return False
    is_arithmetic = operation in OPERATORS and operation not in COMPARISONS
    return not is_arithmetic or bool(np.any(reduce(operator.and_, (each.is_integer for each in operands))))


def _on_long_integers(operation: str, operands: Sequence[Numbers], is_integer: Any) -> Numbers:
    left, right = (each.objects() for each in operands)
    exact = np.asarray(_ON_ARRAYS[operation](left, right), object)
    values = exact.astype(float)
    if not np.isfinite(values).all():
        raise OverflowError
    if operation == "/":
        is_integer = operands[0].is_integer & operands[1].is_integer & (left % right == 0)
    is_long = np.any(is_integer & (np.abs(values) >= EXACT_IN_DOUBLES))
    if is_long and operation == "/":
        raise OverflowError
    return Numbers(values, is_integer, exact if is_long else None)


def _or_nan(function: Callable[..., Any], *arguments: Any) -> Scalar:
    if arguments[0] != arguments[0] or arguments[-1] != arguments[-1]:
        return math.nan
    try:
        return checked(function(*arguments))
    except (ArithmeticError, ValueError, TypeError, LimitError):
        spend(5 * _SINGLY)
        return math.nan


def _packed(exact: Array) -> Numbers:
    flat = exact.ravel().tolist()
    is_integer = np.array([isinstance(each, int) for each in flat]).reshape(exact.shape)
    try:
        values = exact.astype(complex)
    except OverflowError:
        values = np.array([_rounded(each) for each in flat], complex).reshape(exact.shape)
    is_long = np.any(is_integer & (np.abs(values) >= EXACT_IN_DOUBLES))
    values = values if values.imag.any() else values.real
    return Numbers(values, is_integer, exact if is_long else None, bool(np.isfinite(values).all()))


def _rounded(value: Scalar) -> complex:
    try:
        return complex(value)
    except OverflowError:
        return math.inf
