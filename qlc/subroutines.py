"""Turning a subroutine into a whole program, by preparing a vector in front of it."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from qlc.compiled import Synthesis
from qlc.grammar import checks
from qlc.model.arrays import norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import counted
from qlc.model.problem import Problem
from qlc.model.vectors import InputVector, Vector
from qlc.passes.algebra.solution import success_at
from qlc.passes.algebra.states import applied
from qlc.passes.synthesis.style import styled_for
from qlc.reference import Reference


def check_input(vector: Vector, problem: Problem) -> None:
    if not isinstance(problem.task.vector, InputVector):
        raise QlcError("this circuit prepares its own vector", hint="compile it with `input(n)` to pass `b`")
    if vector.size != (size := problem.task.vector.size):
        entries = counted(vector.size, "entry", "entries")
        raise QlcError(f"`b` has {entries}, but the subroutine takes {size:,}")
    checks.check_vector(vector, "`b`")


def with_vector(synthesis: Synthesis, vector: Vector) -> Synthesis:
    check_input(vector, synthesis.problem)
    problem = replace(synthesis.problem, task=replace(synthesis.problem.task, vector=vector))
    with styled_for(problem.options):
        solution = replace(
            synthesis.solution, operator=applied(synthesis.solution.operator, vector, "program")
        )
        solution = solution.scaled(vector.norm)
        # The gates are made now, while the style holds.
        scale, _ = solution.scale, solution.block

    @cache
    def success() -> float | None:
        """Only a prediction: no gate depends on it."""
        try:
            size = norm(Reference(problem).answer(vector).values)
        except QlcError:
            return None
        if size < 1e-13 * scale:
            raise QlcError("the answer for this `b` is zero, so it has no state")
        return success_at(size, scale)

    system = synthesis.system and replace(synthesis.system, unit=synthesis.system.unit * vector.norm)
    return Synthesis(problem, replace(solution, success=success), system)
