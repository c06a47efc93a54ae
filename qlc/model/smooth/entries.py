"""One entry of a formula, by the arithmetic on single numbers."""

from __future__ import annotations

from collections.abc import Sequence

from qlc.model.arithmetic import Scalar, checked
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.work import spend
from qlc.model.smooth.formulas import Formula
from qlc.model.smooth.points import ON_NUMBERS

_STEPS_PER_OPERATION = 3


def value_at(formula: Formula, point: Sequence[int]) -> complex:
    """Return the entry at a point of the grid, or refuse if it has no value."""
    spend(_STEPS_PER_OPERATION * formula.size)
    try:
        return complex(_value(formula, point))
    except (ArithmeticError, ValueError, TypeError):
        raise no_value_at(point) from None


def no_value_at(point: Sequence[int], formula: Formula | None = None) -> QlcError:
    """Return the refusal. With the formula it can tell where the cause is a limit."""
    try:
        if formula:
            value_at(formula, point)
    except QlcError as error:
        return error
    return QlcError(f"this formula has no finite value at entry {', '.join(map(str, point))}")


def _value(formula: Formula, point: Sequence[int]) -> Scalar:
    parts = formula.parts
    if not parts:
        value: Scalar = point[formula.value] if formula.operation == "index" else formula.value
        return value
    if formula.operation == "if":
        return _value(parts[0 if _value(parts[1], point) else 2], point)
    return checked(ON_NUMBERS[formula.operation](*[_value(part, point) for part in parts]))
