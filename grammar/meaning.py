"""From a problem that was read from text to its plain meaning."""

from __future__ import annotations

from qlc.grammar.plain.data import Triplets
from qlc.grammar.plain.tasks import Meaning
from qlc.grammar.syntax.tree import Node
from qlc.model.matrices import Explicit
from qlc.model.problem import Problem
from qlc.model.vectors import DenseVector

# A step takes about five microseconds.
_MOST_STEPS = 20_000


def meaning_of(problem: Problem, most_steps: int = _MOST_STEPS) -> Meaning | None:
    """None if the problem came from arrays. Each question may take `most_steps`, or raises `OutOfReach`.

    complex(meaning_of(problem).entry(2**59))    # an entry of b
    meaning_of(problem).row(2**59)               # a row of A, by column
    """
    if (script := problem.script) is None:
        return None

    def loaded(call: Node) -> object:
        return _as_data(script.loads.get((call.source.name, call.start)))

    given = {name: _as_data(value) for name, value in script.given.items()}
    task = problem.task
    width = matrix.shape[1] if (matrix := task.matrix) else task.dimension
    return Meaning(script.tree, given, loaded, width, getattr(task, "names", ()), most_steps)


def _as_data(value: object) -> object:
    if isinstance(value, Explicit):
        return Triplets(value.shape, value.rows, value.columns, value.values)
    return value.values if isinstance(value, DenseVector) else value
