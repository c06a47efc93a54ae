"""What the compiler knows of a matrix's spectrum: a few bounds, and whether they are proved."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import DENSE_DIMENSION, figure
from qlc.model.matrices import Matrix
from qlc.model.stencils import Stencil
from qlc.passes.analysis import routes
from qlc.passes.analysis.bounds import Bounds, bounds, is_hermitian
from qlc.passes.analysis.census import EPSILON, Census, Certainty, Interval, rank_cutoff
from qlc.passes.analysis.evidence import least_singular_value_ceiling
from qlc.passes.analysis.grid_form import grid_form

# A large stencil's symbol bounds it closely enough, unless that leaves a condition number above this.
_SHARP_SYMBOL_KAPPA = 1e3
# Widening an exact figure by more than this share makes it a bound.
_EXACT_DIGITS = 1e-5
# How far a promised `sigma_min` may pass the compiler's figure, which may itself be a little low.
_PROMISE_SLACK = {Certainty.EXACT: 1e-6, Certainty.BOUND: 3e-3, Certainty.UNPROVED: 0.05}
LARGEST_KAPPA = 1e150
# Past this many entries a grid's bounds are far quicker than factoring it, and they serve unless this loose.
_MOST_FACTORED_GRID, _LOOSEST_GRID_BOUND = 1 << 18, 30


class UnboundedSpectrum(QlcError):
    """No lower bound on the singular values is known."""

    def __init__(
        self,
        message: str = "no lower bound was found on the singular values of this large matrix; "
        "it may be singular or badly conditioned, and its least ones are too costly to tell apart",
        hint: str = "if you know a lower bound on the nonzero ones, promise it with the option `sigma_min`",
    ) -> None:
        super().__init__(message, hint=hint)


@dataclass(frozen=True)
class Spectrum:
    """Each singular value is zero, or at most `dropped` and filtered out, or in [smallest, largest].

    A Hermitian matrix has its eigenvalues in `interval`; any other has None there. `singular` says that some
    singular value may be zero, or that the matrix is not square. `rank` is None where it is not known.
    """

    smallest: float
    largest: float
    interval: Interval | None
    singular: bool = False
    dropped: float = 0.0
    warnings: tuple[str, ...] = ()
    certainty: Certainty = Certainty.EXACT
    rank: int | None = None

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
    def sign(self) -> int:
        """1 or -1 if the matrix is Hermitian and every eigenvalue that is kept has that sign, and else 0."""
        if self.interval is None:
            return 0
        return int(self.interval[0] > -self.smallest / 2) - int(self.interval[1] < self.smallest / 2)

    @property
    def definite(self) -> bool:
        return self.invertible and bool(self.sign)

    @property
    def cutoff(self) -> float:
        """A level between the singular values that are inverted and those that are not."""
        return (self.smallest + self.dropped) / 2

    def widened(self, amount: float) -> Spectrum:
        """The bounds after a change of at most `amount` in norm."""
        is_visible = amount > _EXACT_DIGITS * self.smallest
        return replace(
            self,
            smallest=self.smallest - amount,
            largest=self.largest + amount,
            interval=self.interval and (self.interval[0] - amount, self.interval[1] + amount),
            certainty=max(self.certainty, Certainty.BOUND) if is_visible else self.certainty,
        )


def analyse(
    matrix: Matrix, kappa: float | None = None, sigma_min: float | None = None, may_estimate: bool = True
) -> Spectrum:
    """Bound the spectrum. `kappa` filters values out, and `sigma_min` is a promise about the rest."""
    census = routes.quick_census(matrix)
    if census is None and not _has_sharp_symbol(matrix, kappa):
        if not kappa and (found := _of_varying_grid(matrix)) and found.smallest >= (sigma_min or 0):
            return found
        census = routes.thorough_census(matrix)
    spectrum = census and _from_census(census, matrix.shape, kappa)
    if census and not spectrum and max(matrix.shape) <= DENSE_DIMENSION.value:
        spectrum = _from_census(routes.dense_census(matrix), matrix.shape, kappa)
    if not spectrum:
        return _from_bounds(matrix, kappa, sigma_min, may_estimate)
    _check_promise(sigma_min, spectrum.smallest * (1 + _PROMISE_SLACK[spectrum.certainty]))
    return spectrum


def eigenvalue_interval(matrix: Matrix) -> Interval:
    """Proved bounds on the eigenvalues of a Hermitian matrix."""
    census = routes.quick_census(matrix)
    if census is None and not isinstance(matrix, Stencil):
        census = routes.thorough_census(matrix)
    if census and census.interval:
        return census.interval[0] - 1e-12 * census.largest, census.interval[1] + 1e-12 * census.largest
    proved = proved_bounds(matrix)
    return float(proved.low), float(proved.high)


def _has_sharp_symbol(matrix: Matrix, kappa: float | None) -> bool:
    if not isinstance(matrix, Stencil):
        return False
    proved = bounds(matrix)
    return proved.smallest * min(kappa or math.inf, _SHARP_SYMBOL_KAPPA) > proved.largest


def _of_varying_grid(matrix: Matrix) -> Spectrum | None:
    """Bound a varying grid by two constant stencils, whose spectra are known at any size."""
    form = grid_form(matrix) if matrix.entry_count > _MOST_FACTORED_GRID else None
    if form is None or form.is_constant:
        return None
    soft, stiff = form.frozen(0), form.frozen(1)
    is_singular = not stiff.lowest and all(soft.hops)
    if soft.lowest < 0 or not (soft.lowest or is_singular):
        return None
    if routes.is_listable(matrix) and stiff.lowest_nonzero > _LOOSEST_GRID_BOUND * soft.lowest_nonzero:
        return None
    rows, ends = matrix.shape[0], sorted(form.sign * end for end in (soft.lowest, stiff.highest))
    return Spectrum(
        soft.lowest_nonzero,
        stiff.highest + 2 * sum(map(abs, form.drifts)),
        None if any(form.drifts) else (ends[0], ends[1]),
        singular=is_singular,
        warnings=(_LOW_RANK.format(rows - 1, rows),) if is_singular else (),
        certainty=Certainty.BOUND,
        rank=rows - 1 if is_singular else rows,
    )


def _from_census(census: Census, shape: tuple[int, int], kappa: float | None) -> Spectrum | None:
    if not census.largest:
        raise QlcError("the matrix is zero")
    zero, level = census.zero_level(shape), census.attained / (kappa or math.inf) * (1 - 1e-9)
    if (nonzero := census.gap_at(zero)) is None:
        return None
    if (kept := census.gap_at(level) if level > nonzero.above else nonzero) is None or not kept.kept:
        return None
    if not kept.above * LARGEST_KAPPA > census.largest:
        raise UnboundedSpectrum
    certainty, filtered = max(kept.certainty, nonzero.certainty), nonzero.kept - kept.kept
    warnings = [_UNPROVED_ESTIMATE] if certainty is Certainty.UNPROVED else []
    if nonzero.kept < min(shape):
        warnings.append(_LOW_RANK.format(nonzero.kept, min(shape)))
    if filtered:
        warnings.append(
            f"kappa = {kappa:g} filters out {figure(filtered)} of {figure(nonzero.kept)} singular values; "
            f"the condition number is {'at most ' if certainty else ''}{census.largest / nonzero.above:.4g}"
        )
    spectrum = Spectrum(
        kept.above,
        census.largest,
        census.interval,
        singular=nonzero.kept < max(shape),
        dropped=kept.below if filtered else 0.0,
        warnings=tuple(warnings),
        certainty=certainty,
        rank=nonzero.kept,
    )
    return spectrum.widened(min(census.rounding, kept.above / 2) + 8 * EPSILON * kept.above)


_UNPROVED_ESTIMATE = (
    "the smallest singular value was estimated by iteration, not proved, and the error bound rests on it"
)
_UNPROVED_PROMISE = "the error bound rests on `sigma_min`, which could not be proved"
_LOW_RANK = "the matrix has rank {}, not {}: x is the least-norm solution"
_UNKNOWN_RANK = "the matrix's rank could not be found; if it is singular, x is the least-norm solution"


def proved_bounds(matrix: Matrix) -> Bounds:
    """Return `bounds`, sharpened if the entries show the matrix to be Hermitian."""
    proved = bounds(matrix)
    if not proved.hermitian and routes.is_listable(matrix) and is_hermitian(matrix.entries()):
        return proved._replace(hermitian=True).tightened()
    return proved


def _from_bounds(
    matrix: Matrix, kappa: float | None, sigma_min: float | None, may_estimate: bool
) -> Spectrum:
    """Bound the spectrum without a census. An estimate is used only where nothing is proved."""
    proved = proved_bounds(matrix)
    smallest, largest = float(proved.smallest), float(proved.largest)
    interval = (float(proved.low), float(proved.high)) if proved.hermitian else None
    spectrum = Spectrum(smallest, largest, interval, certainty=Certainty.BOUND, rank=min(matrix.shape))
    if smallest <= rank_cutoff(matrix.shape) * largest:
        spectrum = replace(spectrum, smallest=0.0, singular=True, warnings=(_UNKNOWN_RANK,), rank=None)
        if may_estimate and routes.is_listable(matrix):
            spectrum = _estimated(matrix, proved, spectrum, None if kappa else sigma_min)
    if sigma_min and sigma_min > spectrum.smallest:
        if not kappa or sigma_min > largest:
            _check_promise(sigma_min, min(largest, least_singular_value_ceiling(matrix)) * (1 + 1e-9))
        warnings = (*spectrum.warnings, _UNPROVED_PROMISE)
        spectrum = replace(spectrum, smallest=sigma_min, certainty=Certainty.UNPROVED, warnings=warnings)
    if kappa is not None and spectrum.smallest < largest / kappa:
        return _with_assumed_gap(spectrum, kappa)
    if spectrum.smallest <= 4 * EPSILON * largest:
        raise UnboundedSpectrum
    return spectrum.widened(EPSILON * largest)


def _estimated(matrix: Matrix, proved: Bounds, unknown: Spectrum, sigma_min: float | None) -> Spectrum:
    from qlc.passes.analysis.components import compacted
    from qlc.passes.analysis.iterative import estimated_low_end

    listed = compacted(matrix.entries())
    smallest, has_zero, sign, ceiling = estimated_low_end(listed.to_scipy(), proved)
    _check_promise(sigma_min, (smallest or ceiling) * (1 + _PROMISE_SLACK[Certainty.UNPROVED]))
    if not smallest:
        return unknown
    is_deficient, interval = has_zero or min(listed.shape) < min(matrix.shape), unknown.interval
    if sign and interval:
        near = 0.0 if is_deficient else sign * smallest
        interval = (near, interval[1]) if sign > 0 else (interval[0], near)
    deficiency = f"the matrix has rank below {min(matrix.shape)}: x is the least-norm solution"
    return Spectrum(
        smallest,
        unknown.largest,
        interval,
        singular=is_deficient or matrix.shape[0] != matrix.shape[1],
        warnings=(_UNPROVED_ESTIMATE, deficiency) if is_deficient else (_UNPROVED_ESTIMATE,),
        certainty=Certainty.UNPROVED,
        rank=None if is_deficient else min(matrix.shape),
    )


def _with_assumed_gap(spectrum: Spectrum, kappa: float) -> Spectrum:
    edge = spectrum.largest / kappa
    warning = (
        f"the matrix is too large to find a gap at sigma_max / {kappa:g}: the error bound holds only if b "
        "has no part on singular values between that and half of it, with sigma_max at its upper bound"
    )
    spectrum = replace(spectrum, warnings=(*spectrum.warnings, warning), certainty=Certainty.UNPROVED)
    return replace(spectrum, smallest=edge, dropped=edge / 2)


def _check_promise(sigma_min: float | None, ceiling: float) -> None:
    if sigma_min is not None and sigma_min > ceiling:
        raise QlcError(
            f"`sigma_min` is at least {sigma_min / ceiling:.4g} times the smallest singular value, "
            "so it is no lower bound",
            hint="leave it out and the compiler derives it; `kappa` filters small singular values out",
        )
