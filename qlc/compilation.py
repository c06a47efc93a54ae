"""Compiling from Python, and what comes of it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from qlc import pipeline
from qlc.answers.reports.header import hadamard_header, header, task_in_words
from qlc.answers.reports.report import build_report
from qlc.answers.reports.warnings import warnings_of
from qlc.answers.schemas.report import EstimateReport, NoiseForecast, Report
from qlc.answers.tuning import forecast_of, prepared
from qlc.compiled import Compiled, Synthesis
from qlc.grammar import parse_file, parse_text, vector_from
from qlc.measurements import Measurement, measurements
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.arguments import whole
from qlc.model.problem import Problem
from qlc.problems import array_problem
from qlc.settings import Settings
from qlc.subroutines import with_vector

if TYPE_CHECKING:
    from qlc.answers.checking.result import Result
    from qlc.answers.display.summary import Summary
    from qlc.answers.measuring.decoding import Decoded
    from qlc.answers.measuring.hardware import Hardware


class Compilation:
    """A compiled problem. Make one with `compile_file`, `compile_text` or `compile_system`."""

    def __init__(self, problem: Problem, settings: Settings, driver: pipeline.Driver | None = None) -> None:
        self._settings, self._driver = settings, driver or pipeline.Driver()
        problem = prepared(problem, settings, self._driver)
        pipeline.fitted(problem, self._driver, self._finish)

    def _finish(self, synthesis: Synthesis) -> None:
        self._compiled = pipeline.finish(synthesis, self._settings, self._driver)
        self._measurements = measurements(synthesis, self._settings)

    @cached_property
    def qasm(self) -> str:
        """The program, in the target's dialect of OpenQASM."""
        return self._driver.run("print", lambda: "".join(self._qasm_pieces()))

    def _qasm_pieces(self) -> Iterable[str]:
        settings, compiled = self._settings, self._compiled
        measure = not compiled.synthesis.is_subroutine if settings.measure is None else settings.measure
        return compiled.placed.pieces(
            header(compiled, settings, measure), flat=settings.flat, measure=measure
        )

    @cached_property
    def report(self) -> Report:
        """What was built, what it costs and how to read its result, as data that JSON can hold."""
        return build_report(self._compiled, self._measurements, self._settings, self._forecast)

    @property
    def warnings(self) -> list[str]:
        return warnings_of(self._compiled, self._settings, self._forecast)

    @cached_property
    def _forecast(self) -> NoiseForecast | None:
        return forecast_of(self._compiled, self._settings)

    @cached_property
    def observable_qasm(self) -> dict[str, str]:
        """The programs that the observables need, under "NAME.real" and "NAME.imaginary"."""
        flat, measure = self._settings.flat, self._settings.measure is not False
        return {
            name: test.placed.text(hadamard_header(each, part), flat=flat, measure=measure)
            for name, each, part, test in self._tests()
        }

    def _tests(self) -> Iterator[tuple[str, Measurement, str, Compiled]]:
        for each in self._measurements:
            for part, test in each.circuits.items():
                yield f"{each.observable.name}.{part}", each, part, test

    @overload
    def run(
        self,
        *,
        shots: int | None = None,
        seed: int | None = None,
        b: Any = None,
        engine: str = "auto",
        backend: str = "qlc",
        backend_options: Mapping[str, Any] | None = None,
    ) -> Result: ...

    @overload
    def run(
        self,
        *,
        shots: int | None = None,
        seed: int | None = None,
        backend: Hardware,
        backend_options: Mapping[str, Any] | None = None,
    ) -> Decoded: ...

    def run(
        self,
        *,
        shots: int | None = None,
        seed: int | None = None,
        b: Any = None,
        engine: str = "auto",
        backend: str | Hardware = "qlc",
        backend_options: Mapping[str, Any] | None = None,
    ) -> Result | Decoded:
        """Interpret `qasm`, and hold its result against the classical answer. `b` fills in `input(n)`.

        `backend` is "qlc" or "aer", and `shots` then meet the noise of `two_qubit_error` or of an Aer noise
        model. It may also be a Qiskit backend or a Braket device. That runs the main circuit and those of the
        observables, `shots` times each and with `backend_options` as keywords, and gives what `decode` does.

            compiled.run(backend=AerSimulator(), shots=4000).magnitudes[0].value
        """
        if not isinstance(backend, str):
            from qlc.answers.measuring.hardware import run_on

            if b is not None or self._compiled.synthesis.is_subroutine:
                raise QlcError("a device starts from zeros, so the program must prepare its own vector")
            tests = {name: test for name, _, _, test in self._tests()}
            return run_on(backend, self._compiled, tests, self.report, shots, seed, backend_options or {})
        from qlc.answers.checking.examiner import Backend
        from qlc.answers.checking.running import run

        chosen = Backend(backend, backend_options or {}, self._settings.two_qubit_error or 0.0, engine)
        return run(self._compiled, self.report, self.qasm, self.observable_qasm, chosen, shots, seed, b)

    def estimate(
        self,
        *,
        accuracy: float | None = None,
        physical: bool = False,
        error_rate: float | None = None,
        gate_time: float | None = None,
        measurement_time: float | None = None,
    ) -> EstimateReport:
        """The report, with fault-tolerant counts and the shots that a relative standard error needs.

        `physical` adds the qubits and seconds of an error-corrected machine, and needs the extra of that
        name. The last three describe that machine's physical qubits, with times in seconds.
        """
        from qlc.answers.reports.estimation import estimate_report
        from qlc.answers.reports.qdk_estimator import PhysicalQubits

        described = error_rate, gate_time, measurement_time
        qubits = PhysicalQubits.of(*described) if physical or described != (None,) * 3 else None
        return estimate_report(self._compiled, self._measurements, self.report, accuracy, qubits)

    def to_qiskit(self, *, measure: bool = False) -> Any:
        """A `QuantumCircuit` whose successful amplitudes, times the report's `scale`, are the answer."""
        from qlc.export import qiskit_circuit

        return qiskit_circuit(self._compiled.placed, self._compiled.phase, measure)

    def with_vector(self, b: Any) -> Compilation:
        """A subroutine's circuit, after gates that prepare the vector `b`. Nothing is analysed again.

        The result is a whole program, with its own text, scale and chance of success.

            solver = qlc.compile_system([[2, 1], [1, 3]])
            programs = [solver.with_vector(b).qasm for b in ([1, 0], [1, -2])]
        """
        filled = Compilation.__new__(Compilation)
        filled._settings, filled._driver = self._settings, pipeline.Driver()
        filled._finish(with_vector(self._compiled.synthesis, vector_from(b)))
        return filled

    def draw(self, *, depth: int = 2) -> Any:
        """A Matplotlib figure of the circuit's blocks, before optimisation. `depth` levels of calls show.

        qlc.compile_system([[2, 1], [1, 3]], [1, 0]).draw().savefig("blocks.png")
        """
        from qlc.answers.display.diagram import diagram

        problem, solution = self._compiled.synthesis.problem, self._compiled.synthesis.solution
        heading = f"{task_in_words(problem)}, by {solution.method}"
        return diagram(solution.block, solution.qubits, heading, whole(depth, "depth", 1))

    def _summary(self) -> Summary:
        from qlc.answers.reports.describe import compilation_summary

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
    """Compile `solve A * x = b`.

    Args:
        A: nested lists, a NumPy array, a SciPy sparse matrix, an `Oracle` or a block encoding.
        b: a vector. Without it, the result is a subroutine for every b.
        options: the keywords of `compile_file` but `constants`, and `observe`. That maps each name to a
            vector c for <c, x>, a matrix M for <x, M x>, or an `observe` line's expression as text.

        qlc.compile_system([[2, 1], [1, 3]], [1, 0], observe={"total": [1, 1], "size": "norm(x)"})
    """
    return Compilation(*array_problem(A, b, options))
