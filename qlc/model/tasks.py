"""The table of tasks: where each is compiled, and which options it takes."""

from __future__ import annotations

from typing import NamedTuple

from qlc.model.options import OPTIONS, Options
from qlc.model.problem import Evolve, Integrate, Prepare, Problem, Solve, Task

_COMMON = ("precision", "optimise_for", "max_qubits")
_ENCODING = ("encoding", "colouring")


class TaskKind(NamedTuple):
    """A row of the table. `module` has `analyse(problem)` and `design(problem, analysed)`."""

    name: str
    module: str
    options: tuple[str, ...]


TASKS: dict[type[Task], TaskKind] = {
    Solve: TaskKind("solve", "qlc.passes.tasks.solve", tuple(name for name in OPTIONS if name != "readout")),
    Evolve: TaskKind("evolve", "qlc.passes.tasks.evolve", (*_COMMON, *_ENCODING, "simulation", "order")),
    Integrate: TaskKind(
        "integrate", "qlc.passes.tasks.integrate", (*_COMMON, *_ENCODING, "method", "amplify", "norm")
    ),
    Prepare: TaskKind("prepare", "qlc.passes.tasks.prepare", (*_COMMON, *_ENCODING)),
}
OBSERVABLE_OPTIONS = ("readout",)


def idle_option_warnings(problem: Problem) -> list[str]:
    """A warning for each option that the problem has no use for, unless it asks for nothing."""
    task, default = problem.task, Options()
    taken = {*TASKS[type(task)].options, *(OBSERVABLE_OPTIONS if problem.observables else ())}
    if task.matrix is None:
        taken -= set(_ENCODING)
    changed = [
        name for name in OPTIONS if getattr(problem.options, name) not in (getattr(default, name), "none", 0)
    ]
    return [
        f"`{name}` has no effect without an `observe` line"
        if name in OBSERVABLE_OPTIONS
        else f"this `{TASKS[type(task)].name}` has no use for the option `{name}`, so it is ignored"
        for name in changed
        if name not in taken
    ]
