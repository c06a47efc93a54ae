"""Arithmetic on numbers, with a message wherever a result would be NaN or infinite."""

from __future__ import annotations

from typing import Any

from qlc.model.arithmetic import FUNCTIONS as FUNCTIONS
from qlc.model.arithmetic import OPERATORS, checked
from qlc.model.arithmetic import Scalar as Scalar
from qlc.model.diagnostics import QlcError


def overflow() -> QlcError:
    return QlcError("this overflows: a double holds numbers up to about 1.8e308", hint="rescale the problem")


def finite(value: Any) -> Scalar:
    """`value` if it is within bounds, and real if its imaginary part is zero."""
    try:
        return checked(value)
    except OverflowError:
        raise overflow() from None


def calculate(symbol: str, left: Scalar, right: Scalar) -> Scalar:
    try:
        return checked(OPERATORS[symbol](left, right))
    except ZeroDivisionError:
        raise QlcError("division by zero") from None
    except OverflowError:
        raise overflow() from None
    except TypeError:
        raise QlcError(f"`{symbol}` needs real numbers") from None


def apply_function(name: str, value: Scalar) -> Scalar:
    try:
        return checked(FUNCTIONS[name](value))
    except OverflowError:
        raise overflow() from None
    except ValueError:
        raise QlcError(f"`{name}({value})` has no finite value") from None
    except TypeError:
        raise QlcError(f"`{name}` needs a real number") from None
