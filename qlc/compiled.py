"""What the pipeline makes: a task's circuit before and after it is placed on a device."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qlc.ir.routine import Routine
from qlc.model.options import ROTATION_SHARE
from qlc.model.problem import Problem
from qlc.model.vectors import InputVector
from qlc.passes.algebra.solution import Solution
from qlc.passes.knowledge.ledger import SCALE, record
from qlc.passes.systems.system import LinearSystem
from qlc.targets import Placed
from qlc.targets.estimates import fault_tolerant_counts, t_per_rotation


@dataclass(frozen=True)
class Synthesis:
    """A task's circuit before lowering, in the problem's own units. Only `solve` has a `system`."""

    problem: Problem
    solution: Solution
    system: LinearSystem | None = None

    @property
    def is_subroutine(self) -> bool:
        return isinstance(self.problem.task.vector, InputVector)

    @property
    def least_amplitude(self) -> float:
        """The amplitude of success or a lower bound on it, by which the gates' errors become relative."""
        if (predicted := self.solution.success()) is not None:
            return math.sqrt(predicted)
        return max(math.sqrt(self.least_success or 0), self._amplitude_for_any_vector)

    @property
    def least_success(self) -> float | None:
        """A proved bound on the probability of success, for a grid that is too large to predict it."""
        solution, system = self.solution, self.system
        if system and (norm := system.knowledge.least_norm()):
            return min(1.0, norm * system.unit / solution.scale * (1 - solution.error_bound)) ** 2
        return solution.least_success

    @property
    def expected_amplitude(self) -> float | None:
        """The amplitude of success, as predicted or as the option `norm` implies.

        It is used to plan shots and ladders. No error bound rests on it.
        """
        if self.is_subroutine and self.system:
            return None
        if (predicted := self.solution.success()) is not None:
            return math.sqrt(predicted)
        if self.system and (given := self.system.norm):
            return min(1.0, given * self.system.unit / self.solution.scale)
        return None

    @property
    def assured_amplitude(self) -> float:
        """The amplitude of success by which the tolerance of Clifford+T rotations is set.

        It is a bound for any vector, unless the scale already rests on classical knowledge of x.
        """
        has_classical_scale = SCALE in self.solution.classical
        if self.solution.least_amplitude or (self.system and not has_classical_scale):
            return self._amplitude_for_any_vector
        if has_classical_scale:
            record("rotation_tolerance")
        return self.least_amplitude

    @property
    def rotation_tolerance(self) -> float:
        """The error, in operator norm, that a Clifford+T target may spend on all its rotations together."""
        return ROTATION_SHARE * self.problem.options.precision * self.assured_amplitude / 2

    @property
    def _amplitude_for_any_vector(self) -> float:
        if self.solution.least_amplitude:
            return self.solution.least_amplitude
        if self.system is None:
            return self.problem.task.vector.norm / self.solution.scale / 2
        least = self.system.unit / self.system.spectrum.largest / math.hypot(1, self.system.outside_range)
        return min(1.0, least / self.solution.scale) * (1 - self.solution.error_bound)


@dataclass(frozen=True)
class Compiled:
    """A circuit on its device. If it `is_estimated`, some part is a stand-in that can only be counted."""

    synthesis: Synthesis
    routine: Routine
    placed: Placed
    error_bound: float
    is_estimated: bool = False

    @property
    def solution_qubits(self) -> tuple[int, ...]:
        """The qubits of the emitted program on which the solution ends."""
        return tuple(self.placed.layout[qubit] for qubit in self.synthesis.solution.qubits)

    @cached_property
    def t_figures(self) -> dict[str, Any]:
        """The T gates of the text, or of the routine where the text is not for an error-corrected machine.

        `t_count_at_precision` prices a remaining rotation by the error that it may have, not at a flat rate.
        """
        tolerance = self.synthesis.rotation_tolerance
        figures: dict[str, Any] = {
            **(self.placed.t_figures or fault_tolerant_counts(self.routine, tolerance))
        }
        each = t_per_rotation(figures["rotations"], tolerance)
        total = figures["t_count"] + (each - figures["t_per_rotation"]) * figures["rotations"]
        return {**figures, "t_per_rotation_at_precision": each, "t_count_at_precision": total}

    @property
    def phase(self) -> float:
        """The phase of the factor that turns the text's amplitudes into the answer."""
        return math.remainder(self.placed.phase, math.tau) + 0.0
