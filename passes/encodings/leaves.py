"""What the encodings of a matrix share: they are the leaves of the algebra of operators."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from qlc.ir.resources import Resources
from qlc.model.matrices import Matrix
from qlc.passes.algebra import Encoding, Operator, known
from qlc.passes.synthesis.style import style
from qlc.passes.synthesis.trees import tree_cx


def leaf(
    name: str, matrix: Matrix, alpha: float, resources: Resources, build: Callable[[], Encoding]
) -> Operator:
    """An exact operator that is one query to the matrix, by the encoding of this name."""
    meaning, count = partial(known, matrix), partial(known, resources)
    return Operator(matrix.shape, alpha, build, meaning, count, name=name, queries=1)


def tree_resources(
    selects: int, targets: int, is_complex: bool = False, cx: float | None = None
) -> Resources:
    """Forecast the resources of `load_states`. A sparse table gives its own `cx`."""
    dense, levels = tree_cx(selects, targets, is_complex), tuple(range(selects, selects + targets))
    cx, plain = dense if cx is None else cx, sum(1 << level for level in levels) * (2 if is_complex else 1)
    # The general gates that save CX gates are three rotations each.
    is_general = cx == dense < 0.75 * plain
    rotations = 3 * cx if is_general and not style().rotations_are_dear else plain if is_general else cx
    trees = [levels, tuple(range(selects + targets))] if is_complex else [levels]
    return Resources(cx, rotations=rotations, trees=tuple((tree, 1) for tree in trees if tree))
