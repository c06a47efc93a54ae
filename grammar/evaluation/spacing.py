"""Evenly spaced numbers, as a formula."""

from __future__ import annotations

import math

from qlc.grammar.values.scalars import Scalar, finite
from qlc.model.smooth.fields import FormulaVector
from qlc.model.smooth.formulas import Formula


def evenly_spaced(start: Scalar, stop: Scalar, size: int) -> FormulaVector:
    """Return start + k (stop - start) / (size - 1) for each k, with the last entry exactly `stop`.

    The product comes before the division, so that every entry that should be whole is whole.
    """
    start, stop, last = finite(start * 1.0), finite(stop * 1.0), size - 1
    span, divisor = _in_lowest_terms(finite(stop - start), last)
    formula = Formula.of("+", Formula.of("/", Formula.of("*", Formula.index(0), span), divisor), start)
    if miss := stop - (last * span / divisor + start):
        formula = Formula.of("+", formula, Formula.of("*", Formula.of("==", Formula.index(0), last), miss))
    return FormulaVector((size,), formula)


def _in_lowest_terms(span: Scalar, steps: int) -> tuple[Scalar, float]:
    """Cancel what can be cancelled exactly, which keeps the products short enough to be exact too."""
    if not math.isfinite(2 * steps * (abs(span.real) + abs(span.imag))):
        return span / steps, 1.0
    common = math.gcd(steps, *(float(part).as_integer_ratio()[0] for part in (span.real, span.imag)))
    return span / common, steps / common
