"""A task as the solvers see it: rescaled, tidied, and with bounds on its spectrum."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qlc.model.arrays import Array, norm
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import DEGREE
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.paulis import PauliSum
from qlc.model.problem import Evolve, Problem, Solve
from qlc.model.stencils import Stencil
from qlc.model.vectors import InputVector, Vector
from qlc.passes.analysis import classical
from qlc.passes.analysis.bounds import is_hermitian
from qlc.passes.analysis.spectrum import Spectrum, analyse, eigenvalue_interval
from qlc.passes.analysis.structure import simplified

Response = Callable[[Array], Array]
"""The amplitude of success on each eigenvalue of a Hermitian matrix, or singular value of any other."""

# Tidying the matrix may spend this share of the precision.
_TIDYING_SHARE = 0.1
_ROUNDING = 1e-14
_LEAST_PART_IN_RANGE = 1e-10


@dataclass(frozen=True)
class LinearSystem:
    """x is `unit` times pinv(matrix) applied to the normalised vector, up to the relative error `spent`.

    `precision` is what is left for the solver.
    """

    matrix: Matrix
    vector: Vector
    spectrum: Spectrum
    options: Options
    precision: float
    unit: float = 1.0
    spent: float = 0.0

    @property
    def is_subroutine(self) -> bool:
        return isinstance(self.vector, InputVector)

    @cached_property
    def measure(self) -> classical.Measure | None:
        """For predictions only. More time goes into it when the circuit's scale depends on them."""
        if self.is_subroutine:
            return None
        is_needed = self.options.norm != "unknown" or self.options.amplify not in ("auto", "none")
        return classical.spectral_measure(self.matrix, self.vector, self.spectrum, 2e9 if is_needed else 5e7)

    def success(self, response: Response) -> float | None:
        if self.measure is None:
            return None
        return min(1.0, float(self.measure.weights @ np.abs(response(self.measure.values)) ** 2))

    @cached_property
    def norm(self) -> float | None:
        """The norm of pinv(matrix) applied to the normalised vector, if the option `norm` reveals it.

        An estimate that the spectrum rules out is moved to the nearest possible value.
        """
        if self.options.norm == "unknown":
            return None
        if self.is_subroutine:
            raise QlcError("`norm` belongs to one b, so it cannot go with `input(n)`")
        if self.options.norm != "auto":
            in_range = 1 if self.spectrum.invertible else self.weight_in_range or 1e-6
            least = math.sqrt(in_range) / self.spectrum.largest
            return min(max(self.options.norm / self.unit, least), 1 / self.spectrum.smallest)
        unit_vector = self.vector.scaled(1 / self.vector.norm)
        return norm(classical.solution(self.matrix, unit_vector, self.spectrum).values)

    @cached_property
    def outside_range(self) -> float:
        """How large b's part outside the inverted range may be, over its part inside.

        It covers this b, and every b with at least half of its weight inside.
        """
        kept = 1.0 if self.spectrum.invertible else min(0.5, self.weight_in_range or 0.5)
        return math.sqrt((1 - kept) / kept)

    @property
    def leak(self) -> float:
        """A filter that lets e / smallest of the dropped part through adds at most `leak` * e of error."""
        return self.spectrum.kappa * self.outside_range if self.spectrum.dropped else 0.0

    @property
    def weight_in_range(self) -> float | None:
        cutoff = (self.spectrum.smallest + self.spectrum.dropped) / 2
        return self.success(lambda values: np.abs(values) > cutoff)


@dataclass(frozen=True)
class Evolution:
    """exp(-i matrix time) on the unit vector, up to the error `spent`. `interval` holds the spectrum."""

    matrix: Matrix
    vector: Vector
    time: float
    interval: tuple[float, float]
    options: Options
    precision: float
    spent: float = 0.0


def linear_system(problem: Problem, task: Solve, precision: float) -> LinearSystem:
    options, size = problem.options, rough_size(task.matrix)
    matrix = task.matrix.scaled(1 / size)
    try:
        sigma_min = options.sigma_min and options.sigma_min / size
        spectrum = analyse(matrix, options.kappa, sigma_min)
        # Without an inverse, any real change could raise the rank.
        allowance = _TIDYING_SHARE * precision * spectrum.smallest if spectrum.invertible else _ROUNDING
        matrix, change = simplified(matrix, allowance)
        if not spectrum.hermitian and is_hermitian(matrix):
            spectrum = analyse(matrix, options.kappa, sigma_min and sigma_min - change)
        spectrum = spectrum.widened(change)
    except QlcError as error:
        raise error.at(problem.matrix_span) from None
    # The relative change of x bounds the sine of its angle, and a chord is under 1.1 sines at such angles.
    spent = 1.1 * change / spectrum.smallest
    unit = task.vector.norm / size
    if not 1e-300 < unit < 1e300:
        raise QlcError("the solution's size is beyond the range of floating-point numbers", problem.span)
    # Rounding grows with the degree, and counts against amplitudes as small as 1 / kappa. A filter is
    # longer, and its errors count up to kappa times more again.
    degree = DEGREE.value if spectrum.dropped else min(6 * spectrum.kappa, DEGREE.value)
    rounding = min(precision / 2, 1e-11 + 1e-15 * degree * spectrum.kappa ** (2 if spectrum.dropped else 1))
    system = LinearSystem(matrix, task.vector, spectrum, options, precision - spent - rounding, unit, spent)
    weight = None if spectrum.invertible else system.weight_in_range
    if weight is not None and weight < _LEAST_PART_IN_RANGE**2:
        where = "the range that `kappa` keeps" if spectrum.dropped else "the matrix's range"
        raise QlcError(
            f"the vector has no part in {where}, so x is zero and has no state", problem.vector_span
        )
    if task.names and weight is not None and weight < 1 - 1e-12 and not spectrum.dropped:
        warning = (
            "the equations contradict each other: the answer is their least-squares fit, "
            f"with the relative residual {math.sqrt(1 - weight):.3g}"
        )
        return replace(system, spectrum=replace(spectrum, warnings=(*spectrum.warnings, warning)))
    return system


def evolution(problem: Problem, task: Evolve, precision: float) -> Evolution:
    size = rough_size(task.matrix)
    time = task.time * size
    allowance = min(1e-3, _TIDYING_SHARE * precision / max(abs(time), 1e-9))
    matrix, change = simplified(task.matrix.scaled(1 / size), allowance)
    if not is_hermitian(matrix):
        hint = "for the Hermitian part of H, write `(H + adjoint(H)) / 2`"
        raise QlcError("`evolve` needs a Hermitian matrix", problem.matrix_span, hint=hint)
    spent = change * abs(time)
    interval = eigenvalue_interval(matrix)
    return Evolution(matrix, task.vector, time, interval, problem.options, precision - spent, spent)


def rough_size(matrix: Matrix) -> float:
    """A power of two near the largest entry: dividing by it is exact, and keeps squares in range."""
    match matrix:
        case Stencil() | PauliSum():
            largest = max(map(abs, matrix.terms.values()), default=0)
        case Sum(terms):
            largest = max(map(rough_size, terms))
        case Product(left, right) | Kron(left, right):
            largest = rough_size(left) * rough_size(right)
        case _:
            largest = np.abs(matrix.entries().values).max(initial=0)
    return math.ldexp(1, min(1000, max(-1000, math.frexp(largest)[1])))
