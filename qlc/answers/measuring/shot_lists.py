"""Results that list every shot, brought to counts."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

# How a bit may print. The QDK's results print as `Zero` and `One`.
_BITS = {"0": "0", "0.0": "0", "False": "0", "Zero": "0", "1": "1", "1.0": "1", "True": "1", "One": "1"}


def is_list(given: Any) -> bool:
    return isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim > 0)


def counted(shots: Iterable[Any]) -> Counter[Any]:
    """Count shots that are strings, numbers or rows of bits. A row becomes a string in the same order."""
    listed = shots.tolist() if isinstance(shots, np.ndarray) else shots
    return Counter("".join(map(_bit, shot)) if is_list(shot) else shot for shot in listed)


def _bit(given: Any) -> str:
    if (bit := _BITS.get(str(given))) is None:
        raise ValueError(given)
    return bit
