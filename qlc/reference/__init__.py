"""The classical answers that circuits are held against.

They come from the problem as it was written. Nothing here imports the compiler's analysis, so the two cannot
share a mistake.
"""

from __future__ import annotations

from qlc.model.algebra import apply, rough_size
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.progress import report_progress
from qlc.model.problem import Evolve, Integrate, Problem, Solve
from qlc.model.vectors import Vector
from qlc.model.windows import Entries
from qlc.reference.evolving import evolved
from qlc.reference.integrating import integrated
from qlc.reference.nearby import AMPLE_WORK
from qlc.reference.solving import PseudoInverse, RidgeFit


class Reference:
    """Answers a problem's task for any vector, or refuses past `most_work` products with an entry."""

    def __init__(self, problem: Problem, most_work: float = AMPLE_WORK) -> None:
        self.problem, self._most_work = problem, most_work
        if isinstance(problem.task, Solve):
            # Dividing by a power of two changes no digit.
            self._size = rough_size(problem.task.matrix)
            matrix, root = problem.task.matrix.scaled(1 / self._size), problem.options.ridge**0.5 / self._size
            self._inverse = (
                RidgeFit(matrix, root, most_work)
                if root
                else PseudoInverse(matrix, problem.options.kappa, most_work)
            )

    def answer(self, vector: Vector) -> Entries:
        report_progress("solve classically")
        task, factor = self.problem.task, vector.norm or 1.0
        unit = vector.scaled(1 / factor)
        try:
            if isinstance(task, Solve):
                found, factor = self._inverse.applied_to(unit), factor / self._size
            elif isinstance(task, Evolve):
                size = rough_size(task.matrix)
                found = evolved(task.matrix.scaled(1 / size), unit, task.time * size, self._most_work)
            elif isinstance(task, Integrate):
                found = integrated(
                    task.matrix,
                    unit,
                    task.source and task.source.scaled(1 / factor),
                    task.time,
                    self._most_work,
                )
            else:
                found = Entries.of(apply(task.matrix, unit) if task.matrix else unit)
        except QlcError as error:
            raise error.at(self.problem.span) from None
        inside = found.indices < task.dimension
        return Entries(found.indices[inside], found.values[inside] * factor)
