"""A system whose matrix is the user's oracle: analysed if it is small, and else taken on trust."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

from qlc.model.diagnostics import QlcError
from qlc.model.options import Options
from qlc.model.ridge import stacked
from qlc.model.vectors import InputVector, Vector
from qlc.passes.analysis.census import Certainty
from qlc.passes.analysis.spectrum import Spectrum, analyse
from qlc.passes.encodings.oracle import Queried
from qlc.passes.knowledge.questions import Knowledge
from qlc.passes.presolve.ridge import root_of, stacked_system
from qlc.passes.systems.system import LinearSystem

_TRUSTED = "the oracle is too large to check, so it is trusted"
_CLAIMS = ": the error bound rests on its `sigma_min`"
_REFINED = "the block encoding was too rough for this precision, so it was made again with the error {:.2g}"
# An inexact operator may spend this share of the precision.
_OPERATOR_SHARE = 0.2
# An inverse polynomial's slope at zero is at most this many times 1 / smallest^2.
_STEEPNESS = 30
# These options choose among circuits that are made from A's entries.
_FOR_ENTRIES = {
    "encoding": ("auto",),
    "precondition": ("auto", "none"),
    "simulation": ("auto", "qsp"),
    "order": ("auto",),
}


@dataclass(frozen=True)
class QueriedSystem(LinearSystem):
    """A system whose classical answers come from the oracle's simulated entries, if it is small."""

    @cached_property
    def knowledge(self) -> Knowledge:
        oracle = (self.unstacked or self).matrix
        assert isinstance(oracle, Queried)
        if (listed := oracle.listed) is not None:
            matrix = stacked(listed, root_of(self)) if self.unstacked else listed
            return Knowledge(matrix, self.vector, self.spectrum, self.options)
        if self.is_subroutine:
            return Knowledge(self.matrix, self.vector, self.spectrum, self.options)
        return _Ignorance(self.matrix, InputVector(self.vector.size), self.spectrum, self.options)


class _Ignorance(Knowledge):
    """The knowledge of a large oracle: as little as of `input(n)`, but the user may give the norm."""

    def given_norm(self, unit: float) -> float | None:
        if (given := self._options.norm) == "auto":
            raise QlcError(
                "the oracle is too large to solve with classically",
                hint="give `norm` an estimate, or leave it out",
            )
        return None if isinstance(given, str) else given / unit


def queried_system(oracle: Queried, vector: Vector, options: Options, precision: float) -> LinearSystem:
    """The system with its matrix scaled to an alpha of 1. An inexact operator is made as fine as x needs."""
    for name, allowed in _FOR_ENTRIES.items():
        if (value := getattr(options, name)) not in allowed:
            raise QlcError(f"`{name} = {value}` needs the entries of A, and an oracle can only be queried")
    system = _with_unit_alpha(oracle, vector, options, precision)
    if not oracle.operator.distance:
        return system
    spectrum, alpha = system.spectrum, oracle.operator.alpha
    # Without an inverse, the error also lifts zero singular values, to where the polynomial is steep.
    steepness = 1.0
    if not spectrum.invertible:
        steepness = _STEEPNESS * spectrum.kappa * math.hypot(1, system.outside_range)
    leverage = 1.2 * steepness / (spectrum.smallest * alpha)
    finer = oracle.operator.within(_OPERATOR_SHARE * precision / leverage)
    system = _with_unit_alpha(replace(oracle, operator=finer, least=None), vector, options, precision)
    # The gates need not be Hermitian where their matrix is.
    spectrum = replace(system.spectrum, interval=None).widened(finer.distance / finer.alpha)
    if finer is not oracle.operator:
        spectrum = replace(spectrum, warnings=(*spectrum.warnings, _REFINED.format(finer.distance)))
    return replace(system, spectrum=spectrum, spent=leverage * finer.distance)


def _with_unit_alpha(oracle: Queried, vector: Vector, options: Options, precision: float) -> LinearSystem:
    alpha = oracle.operator.alpha
    least = max(oracle.least or 0, (options.sigma_min or 0) / alpha) or None
    matrix = replace(oracle.scaled(1 / alpha), is_sealed=True)
    if (listed := matrix.listed) is None:
        spectrum = _trusted(oracle, least, options)
    else:
        spectrum = analyse(listed, options.kappa, None if options.kappa else least)
        spectrum = replace(spectrum, warnings=()) if options.ridge else spectrum
    options = replace(options, precondition="none", simulation="qsp")
    system = QueriedSystem(matrix, vector, spectrum, options, precision, vector.norm / alpha)
    return stacked_system(system) if options.ridge else system


def _trusted(oracle: Queried, least: float | None, options: Options) -> Spectrum:
    if options.ridge:
        return Spectrum(0.0, 1.0, None, warnings=(_TRUSTED,), certainty=Certainty.BOUND)
    if options.kappa or least is None:
        raise QlcError(
            "the oracle is too large to simulate, so its small singular values are not known",
            hint="promise a lower bound on them with `sigma_min`, and leave `kappa` out; or give a `ridge`",
        )
    if least > 1:
        raise QlcError("`sigma_min` is above the oracle's `alpha`, which bounds every singular value")
    height, width = oracle.shape
    warning = _TRUSTED + _CLAIMS + (", and on b being in A's range" if height <= width else "")
    spectrum = Spectrum(least, 1.0, None, height != width, certainty=Certainty.UNPROVED)
    return replace(spectrum, warnings=(warning,), rank=min(height, width))
