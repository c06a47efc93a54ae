"""Decides when to load Numba, which takes longer than most small programs do."""

from __future__ import annotations

import sys

_LOADING_NANOSECONDS = 6e8
_forgone = 0.0


def worth_compiling(saving: float) -> bool:
    """True once compiled loops would have saved this process the time that loading them takes."""
    global _forgone
    _forgone += saving
    return _forgone > _LOADING_NANOSECONDS or "qlc.interpreter.engines.kernels" in sys.modules
