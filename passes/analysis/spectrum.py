"""What the compiler knows of a matrix's spectrum: a few bounds, by the best route that its size allows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qlc.model.arrays import Array
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import DENSE_DIMENSION
from qlc.model.matrices import Matrix
from qlc.model.stencils import Stencil
from qlc.passes.analysis.bounds import Bounds, bounds, closed_form_eigenvalues, is_hermitian

_ALWAYS_DENSE = 1024
_MOST_ITERATED_ENTRIES = 2_000_000
_ROUNDING = float(np.finfo(float).eps)


class UnboundedSpectrum(QlcError):
    """No lower bound on the singular values is known."""


@dataclass(frozen=True)
class Spectrum:
    """Each singular value is zero, or at most `dropped` and filtered out, or in [smallest, largest].

    A Hermitian matrix has its eigenvalues in `interval`; any other has None there. `singular` says
    that some singular value may be zero, or that the matrix is not square.
    """

    smallest: float
    largest: float
    interval: tuple[float, float] | None
    singular: bool = False
    dropped: float = 0.0
    warnings: tuple[str, ...] = ()

    @property
    def kappa(self) -> float:
        return self.largest / self.smallest

    @property
    def hermitian(self) -> bool:
        return self.interval is not None

    @property
    def invertible(self) -> bool:
        return not self.singular and not self.dropped

    @property
    def definite(self) -> bool:
        return self.interval is not None and self.invertible and self.interval[0] * self.interval[1] > 0

    def widened(self, amount: float) -> Spectrum:
        """The bounds after a change of at most `amount` in norm."""
        interval = self.interval and (self.interval[0] - amount, self.interval[1] + amount)
        return replace(
            self, smallest=self.smallest - amount, largest=self.largest + amount, interval=interval
        )


def is_small(matrix: Matrix) -> bool:
    """Whether dense linear algebra is quick."""
    return min(matrix.shape) <= _ALWAYS_DENSE and matrix.shape[0] * matrix.shape[1] <= 4 * _ALWAYS_DENSE**2


def analyse(matrix: Matrix, kappa: float | None = None, sigma_min: float | None = None) -> Spectrum:
    if (found := _all_values(matrix, try_hard=kappa is not None)) is None:
        known, singular = _large_bounds(matrix, with_smallest=sigma_min is None)
        if known.smallest or sigma_min or (found := _all_values(matrix, try_hard=True)) is None:
            return _from_bounds(known, singular, kappa, sigma_min)
    spectrum = _from_values(*found, matrix.shape, kappa)
    if sigma_min is not None and sigma_min > spectrum.smallest * (1 + 1e-6):
        raise QlcError(
            f"`sigma_min` is {sigma_min / spectrum.smallest:.4g} times the smallest singular value, "
            "so it is no lower bound",
            hint="leave it out and the compiler derives it; `kappa` filters small singular values out",
        )
    return spectrum


def eigenvalue_interval(matrix: Matrix) -> tuple[float, float]:
    """Bounds on the eigenvalues of a Hermitian matrix."""
    if found := _all_values(matrix, try_hard=False):
        margin = 1e-12 * float(np.abs(found[0]).max())
        return float(found[0].min()) - margin, float(found[0].max()) + margin
    known, _ = _large_bounds(matrix, with_smallest=False)
    return float(known.low), float(known.high)


def _all_values(matrix: Matrix, try_hard: bool) -> tuple[Array, bool] | None:
    """The eigenvalues and True for a Hermitian matrix, else the singular values and False."""
    if (eigenvalues := closed_form_eigenvalues(matrix)) is not None:
        return eigenvalues, True
    if not is_small(matrix) and not (try_hard and max(matrix.shape) <= DENSE_DIMENSION.value):
        return None
    dense = matrix.dense()
    if np.array_equal(dense, dense.conj().T):
        return np.linalg.eigvalsh(dense), True
    return np.linalg.svd(dense, compute_uv=False), False


def _from_values(values: Array, hermitian: bool, shape: tuple[int, int], kappa: float | None) -> Spectrum:
    sizes = np.abs(values)
    largest = float(sizes.max())
    if not largest:
        raise QlcError("the matrix is zero")
    # NumPy's rule for the rank, though its share never passes that of a dense matrix.
    noise = 2 * min(max(*shape, 2), _ALWAYS_DENSE) * _ROUNDING * largest
    nonzero = sizes[sizes > noise]
    is_kept = nonzero >= largest / (kappa or np.inf) * (1 - 1e-9)
    warnings = []
    if len(nonzero) < len(sizes):
        warnings.append(f"the matrix has rank {len(nonzero)}, not {len(sizes)}: x is the least-norm solution")
    if not is_kept.all():
        warnings.append(
            f"kappa = {kappa:g} filters out {np.count_nonzero(~is_kept)} of {len(nonzero)} singular values; "
            f"the condition number is {largest / nonzero.min():.4g}"
        )
    spectrum = Spectrum(
        float(nonzero[is_kept].min()),
        largest,
        (float(values.min()), float(values.max())) if hermitian else None,
        singular=len(nonzero) < max(shape),
        dropped=float(nonzero[~is_kept].max(initial=0)),
        warnings=tuple(warnings),
    )
    return spectrum.widened(noise / 2)


def _large_bounds(matrix: Matrix, with_smallest: bool) -> tuple[Bounds, bool]:
    proven, is_square = bounds(matrix), matrix.shape[0] == matrix.shape[1]
    # A stencil's symbol is sharp at this size, unless it says nothing.
    is_sharp = isinstance(matrix, Stencil) and (proven.smallest > 1e-3 * proven.largest or not with_smallest)
    if is_sharp or max(matrix.entry_count, *matrix.shape) > _MOST_ITERATED_ENTRIES or min(matrix.shape) < 8:
        return proven, not (is_square and proven.smallest)
    from qlc.passes.analysis.iterative import refined

    listed = matrix.entries()
    found, has_zero = refined(listed, proven._replace(hermitian=is_hermitian(listed)), with_smallest)
    return found, has_zero or not is_square


def _from_bounds(known: Bounds, singular: bool, kappa: float | None, sigma_min: float | None) -> Spectrum:
    smallest, largest = max(float(known.smallest), sigma_min or 0), float(known.largest)
    if smallest > largest * (1 + 1e-9):
        raise QlcError("`sigma_min` is above the largest singular value")
    interval = (float(known.low), float(known.high)) if known.hermitian else None
    if kappa is not None and smallest < largest / kappa:
        warning = (
            f"the matrix is too large to find a gap at sigma_max / {kappa:g}: the error bound "
            "holds only if b has no part on singular values between that and half of it"
        )
        return Spectrum(largest / kappa, largest, interval, singular, largest / kappa / 2, (warning,))
    if smallest <= 4 * _ROUNDING * largest:
        raise UnboundedSpectrum(
            "no lower bound was found on the singular values of this large matrix; "
            "it may be singular, or have a condition number above 1e15",
            hint="if you know a lower bound on the nonzero ones, promise it with the option `sigma_min`",
        )
    return Spectrum(smallest, largest, interval, singular).widened(_ROUNDING * largest)
