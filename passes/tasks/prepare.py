"""The task `prepare`: a vector's state, or for `prepare A * input(n)` one query to A."""

from __future__ import annotations

from contextlib import suppress

from qlc.model.algebra import rough_size
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.problem import Problem
from qlc.model.vectors import Vector
from qlc.passes.algebra import Error, Operator, Solution, applied, state
from qlc.passes.analysis import spectrum as spectra
from qlc.passes.analysis.structure import simplified
from qlc.passes.encodings.choice import encode
from qlc.passes.knowledge.ledger import assume, record, recording
from qlc.passes.polynomials.fitting import relative_tolerance
from qlc.passes.presolve.smoothing import shortened

# Shortening a smooth vector may spend all that rounding will not.
_VECTOR_SHARE = 0.95
# An input may be near A's kernel, and a relative error has no bound there.
_LEAST_COVERED_AMPLITUDE = 1e-3


def analyse(problem: Problem) -> tuple[Vector, float]:
    """Find a vector that is cheaper to prepare, and its relative distance from the task's."""
    tolerance = _VECTOR_SHARE * relative_tolerance(problem.options.circuit_precision)
    return shortened(problem.task.vector, tolerance)


def design(problem: Problem, analysed: tuple[Vector, float]) -> Solution:
    (vector, error), matrix, options = analysed, problem.task.matrix, problem.options
    if matrix is None:
        operator = state(vector).scaled(vector.norm).restated(error=Error(relative=error))
        return Solution(operator, "prepare", lambda: 1.0, least_amplitude=1.0)
    with recording("prepare") as ledger:
        operator = applied(exact_encoding(matrix, options), vector, "prepare")
        least = _LEAST_COVERED_AMPLITUDE
        if options.machine.counts_t_gates:
            least = _least_amplitude(matrix, operator.alpha)
    details = {"alpha": operator.alpha}
    return ledger.signed(Solution(operator, "prepare", lambda: None, details, least_amplitude=least))


def exact_encoding(matrix: Matrix, options: Options) -> Operator:
    """The encoding with the least effort per success, using any structure that rounding had hidden."""
    size = rough_size(matrix)
    tidy, _ = simplified(matrix.scaled(1 / size))
    return encode(tidy, options, lambda alpha, effort: alpha**2 * effort).scaled(size)


def _least_amplitude(matrix: Matrix, alpha: float) -> float:
    """The amplitude of the least favourable input, which sets how finely rotations are approximated."""
    size, least = rough_size(matrix), 0.0
    with suppress(spectra.UnboundedSpectrum):
        spectrum = spectra.analyse(matrix.scaled(1 / size))
        record("spectrum_bounds")
        least = spectrum.smallest * size / alpha if spectrum.rank == matrix.shape[1] else 0.0
    if least < _LEAST_COVERED_AMPLITUDE:
        least = _LEAST_COVERED_AMPLITUDE
        assume(f"the error bound holds for inputs that succeed with an amplitude of {least} or more")
    return least
