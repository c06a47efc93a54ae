"""The solver `reflection` (after Dalzell, arXiv:2406.12086), whose cost is linear in kappa for every b.

The kernel of G = [A, -b / t] holds (x, t). Reflecting (0, 1) about it gives nearly (x, 0) when t is nearly
|x|. Without the norm a register holds several guesses for t. The amplitude is then about the same for
every b, so a fixed number of Grover rounds is safe.

Registers: the encoding's; `extra`, for G's last column; `sign`, as in `qsvt`; and the guess.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from qlc.ir.costs import phase_cost, rotation_cost
from qlc.model.arrays import Array, qubits_for
from qlc.model.diagnostics import NotApplicable
from qlc.passes.algebra import Operator, closed
from qlc.passes.algebra.amplification import GROVER, amplified, amplified_amplitude
from qlc.passes.algebra.solution import Solution, Survey
from qlc.passes.choice.chooser import Offer
from qlc.passes.encodings.choice import cheapest, encodings
from qlc.passes.knowledge.ledger import SCALE, UNCHECKED_NORM, record
from qlc.passes.polynomials import chebyshev, inverse
from qlc.passes.polynomials.phases import Phases, ceiling, find_phases
from qlc.passes.solvers.degrees import PHASE_SHARE, check_least_degree, is_sketched
from qlc.passes.solvers.pricing import preparation_effort, typical_width
from qlc.passes.solvers.reflection.circuit import reflecting
from qlc.passes.solvers.reflection.guesses import Guesses, guess_sets, samples, survey
from qlc.passes.systems.results import solved
from qlc.passes.systems.system import LinearSystem

_CONSISTENT = 1e-12
_MOST_ROUNDS = 4
# A guess a little above the norm costs less in success than it saves in G's normalisation.
_GUESS_FACTORS = (1.0, 1.2)
# A norm from quadrature is good to this factor.
_NORM_ACCURACY = 1.01
# Up to this error the ripple moves the success by too little to need predicting.
_MOST_IDEALISED_ERROR = 0.01
_UNKNOWN_SIZE = (
    "the system is too large to predict the solution's norm, so `scale` is a guess and only the direction "
    "of x is promised; `norm = measure` finds the norm from counts"
)


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    _check(system)
    options = system.options
    if options.method == "auto" and not _can_be_automatic(system):
        return []
    candidates = encodings(system.matrix, options)
    design, best = min(
        ((design, each) for design in _designs(system) for each in candidates),
        key=lambda pair: pair[0].price(pair[1].alpha, pair[1].forecast(system.costs)),
    )
    check_least_degree(system, candidates, lambda alpha: 2 * design.order(alpha))
    # A survey must see every norm, so it is priced by one run and not by a success.
    scale = 1 / system.unit if design.is_survey else design.norm / abs(design.amplified(design.amplitude))
    effort = design.effort(best.alpha, best.forecast(system.costs))
    return [Offer(partial(design.build, candidates), effort, scale, is_amplified=True)]


def _check(system: LinearSystem) -> None:
    if system.is_subroutine:
        raise NotApplicable("`reflection` reflects about b, so it cannot take `input(n)`")
    if system.spectrum.dropped:
        raise NotApplicable(
            "`reflection` cannot filter singular values out", hint="leave `kappa` out, or use `qsvt`"
        )
    if system.spectrum.singular and (system.knowledge.weight_in_range() or 0) < 1 - _CONSISTENT:
        raise NotApplicable(
            "`reflection` needs b in the matrix's range", hint="`qsvt` solves least-squares problems"
        )


def _can_be_automatic(system: LinearSystem) -> bool:
    """Say whether `auto` may choose this. Counts do not tell |x|, so nothing may rest on them."""
    return system.options.norm != "unknown" or (not system.is_observed and system.knowledge.has_norm)


def _designs(system: LinearSystem) -> Iterator[_Design]:
    options, possible = system.options, (1 / system.spectrum.largest, 1 / system.spectrum.smallest)
    if options.norm == "measure":
        yield _Design(system, survey(*possible), 0, possible, possible)
    elif norm := system.norm:
        # The promise must hold even if a given norm is wrong.
        covered = (norm / _NORM_ACCURACY, norm * _NORM_ACCURACY) if options.norm == "auto" else possible
        for factor in _GUESS_FACTORS:
            yield _Design(system, Guesses.single(factor * norm), 0, covered, (norm, norm))
    else:
        most_rounds = _MOST_ROUNDS if options.amplify == "auto" else 0
        for guesses in guess_sets(*possible):
            designs = [_Design(system, guesses, k, possible, possible) for k in range(1 + most_rounds)]
            yield min(designs, key=lambda design: (2 * design.rounds + 1) / design.least_success)


@dataclass(frozen=True)
class _Design:
    """Guesses and rounds. The error is bounded for norms in `covered`, and the price is for `expected`."""

    system: LinearSystem
    guesses: Guesses
    rounds: int
    covered: tuple[float, float]
    expected: tuple[float, float]

    @property
    def is_survey(self) -> bool:
        return self.system.options.norm == "measure"

    @cached_property
    def successful(self) -> Guesses:
        """The guesses whose amplitudes make a success. In a survey only the first reads 0."""
        if not self.is_survey:
            return self.guesses
        return Guesses(self.guesses.values[:1], np.sqrt(self.guesses.weights[:1]))

    @cached_property
    def error_gain(self) -> float:
        return self.successful.error_gain(*self.covered)

    @cached_property
    def least_success(self) -> float:
        amplitudes = np.minimum(1, self.successful.amplitudes(samples(*self.expected)))
        return float((np.sin((2 * self.rounds + 1) * np.arcsin(amplitudes)) ** 2).min()) + 1e-300

    @cached_property
    def true_norm(self) -> float | None:
        return self.system.knowledge.norm_for(SCALE)

    @property
    def norm(self) -> float:
        return self.true_norm or math.sqrt(math.prod(self.expected))

    @property
    def amplitude(self) -> float:
        """The amplitude of success before any round, if the reflection were perfect."""
        return float(self.successful.amplitudes(np.array([self.norm]))[0])

    def amplified(self, amplitude: float) -> complex:
        return amplified_amplitude(min(1.0, amplitude), [GROVER], self.rounds)

    def gap(self, alpha: float) -> float:
        """Bound G's gap. Its singular values are at least A's, and its alpha is largest at the least t."""
        return self.system.spectrum.smallest / math.hypot(alpha, 1 / self.guesses.values.min())

    def order(self, alpha: float) -> int:
        tolerance = self.system.tolerance * (1 - PHASE_SHARE) / self.error_gain
        return inverse.residual_order(self.gap(alpha), tolerance)

    def effort(self, alpha: float, query_effort: float) -> float:
        one_pass = self.order(alpha) * (2 * query_effort + self._cx_between_queries)
        return (2 * self.rounds + 1) * one_pass + self.rounds * phase_cost(typical_width(self.system)).cx

    def price(self, alpha: float, query_effort: float) -> float:
        return self.effort(alpha, query_effort) / self.least_success

    @cached_property
    def _cx_between_queries(self) -> float:
        """What two queries add: a reflection about b, the guesses' rotation, and two controls."""
        bits = qubits_for(self.system.vector.size)
        about_b = 2 * preparation_effort(self.system) + rotation_cost(bits + 1).cx
        return about_b + 2 * (len(self.guesses.values) - 1) + 2 * (rotation_cost(4).cx - rotation_cost(3).cx)

    def build(self, candidates: list[Operator]) -> Solution:
        system, guess_bits = self.system, qubits_for(len(self.guesses.values))
        query = cheapest(candidates, system.options, self.price, more_qubits=2 + guess_bits)
        gap, order = self.gap(query.alpha), self.order(query.alpha)
        ripple = inverse.residual_size(gap, order)
        height = ceiling(2 * order) / (1 + ripple)

        def reflector(x: Array) -> Array:
            return np.asarray(height * (2 * inverse.residual(x, gap, order) - 1 + ripple))

        least = height * float(self.successful.amplitudes(samples(*self.covered)).min())
        if is_sketched(system, 2 * order, query.query_effort(system.costs)):
            phases, rippled = Phases.sketched(2 * order), None
        else:
            coefficients = chebyshev.parity_part(chebyshev.interpolate(reflector, 2 * order), 0)
            phases = find_phases(coefficients, PHASE_SHARE * system.precision * least / 2)
            rippled = self._rippled_amplitude(coefficients, query.alpha, ripple * self.error_gain)
        gates, guess = reflecting(system, query, phases, self.guesses, self.is_survey)
        fields = {"shape": (query.shape[1], 1), "is_sketch": query.is_sketch or phases.omitted > 0}
        scale = self.norm / (height * self.amplitude)
        once = Operator.built(gates, scale, query, queries=2 * order - 1, **fields)
        error = ripple * self.error_gain + phases.residual / least
        before = min(1.0, rippled or height * self.amplitude)
        details = {"degree": 2 * order, "alpha": query.alpha, "guesses": len(self.guesses.values)}
        is_size_known = self.true_norm or self.is_survey
        norms = (self.guesses.values * system.unit).tolist()
        record(SCALE)
        return solved(
            system,
            amplified(closed(once, is_subroutine=False), before, [GROVER], self.rounds),
            error,
            "reflection",
            lambda: self.true_norm and abs(self.amplified(before)) ** 2,
            details | ({"amplification_rounds": self.rounds} if self.rounds else {}),
            is_amplified=True,
            is_success_rough=rippled is None,
            warnings=() if is_size_known else (UNCHECKED_NORM if system.norm else _UNKNOWN_SIZE,),
            least_amplitude=(1 - error) * min(height * math.sqrt(self.least_success), least * 3**self.rounds),
            survey=Survey(guess, norms, height) if self.is_survey else None,
        )

    def _rippled_amplitude(self, coefficients: Array, alpha: float, error: float) -> float | None:
        """Predict the real amplitude, by the same reflections on b's spectral measure."""
        is_ideal = error <= _MOST_IDEALISED_ERROR and not self.system.options.forces_rounds
        if is_ideal or (measure := self.system.knowledge.weights_for(SCALE)) is None:
            return None
        total = np.zeros(len(measure.values))
        for guess, weight in zip(*self.successful, strict=True):
            widened = np.column_stack([np.diag(np.abs(measure.values)), -np.sqrt(measure.weights) / guess])
            _, values, basis = np.linalg.svd(widened / math.hypot(alpha, 1 / guess))
            reflected = chebyshev.evaluate(coefficients, np.append(values, 0)) * basis[:, -1]
            total += weight * reflected @ basis[:, :-1]
        return float(np.linalg.norm(total))
