"""`precondition = fourier`: a varying grid operator A, between two inverse roots of its constant part M.

    x = G K^-1 G b,   with G = M^-1/2 and K = G A G

G is a transform and a gain, as in `spectral`. K's condition number is the coefficients' contrast, and a
solver inverts it by queries (after Tong, An, Wiebe, Lin, arXiv:2008.13295). An error in K^-1 G b may lie on
the lowest mode, which G then favours, so it is weighed by how much of b the first G keeps.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from qlc.model.composites import Sum
from qlc.model.matrices import Matrix
from qlc.model.stencils import identity
from qlc.model.vectors import InputVector
from qlc.passes.algebra import EXACT, Operator, Solution, multiply
from qlc.passes.analysis.census import Certainty, Interval
from qlc.passes.analysis.grid_form import GridForm, grid_form
from qlc.passes.analysis.spectrum import Spectrum
from qlc.passes.encodings.oracle import Queried
from qlc.passes.grids.directions import waves_of
from qlc.passes.grids.gains import cheapest_gain
from qlc.passes.grids.remainders import Remainder, remainder_norms, too_rough
from qlc.passes.grids.ring_grid import RingGrid
from qlc.passes.grids.rings import Ring
from qlc.passes.grids.symbols import Symbol
from qlc.passes.knowledge.ledger import Ledger, assume, recording
from qlc.passes.polynomials.fitting import relative_tolerance
from qlc.passes.presolve.rewrite import Rewrite
from qlc.passes.synthesis.arithmetic import split_index
from qlc.passes.synthesis.states import prepare_on_grid
from qlc.passes.systems.results import inverted
from qlc.passes.systems.system import LinearSystem

# Shares of the error. The solver's is the least, since its cost grows only with the logarithm.
_SOLVER_SHARE, _TABLE_SHARE, _GAIN_SHARE, _ABSOLUTE_SHARE = 0.22, 0.5, 0.23, 0.01
# Where b is not known, the first G is taken to keep at least this much of it.
_LEAST_ASSUMED_SMOOTHNESS = 0.03
_MOST_AXES = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class FourierRewrite(Rewrite):
    """The system K. `growth` turns the solver's error into x's, and the other gates add `error`."""

    grid: RingGrid
    root: Operator
    sign: int
    growth: float
    error: float
    least_norm: float
    ledger: Ledger

    @property
    def is_solved(self) -> bool:
        return False

    @property
    def effort(self) -> float:
        repeated, sizes = self.original.costs.repeated, self.grid.sizes
        ends = repeated(prepare_on_grid(self.original.vector, sizes)) + repeated(split_index(sizes))
        return 2 * (repeated(self.root.block) + self.grid.transform_cx) + ends

    def restored(self, solution: Solution) -> Solution:
        # The inner error is weighed in K's own norm, which is tighter than the product's bound.
        name = solution.operator.name and "fourier"
        inner = multiply(self.root, solution.operator, self.root).restated(error=EXACT, name=name)
        inverse = self.grid.around(inner).scaled(self.sign * self.stretch / self.root.alpha**2)
        error = solution.error_bound * self.growth + self.error
        least = min(1.0, self.least_norm / inverse.alpha)
        fields = {"warnings": solution.warnings, "is_success_rough": True, "least_amplitude": least}
        restored = inverted(self.original, inverse, error, solution.method, None, solution.details, **fields)
        return self.ledger.signed(replace(restored, precondition=self.name, presolved=self.account))


def obstacle(system: LinearSystem) -> str | None:
    form = grid_form(system.matrix)
    if form is None or len(form.axes) > _MOST_AXES or not all(form.frozen(0).hops):
        return "the matrix is no sum of diffusion, a potential and constant advection on up to three axes"
    if system.spectrum.dropped:
        return "it would change which singular values `kappa` filters out"
    if _band(form, _mean(form))[0] <= 0:
        return "the potential is too far below zero to show that the operator is definite"
    return None


def preconditioned(system: LinearSystem) -> Rewrite:
    """Rewrite the system as K. Raise `LimitError` if a table would be too large."""
    form = grid_form(system.matrix)
    assert form
    mean, is_hermitian = _mean(form), not any(form.drifts)
    norms, (low, high) = remainder_norms(form, mean), _band(form, mean)
    kappa, least = (high + norms[2]) / low, mean.lowest_nonzero
    usual = "shifted" if is_hermitian else "qsvt"
    method = usual if system.options.method == "auto" else system.options.method
    with recording("fourier") as ledger:
        smoothness = _smoothness(system, mean)
    # A polynomial errs by a share of each eigenvector, so its error is small in K's own norm too.
    stiffness = math.sqrt(kappa) if is_hermitian and method in ("shifted", "qsvt") else kappa
    growth, least_norm = stiffness / smoothness, smoothness**2 / (stiffness**2 * low * least)
    tolerance = relative_tolerance(system.precision + system.rounding)
    absolute_error = _ABSOLUTE_SHARE * tolerance * least_norm * low * least / (10 * kappa)
    rings = tuple(Ring(modes, absolute_error / 100) for modes in form.modes)
    grid = RingGrid(tuple(axis.size for axis in form.axes), rings)
    root_weight = 1 + growth * (stiffness + (2 * norms[1] + norms[2]) / low)
    root_error = _GAIN_SHARE * tolerance / root_weight
    root = cheapest_gain(Symbol(waves_of(grid, mean), mean.mass, least, 0.5, root_error, absolute_error))
    if root is None:
        raise too_rough("the constant part")
    root = grid.on_sizes(root)
    matrix: Matrix = identity(size := 1 << grid.bits)
    if rest := Remainder(form, mean, grid, root).operator(_TABLE_SHARE * tolerance * low / growth):
        matrix = Sum((matrix, Queried(rest, is_sealed=True)))
    interval = (low, high) if is_hermitian else None
    spectrum = Spectrum(low, kappa * low, interval, certainty=Certainty.BOUND, rank=size)
    options = replace(
        system.options, method=method, encoding="auto", simulation="qsp", norm="unknown", amplify="none"
    )
    unit = system.unit * root.alpha**2 / least
    return FourierRewrite(
        system,
        LinearSystem(matrix, InputVector(size), spectrum, options, _SOLVER_SHARE * tolerance / growth, unit),
        "fourier",
        f"divided by the constant part in the grid's transform, for the condition number {kappa:.3g}",
        grid=grid,
        root=root,
        sign=form.sign,
        growth=growth,
        error=1.02 * (_TABLE_SHARE + _GAIN_SHARE + _ABSOLUTE_SHARE) * tolerance,
        least_norm=least_norm,
        ledger=ledger,
    )


def _mean(form: GridForm) -> GridForm:
    middle = form.frozen(0.5)
    return replace(middle, mass=max(0.0, middle.mass))


def _band(form: GridForm, mean: GridForm) -> Interval:
    """Bounds on the eigenvalues of K's Hermitian part. They are reached on the lowest mode or the highest."""
    bending, ends = mean.lowest - mean.mass, []
    for extreme, frozen in (min, form.frozen(0)), (max, form.frozen(1)):
        ratio = extreme(hop / usual for hop, usual in zip(frozen.hops, mean.hops, strict=True))
        on_constant = -1 if frozen.mass else ratio
        lowest = (ratio * bending + frozen.mass) / mean.lowest if mean.lowest else on_constant
        ends.append(extreme(ratio, lowest))
    return ends[0], ends[1]


def _smoothness(system: LinearSystem, mean: GridForm) -> float:
    """A lower bound on how much of b is left after the first G."""
    worst = math.sqrt(mean.lowest_nonzero / mean.highest) / math.hypot(1, system.outside_range)
    if (known := system.knowledge.smoothness(mean)) is not None:
        return max(known, worst)
    if worst < _LEAST_ASSUMED_SMOOTHNESS:
        assume(
            f"the error bound holds if b has an overlap of {_LEAST_ASSUMED_SMOOTHNESS} with the lowest mode"
        )
    return max(worst, _LEAST_ASSUMED_SMOOTHNESS)
