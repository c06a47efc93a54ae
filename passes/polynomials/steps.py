"""Even polynomials that step from 0 up to 1, by Kaiser's window."""

from __future__ import annotations

import math

import numpy as np

from qlc.model.arrays import Array
from qlc.passes.polynomials import chebyshev, series
from qlc.passes.polynomials.phases import ceiling


def step_polynomial(low: float, high: float, ripple: float) -> Array:
    """Design a step: at most `ripple` for |x| <= low, near 1 for |x| >= high, and never above 1."""
    foot, head = math.asin(low), math.asin(min(1.0, high))
    # Kaiser's rules for the window's shape and length. The length is only a start.
    decibels = max(21, -20 * math.log10(ripple))
    excess = decibels - 21
    shape = 0.1102 * (decibels - 8.7) if decibels > 50 else 0.5842 * excess**0.4 + 0.07886 * excess
    half = math.ceil(0.9 * (decibels - 8) / (9.14 * (head - foot)))
    while True:
        orders, share = np.arange(half + 1), (foot + head) / np.pi
        coefficients = np.zeros(2 * half + 1)
        ideal = -2 * share * np.sinc(orders * share) * (-1.0) ** orders
        ideal[0] = 1 - share
        coefficients[::2] = ideal * np.kaiser(2 * half + 1, shape)[half:]
        coefficients *= ceiling(2 * half) / chebyshev.peak(coefficients)
        if np.abs(series.sampled(coefficients, (0, low))[1]).max() <= 0.99 * ripple:
            return coefficients
        half += 1 + half // 20
