"""The option `ridge`: x minimises |A x - b|^2 + r |x|^2, so it is pinv([A; sqrt(r) I]) [b; 0].

Each singular value s of A becomes sqrt(s^2 + r) in the stack, where normal equations would square it. The
stack is an ordinary least-squares system, so its columns may be scaled and any solver may take it.
"""

from __future__ import annotations

import math
from dataclasses import replace

from qlc.model.algebra import rough_size
from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.ridge import lengthened, stacked
from qlc.model.vectors import Vector
from qlc.passes.analysis.bounds import bounds
from qlc.passes.analysis.census import Certainty
from qlc.passes.analysis.spectrum import Spectrum, UnboundedSpectrum, analyse
from qlc.passes.analysis.structure import simplified
from qlc.passes.systems.system import LinearSystem

# Further from A's scale, the squares of the ridge or of A leave the range of doubles.
_LARGEST_RATIO = 1e100


def bounded_system(matrix: Matrix, vector: Vector, options: Options, precision: float) -> LinearSystem:
    """Analyse A with proved bounds alone. Its least singular value may be 0, since the ridge lifts it."""
    size = rough_size(matrix)
    matrix, change = simplified(matrix.scaled(1 / size))
    try:
        spectrum = analyse(matrix)
    except UnboundedSpectrum:
        spectrum = None
    if spectrum is None or spectrum.certainty is Certainty.UNPROVED:
        spectrum = Spectrum(0.0, float(bounds(matrix).largest), None, certainty=Certainty.BOUND)
    spent = change / math.hypot(_least(spectrum, matrix), math.sqrt(options.ridge) / size)
    spectrum = replace(spectrum, warnings=())
    return LinearSystem(matrix, vector, spectrum, options, precision, vector.norm / size, spent)


def stacked_system(system: LinearSystem) -> LinearSystem:
    matrix, bounded, root = system.matrix, system.spectrum, root_of(system)
    if system.options.kappa:
        raise QlcError("`kappa` and `ridge` both damp small singular values", hint="give only one of them")
    if not 1 / _LARGEST_RATIO < root < _LARGEST_RATIO:
        raise QlcError(
            f"`ridge` is out of all proportion to the matrix, by a factor of {root:.0e} in its root"
        )
    spectrum = Spectrum(
        math.hypot(_least(bounded, matrix), root),
        math.hypot(bounded.largest, root),
        interval=None,
        singular=True,
        warnings=bounded.warnings,
        certainty=bounded.certainty,
        rank=matrix.shape[1],
    )
    vector = lengthened(system.vector, matrix)
    return replace(system, matrix=stacked(matrix, root), vector=vector, spectrum=spectrum, unstacked=system)


def root_of(system: LinearSystem) -> float:
    """sqrt(r), on the scale of the system's matrix."""
    return math.sqrt(system.options.ridge) * system.unit / system.vector.norm


def _least(spectrum: Spectrum, matrix: Matrix) -> float:
    """Bound |A x| from below, over unit vectors x."""
    return spectrum.smallest if spectrum.rank == matrix.shape[1] else 0.0
