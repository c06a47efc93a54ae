"""The one form that every vendor's result is brought to."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

# The register that the programs measure into.
REGISTER = "c"
# How a bit may print. The QDK's results print as `Zero` and `One`.
_BITS = {"0": "0", "0.0": "0", "False": "0", "Zero": "0", "1": "1", "1.0": "1", "True": "1", "One": "1"}


class Readings(NamedTuple):
    """A device's counts, with whatever its format says about how to read them.

    `counts` may hold shares of `shots`. `order` is the order of the bits, where the format fixes one.
    With `qubits`, each bit read that qubit, and with `is_by_qubit`, bit k read qubit k. Otherwise bit k is
    the program's `c[k]`. `vendor` is another name that the caller may give the order.
    """

    counts: Mapping[Any, Any]
    order: Any = None
    qubits: Any = None
    shots: Any = None
    is_by_qubit: bool = False
    vendor: str | None = None


def is_list(given: Any) -> bool:
    return isinstance(given, list | tuple) or (isinstance(given, np.ndarray) and given.ndim > 0)


def count_shots(shots: Iterable[Any]) -> Counter[Any]:
    """Count shots that are strings, numbers or rows of bits. A row becomes a string in the same order."""
    listed = shots.tolist() if isinstance(shots, np.ndarray) else shots
    return Counter("".join(map(_bit, shot)) if is_list(shot) else shot for shot in listed)


def _bit(given: Any) -> str:
    if (bit := _BITS.get(str(given))) is None:
        raise ValueError(given)
    return bit
