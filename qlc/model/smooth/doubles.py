"""Operations on arrays of doubles that round exactly as they do on single numbers."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from qlc.model.arithmetic import ANALYTIC, OPERATORS
from qlc.model.arrays import Array
from qlc.model.diagnostics.work import spend

BY_LIBRARY = frozenset({*ANALYTIC, "log2"})

# Steps for each point: by NumPy's fast and slow loops, and by the C library.
_FAST, _SLOW, _LIBRARY = 0.008, 0.1, 0.35


def in_doubles(operation: str, arrays: Sequence[Array]) -> Array | None:
    """Apply the operation, or return None where NumPy cannot match the arithmetic on single numbers."""
    size, is_real = np.broadcast(*arrays).size, not any(map(np.iscomplexobj, arrays))
    if operation in BY_LIBRARY:
        spend(_LIBRARY * size * (1 if is_real else 3))
        return _by_library(operation, arrays[0])
    spend(size * (_FAST if is_real and operation not in ("^", "%", "//") else _SLOW))
    function = (_ON_REALS if is_real else _ON_COMPLEX).get(operation)
    found = None if function is None else np.asarray(function(*arrays))
    return found.astype(float) if found is not None and found.dtype == bool else found


def _by_library(name: str, values: Array) -> Array:
    """Call the C library, since NumPy's own sine or logarithm may differ from it in the last digit."""
    flat = values.ravel()
    if not np.iscomplexobj(flat):
        return np.fromiter(map(getattr(math, name), flat.data), float, flat.size).reshape(values.shape)
    found, is_real = np.empty(flat.size, complex), flat.imag == 0
    found[is_real] = _by_library(name, flat.real[is_real])
    found[~is_real] = list(map(getattr(cmath, name, math.log2), flat[~is_real].tolist()))
    return found.reshape(values.shape)


def _complex_product(u: Array, v: Array) -> Any:
    """NumPy may fuse these operations, and then z times its conjugate is not real."""
    return (u.real * v.real - u.imag * v.imag) + 1j * (u.real * v.imag + u.imag * v.real)


def _complex_quotient(u: Array, v: Array) -> Any:
    """Smith's method, as Python has it. NumPy multiplies by a reciprocal."""
    is_wide = np.abs(v.real) >= np.abs(v.imag)
    a, b = np.where(is_wide, u.real, u.imag), np.where(is_wide, u.imag, -u.real)
    c, d = np.where(is_wide, v.real, v.imag), np.where(is_wide, v.imag, -v.real)
    ratio = d / c
    return (a + b * ratio) / (c + d * ratio) + 1j * ((b - a * ratio) / (c + d * ratio))


_ON_ANY: dict[str, Callable[..., Any]] = {
    **{symbol: OPERATORS[symbol] for symbol in ("+", "-", "==", "!=")},
    "real": np.real,
    "imag": np.imag,
    "conjugate": np.conj,
    "double": np.asarray,
}
_ON_REALS: dict[str, Callable[..., Any]] = {
    **_ON_ANY,
    **OPERATORS,
    "/": operator.truediv,
    "^": np.float_power,
    "max": np.maximum,
    "min": np.minimum,
    "sqrt": np.emath.sqrt,
    "abs": np.abs,
    "floor": np.floor,
    "ceil": np.ceil,
}
_ON_COMPLEX: dict[str, Callable[..., Any]] = {
    **_ON_ANY,
    "*": _complex_product,
    "/": _complex_quotient,
    "abs": lambda u: np.hypot(u.real, u.imag),
}
