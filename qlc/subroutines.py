"""Turning a subroutine into a whole program, by preparing a vector in front of it."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

from qlc.grammar import checks
from qlc.ir.builder import Builder
from qlc.model.arrays import norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import counted
from qlc.model.problem import Problem
from qlc.model.vectors import InputVector, Vector
from qlc.passes.algebra.solution import success_at
from qlc.passes.synthesis.states import prepare_state
from qlc.passes.synthesis.style import styled_for
from qlc.pipeline import Synthesis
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
        solution, preparation = synthesis.solution, prepare_state(vector)
    c = Builder("program", solution.block.width)
    c.call(preparation, solution.qubits[: preparation.width])
    c.call(solution.block)
    scale = solution.scale * vector.norm

    @cache
    def success() -> float | None:
        """Only a prediction: no gate depends on it."""
        try:
            size = norm(Reference(problem).answer(vector).values)
        except QlcError:
            return None
        if size < 1e-13 * abs(scale):
            raise QlcError("the answer for this `b` is zero, so it has no state")
        return success_at(size, scale)

    system = synthesis.system and replace(synthesis.system, unit=synthesis.system.unit * vector.norm)
    return Synthesis(problem, replace(solution, block=c.block(), scale=scale, success=success), system)
