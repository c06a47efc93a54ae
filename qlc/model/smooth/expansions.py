"""The Taylor model of each continuous operation, widened by what rounding may add.

The margin covers both the rounding of the model's coefficients and that of the operation at a point.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from qlc.model.diagnostics.work import spend
from qlc.model.smooth import taylor
from qlc.model.smooth.intervals import EPSILON
from qlc.model.smooth.taylor import Taylor

# These are built from terms near 1 that cancel, so their rounding does not shrink with the result.
_CANCELLING = frozenset({"sinh", "tanh", "atan", "acos"})
_TERM_BY_TERM = frozenset({"+", "-", "real", "imag", "conjugate", "double"})
_UNDERFLOW = 1e-320
# The largest logarithm of a double, by which exp(v log u) can magnify rounding.
_LARGEST_LOGARITHM = 745


def expanded(operation: str, *operands: Taylor) -> Taylor:
    """Return a model of the operation's rounded results on each cell."""
    found = _EXPANSIONS[operation](*operands)
    is_scaling = (operation == "*" and any(len(each.terms) == 1 for each in operands)) or (
        operation == "/" and operands[1].is_exact
    )
    if is_scaling or operation in _TERM_BY_TERM:
        return with_margin(found, 2 * found.reach)
    products = 1 if operation == "*" else found.order * (2 if operation in _CANCELLING else 1)
    spend(products * len(found.terms) ** 1.6 * (12 + np.size(found.centre) / 150))
    if operation == "*":
        return with_margin(found, 8 * operands[0].reach * operands[1].reach)
    size = found.reach + 1 if operation in _CANCELLING else found.reach
    is_by_logarithm = operation == "^" and not _is_one_number(operands[1])
    return with_margin(found, size * (4 * _LARGEST_LOGARITHM if is_by_logarithm else 16))


def with_margin(model: Taylor, size: Any) -> Taylor:
    """Widen the model by one rounding of a number of that size."""
    return Taylor(model.terms, model.slack + (EPSILON * size + _UNDERFLOW), model.order)


def _divide(u: Taylor, v: Taylor) -> Taylor:
    if v.is_exact:
        return Taylor(
            {term: each / v.centre for term, each in u.terms.items()}, u.slack / abs(v.centre), u.order
        )
    return u * taylor.power(v, -1)


def _is_one_number(u: Taylor) -> bool:
    return u.is_exact and u.is_real and np.ndim(u.centre) == 0


def _power(u: Taylor, v: Taylor) -> Taylor:
    return taylor.power(u, float(v.centre)) if _is_one_number(v) else taylor.exp(v * taylor.log(u))


def _complex_size(u: Taylor) -> Taylor:
    square = with_margin((u * u.mapped(np.conj)).mapped(np.real), 8 * u.reach**2)
    return taylor.power(square, 0.5).mapped(np.real).or_disc(u.reach / 2, u.reach / 2)


def _tanh(u: Taylor) -> Taylor:
    sign = np.where(np.real(u.centre) < 0, -1.0, 1.0)
    return (2 * taylor.power(1 + taylor.exp(u * (-2 * sign)), -1) - 1) * sign


def _atan(u: Taylor) -> Taylor:
    found = (taylor.log(1 - 1j * u) - taylor.log(1 + 1j * u)) * 0.5j
    return found.mapped(np.real) if u.is_real else found


def _asin(u: Taylor) -> Taylor:
    """The series holds for real values between -1 and 1, which the caller checks."""
    return taylor.where(u.reach <= 1, taylor.asin(u.mapped(np.real)), np.nan)


_EXPANSIONS: dict[str, Callable[..., Taylor]] = {
    "+": Taylor.__add__,
    "-": Taylor.__sub__,
    "*": Taylor.__mul__,
    "/": _divide,
    "^": _power,
    "exp": taylor.exp,
    "log": taylor.log,
    "log2": lambda u: taylor.log(u) * (1 / math.log(2)),
    "log10": lambda u: taylor.log(u) * (1 / math.log(10)),
    "sqrt": lambda u: taylor.power(u, 0.5),
    "sin": taylor.sin,
    "cos": taylor.cos,
    "tan": lambda u: _divide(taylor.sin(u), taylor.cos(u)),
    "asin": _asin,
    "acos": lambda u: math.pi / 2 - _asin(u),
    "atan": _atan,
    "sinh": lambda u: (taylor.exp(u) - taylor.exp(-u)) * 0.5,
    "cosh": lambda u: (taylor.exp(u) + taylor.exp(-u)) * 0.5,
    "tanh": _tanh,
    "abs": _complex_size,
    "real": lambda u: u.mapped(np.real),
    "imag": lambda u: u.mapped(np.imag),
    "conjugate": lambda u: u.mapped(np.conj),
    "double": lambda u: u,
}
