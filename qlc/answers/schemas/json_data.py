"""Data in the types that strict JSON can hold."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

# A JSON object whose keys no type declares.
JsonObject = dict[str, Any]

_Data = TypeVar("_Data", bound=Mapping[str, object])


def plain(data: _Data) -> _Data:
    """Copy `data`, with arrays as lists, complex numbers as [real, imaginary] and infinities as None."""
    copy: _Data = _converted(data)
    return copy


def _converted(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _converted(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_converted(item) for item in value]
    if isinstance(value, complex):
        return [_converted(value.real), _converted(value.imag)]
    return None if isinstance(value, float) and not math.isfinite(value) else value
