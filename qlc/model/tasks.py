"""The table of tasks: where each is compiled, which options it takes, and which methods it has."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

from qlc.model.options import OPTIONS, Options
from qlc.model.problem import Evolve, Integrate, Prepare, Problem, Solve, Task
from qlc.model.solvers import INTEGRATORS, SOLVERS

_COMMON = ("precision", "optimise_for", "max_qubits")
_ENCODING = ("encoding", "colouring")
_EVOLVING_SOLVERS = ("hhl", "lcu_fourier")
_EVOLUTIONS: dict[str, Mapping[str, object]] = {
    **{f"trotter {order}": {"simulation": "trotter", "order": order} for order in (1, 2, 4, 6)},
    "qsp": {"simulation": "qsp", "order": "auto"},
}


class TaskKind(NamedTuple):
    """What all the tasks of one kind have in common.

    `module` has the functions `analyse(problem)` and `design(problem, analysed)`. `methods` has the names
    of the ways to do the task, and is empty if there is nothing to choose.
    """

    name: str
    module: str
    options: tuple[str, ...]
    methods: Collection[str]


TASKS: dict[type[Task], TaskKind] = {
    Solve: TaskKind(
        "solve", "qlc.passes.tasks.solve", tuple(name for name in OPTIONS if name != "readout"), SOLVERS
    ),
    Evolve: TaskKind(
        "evolve", "qlc.passes.tasks.evolve", (*_COMMON, *_ENCODING, "simulation", "order"), _EVOLUTIONS
    ),
    Integrate: TaskKind(
        "integrate",
        "qlc.passes.tasks.integrate",
        (*_COMMON, *_ENCODING, "method", "amplify", "norm"),
        INTEGRATORS,
    ),
    Prepare: TaskKind("prepare", "qlc.passes.tasks.prepare", (*_COMMON, *_ENCODING), ()),
}
OBSERVABLE_OPTIONS = ("readout",)


def kind_of(problem: Problem) -> TaskKind:
    return TASKS[type(problem.task)]


def options_selecting(method: str) -> Mapping[str, object]:
    """Return the options that make a task use one of its `methods`."""
    return _EVOLUTIONS.get(method, {"method": method})


def method_option_warnings(problem: Problem, method: str) -> list[str]:
    """Warn of each option that the task takes, but that the method which it chose has no use for."""
    options, idle = problem.options, list[str]()
    if isinstance(problem.task, Solve) and method not in _EVOLVING_SOLVERS:
        idle += ["simulation", "order"]
    if method == "spectral":
        idle += _ENCODING
    # Under `precision = auto`, a search has set these options.
    changed = [] if options.is_tuned else [name for name in idle if getattr(options, name) != "auto"]
    return [f"the method `{method}` has no use for the option `{name}`" for name in changed]


def idle_option_warnings(problem: Problem) -> list[str]:
    """Warn of each option that the problem cannot use, unless it is at its default or is switched off."""
    kind, default = kind_of(problem), Options()
    taken = {*kind.options, *(OBSERVABLE_OPTIONS if problem.observables else ())}
    if problem.task.matrix is None:
        taken -= set(_ENCODING)
    changed = [
        name for name in OPTIONS if getattr(problem.options, name) not in (getattr(default, name), "none", 0)
    ]
    return [
        f"`{name}` has no effect without an `observe` line"
        if name in OBSERVABLE_OPTIONS
        else f"this `{kind.name}` has no use for the option `{name}`, so it is ignored"
        for name in changed
        if name not in taken
    ]
