"""What may be known classically about one system's b and x. Each answer is recorded as it is given."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.problem import Integrate
from qlc.model.vectors import InputVector, Vector
from qlc.passes.analysis.grid_form import GridForm, grid_form
from qlc.passes.analysis.spectrum import Spectrum
from qlc.passes.classical.low_modes import LowModes, low_modes
from qlc.passes.classical.measure import NEEDED_WORK, PREDICTING_WORK, Measure, series_norm, spectral_measure
from qlc.passes.classical.products import weight_off_constants
from qlc.passes.knowledge.ledger import SCALE, record, recording

Response = Callable[[Array], Array]
"""A function of each eigenvalue of a Hermitian matrix, or singular value of any other."""

# The norm alone predicts success to twice the precision.
_MOST_LUMPED_PRECISION = 0.02
# The share of x's weight that modes left out of a prediction may have.
_MOST_UNSEEN = 1e-3


def final_norm_for(task: Integrate, use: str) -> float | None:
    """Compute |u(t)|, or None if that takes too long. `use` names the asker's purpose in the report."""
    from qlc.passes.classical.trajectory import final_norm

    if (found := final_norm(task)) is not None:
        record(use)
    return found


class Knowledge:
    """Answers questions about x = pinv(matrix) b / |b|. An answer of None means that it is not known."""

    def __init__(self, matrix: Matrix, vector: Vector, spectrum: Spectrum, options: Options) -> None:
        self._matrix, self._vector, self._spectrum, self._options = matrix, vector, spectrum, options

    def success(self, response: Response) -> float | None:
        """Predict the success of a circuit with this amplitude on each value, and record that for `scale`."""
        is_fine = self._options.precision > _MOST_LUMPED_PRECISION
        if (measure := self._measure if is_fine else self._any_measure) is None:
            return None
        record(SCALE)
        return min(1.0, float(measure.weights @ np.abs(response(measure.values)) ** 2))

    def norm_for(self, use: str) -> float | None:
        """Compute |x|. `use` names the asker's purpose in the report."""
        if (measure := self._any_measure) is None:
            return None
        record(use)
        is_kept = np.abs(measure.values) > self._spectrum.cutoff
        return float(np.linalg.norm(np.sqrt(measure.weights[is_kept]) / measure.values[is_kept]))

    def predicted_norm(self) -> float | None:
        """Compute |x| without recording it. It may decide a refusal, and must shape no gate."""
        with recording("check"):
            return self.norm_for(SCALE)

    def least_norm(self) -> float | None:
        """Bound |x| from below on a grid, by b's weight on the lowest modes. Nothing is solved for it."""
        form = grid_form(self._matrix)
        if form is None or form.frozen(0).lowest < 0 or (low := self._low_modes) is None:
            return None
        is_kept = low.values > 0
        if form.is_constant:
            return float(np.linalg.norm(np.sqrt(low.weights[is_kept]) / low.values[is_kept]))
        # |x| >= Re b'x. With A = H + S, that is b'(H + S'H^-1 S)^-1 b, and H is at most the stiffest form.
        return float(np.sum(low.weights[is_kept] / low.values[is_kept]) / (1 + form.peclet**2))

    def smoothness(self, form: GridForm) -> float | None:
        """Bound |(least / M)^(1/2) b| from below, for a constant form M with the least eigenvalue `least`."""
        if (low := low_modes(form, self._vector)) is None:
            return None
        record("smoothness")
        is_kept = low.values > 0
        return float(np.sqrt(form.lowest_nonzero * np.sum(low.weights[is_kept] / low.values[is_kept])))

    def iterate_norm(self, centre: complex, degree: int) -> float | None:
        """Compute the norm of Neumann's series about `centre` applied to b, and record that for `scale`."""
        if isinstance(self._vector, InputVector):
            return None
        if (found := series_norm(self._matrix, self._vector, centre, degree, PREDICTING_WORK)) is None:
            return self.norm_for(SCALE) if self._options.precision <= _MOST_LUMPED_PRECISION else None
        record(SCALE)
        return found

    def weights_for(self, use: str) -> Measure | None:
        """Find b's weight on each value, finely enough to integrate a function with steps."""
        if self._step_measure is not None:
            record(use)
        return self._step_measure

    def decomposition_for(self, use: str) -> tuple[Array, Array, Array]:
        """Return a small matrix's inverted singular values and vectors, which judge step counts."""
        record(use)
        return self._decomposition

    @property
    def has_weights(self) -> bool:
        return self._step_measure is not None

    @property
    def has_norm(self) -> bool:
        return self._any_measure is not None

    def weight_in_range(self) -> float | None:
        """b's weight on the singular values that are inverted."""
        if self._spectrum.rank == self._matrix.shape[0] and not self._spectrum.dropped:
            return 1.0
        if self._weight_in_range is not None:
            record("weight_in_range")
        return self._weight_in_range

    def part_outside_range(self) -> float | None:
        """Find the norm of b outside the inverted range, without the cancellation in 1 - weight."""
        if self._spectrum.rank == self._matrix.shape[0] and not self._spectrum.dropped:
            return 0.0
        if (measure := self._any_measure) is None:
            return None
        record("weight_in_range")
        return float(np.sqrt(measure.weights[np.abs(measure.values) <= self._spectrum.cutoff].sum()))

    def given_norm(self, unit: float) -> float | None:
        """What the option `norm` reveals, if x is `unit` times this system's solution."""
        given = self._options.norm
        if given != "unknown" and isinstance(self._vector, InputVector):
            raise QlcError("`norm` belongs to one b, so it cannot go with `input(n)`")
        if given == "unknown" or given == "measure":
            return None
        if given != "auto":
            return given / unit
        if (found := self.norm_for("solution_norm")) is None:
            raise QlcError(
                f"a system of {self._matrix.shape[1]:,} unknowns with this vector is too large to solve "
                "classically",
                hint="give `norm` an estimate, or leave it out",
            )
        return found

    @cached_property
    def _decomposition(self) -> tuple[Array, Array, Array]:
        left, values, right = np.linalg.svd(self._matrix.dense(), full_matrices=False)
        is_kept = values > self._spectrum.cutoff
        return left[:, is_kept], values[is_kept], right[is_kept].conj().T

    @cached_property
    def _weight_in_range(self) -> float | None:
        if isinstance(self._vector, InputVector):
            return None
        if (weight := weight_off_constants(self._matrix, self._vector, self._spectrum)) is not None:
            return weight
        if (measure := self._any_measure) is None:
            return None
        return min(1.0, float(measure.weights[np.abs(measure.values) > self._spectrum.cutoff].sum()))

    @cached_property
    def _any_measure(self) -> Measure | None:
        if self._measure is not None or isinstance(self._vector, InputVector):
            return self._measure
        from qlc.passes.classical.direct import lumped_measure

        system = self._matrix, self._vector, self._spectrum
        return self._grid_measure() or lumped_measure(*system, self._is_needed)

    def _grid_measure(self) -> Measure | None:
        """Take b's weights from a grid's lowest modes, if those make up nearly all of x."""
        form = grid_form(self._matrix)
        if not (form and form.is_constant and (low := self._low_modes) and low.beyond > 0):
            return None
        is_kept = np.abs(low.values) > self._spectrum.cutoff
        if low.rest / low.beyond**2 > _MOST_UNSEEN * np.sum(low.weights[is_kept] / low.values[is_kept] ** 2):
            return None
        values = np.append(np.where(is_kept, low.values, 0), min(2 * low.beyond, self._spectrum.largest))
        return Measure(form.sign * values, np.append(low.weights, low.rest))

    @cached_property
    def _low_modes(self) -> LowModes | None:
        form = grid_form(self._matrix)
        return low_modes(form.frozen(1), self._vector) if form else None

    @cached_property
    def _measure(self) -> Measure | None:
        return self._quadrature(NEEDED_WORK if self._is_needed else PREDICTING_WORK)

    @cached_property
    def _step_measure(self) -> Measure | None:
        return self._quadrature(NEEDED_WORK, for_steps=True)

    @property
    def _is_needed(self) -> bool:
        is_amplified = self._options.norm != "unknown" or self._options.amplify not in ("auto", "none")
        return is_amplified or not self._spectrum.invertible

    def _quadrature(self, most_work: float, for_steps: bool = False) -> Measure | None:
        if isinstance(self._vector, InputVector):
            return None
        return spectral_measure(self._matrix, self._vector, self._spectrum, most_work, for_steps=for_steps)
