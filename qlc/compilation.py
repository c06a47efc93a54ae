"""Compiling from Python, and what comes of it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qlc import pipeline
from qlc.answers.header import hadamard_header, header
from qlc.answers.report import Report, build_report, warnings_of
from qlc.grammar import parse_file, parse_text, system_problem
from qlc.model.diagnostics import QlcError
from qlc.model.problem import Problem
from qlc.settings import Settings

if TYPE_CHECKING:
    from qlc.answers.result import Result
    from qlc.answers.summary import Summary


class Compilation:
    """A compiled problem. Make one with `compile_file`, `compile_text` or `compile_system`."""

    def __init__(self, problem: Problem, settings: Settings, driver: pipeline.Driver | None = None) -> None:
        self._settings, self._driver = settings, driver or pipeline.Driver()
        device, coupling, level = settings.device, settings.coupling, settings.level
        synthesis = pipeline.synthesise(settings.applied_to(problem), device, self._driver)
        self._compiled = pipeline.finish(synthesis, device, coupling, level, self._driver)
        self._measurements = pipeline.measurements(synthesis, device, coupling, level)

    @cached_property
    def qasm(self) -> str:
        """The program, in the target's dialect of OpenQASM."""
        settings, compiled = self._settings, self._compiled
        measure = not compiled.synthesis.is_subroutine if settings.measure is None else settings.measure
        comments = header(compiled, settings, measure)
        return self._driver.run(
            "print", lambda: compiled.placed.text(comments, flat=settings.flat, measure=measure)
        )

    @cached_property
    def report(self) -> Report:
        """What was built, what it costs and how to read its result, as data that JSON can hold."""
        return build_report(self._compiled, self._measurements, self._settings)

    @property
    def warnings(self) -> list[str]:
        return warnings_of(self._compiled, self._settings)

    @cached_property
    def observable_qasm(self) -> dict[str, str]:
        """The programs that `overlap` and `expectation` need, under "NAME.real" and "NAME.imaginary"."""
        flat, measure = self._settings.flat, self._settings.measure is not False
        return {
            f"{each.observable.name}.{part}": test.placed.text(
                hadamard_header(each, part), flat=flat, measure=measure
            )
            for each in self._measurements
            for part, test in each.circuits.items()
        }

    def run(
        self,
        *,
        shots: int | None = None,
        seed: int | None = None,
        b: Any = None,
        backend: str = "qlc",
        backend_options: Mapping[str, Any] | None = None,
    ) -> Result:
        """Interpret `qasm`, and hold its result against the classical answer. `b` fills in `input(n)`."""
        from qlc.answers.running import run
        from qlc.answers.trials import Backend

        chosen = Backend(backend, backend_options or {})
        return run(self._compiled, self.report, self.qasm, self.observable_qasm, chosen, shots, seed, b)

    def estimate(self, *, accuracy: float | None = None) -> Report:
        """The report, with fault-tolerant counts and the shots that a relative standard error needs."""
        from qlc.answers.estimation import estimate_report

        return estimate_report(self._compiled, self.report, accuracy)

    def to_qiskit(self, *, measure: bool = False) -> Any:
        """A `QuantumCircuit` whose successful amplitudes, times the report's `scale`, are the answer."""
        from qlc.answers.export import qiskit_circuit

        return qiskit_circuit(self._compiled.placed, self._compiled.phase, measure)

    def _summary(self) -> Summary:
        from qlc.answers.describe import compilation_summary

        return compilation_summary(self._compiled.synthesis.problem, self.report)

    def __repr__(self) -> str:
        return self._summary().text()

    def _repr_html_(self) -> str:
        return self._summary().html()


def compile_file(path: str | os.PathLike[str], **options: Any) -> Compilation:
    """Compile a `.qlc` file.

    The keywords are the task's options, which win over the file's, and `target`, `coupling`, `level`,
    `flat`, `measure`, `two_qubit_error` and `constants`.
    """
    settings = Settings.of(options)
    return Compilation(parse_file(path, settings.constants), settings)


def compile_text(text: str, **options: Any) -> Compilation:
    """Compile a program's text, with the keywords of `compile_file`. `load` looks in the current folder."""
    if not isinstance(text, str | bytes):
        raise QlcError(f"a program is text, not a {type(text).__name__}", hint="`compile_file` takes a path")
    settings = Settings.of(options)
    return Compilation(parse_text(text, constants=settings.constants), settings)


def compile_system(A: Any, b: Any = None, **options: Any) -> Compilation:
    """Compile `solve A * x = b` from NumPy or SciPy values. Without `b`, make a subroutine for every b."""
    settings = Settings.of(options)
    if settings.constants:
        raise QlcError("a system given as arrays has no constants to set")
    return Compilation(system_problem(A, b) if b is not None else _subroutine_problem(A), settings)


def _subroutine_problem(A: Any) -> Problem:
    from qlc.grammar import checks, matrix_from
    from qlc.model.problem import Solve
    from qlc.model.vectors import InputVector

    matrix = matrix_from(A)
    checks.check_matrix(matrix, "`A`")
    return Problem(Solve(matrix, InputVector(matrix.shape[0])), name="<system>")
