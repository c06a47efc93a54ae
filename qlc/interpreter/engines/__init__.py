"""The engines, which apply a stretch of gates to a state."""

from __future__ import annotations

from collections.abc import Callable

from qlc.interpreter.engines.engine import Approximation, Engine
from qlc.interpreter.engines.listing import AutoEngine, DenseEngine, SparseEngine

__all__ = ["ENGINES", "Approximation"]


def _tensor_engine(approximation: Approximation) -> Engine:
    """Its import loads Numba, which the other engines can often do without."""
    from qlc.interpreter.engines.tensor.engine import TensorEngine

    return TensorEngine(approximation)


ENGINES: dict[str, Callable[[Approximation], Engine]] = {
    "auto": AutoEngine,
    "dense": DenseEngine,
    "sparse": SparseEngine,
    "tensor": _tensor_engine,
}
