"""A trial run of the optimiser, for choosing among small circuits, where it can save a large share."""

from __future__ import annotations

from qlc.ir.routine import Routine
from qlc.model.options import Options
from qlc.model.vectors import InputVector, Vector
from qlc.passes.algebra.solution import Solution
from qlc.passes.optimiser import Boundary, optimiser_passes
from qlc.passes.synthesis.lowering import lower

# Past this many unknowns the savings are a similar share of every rival.
MOST_REHEARSED_ROWS = 16


def rehearsed(solution: Solution, vector: Vector, options: Options) -> Routine:
    routine = lower(solution.block)
    others = frozenset(range(routine.width)).difference(solution.qubits)
    zero = others if isinstance(vector, InputVector) else others.union(solution.qubits)
    for _, transform in optimiser_passes(2, Boundary(zero, others), options.optimise_for):
        routine = transform(routine)
    return routine
