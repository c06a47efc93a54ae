"""The solver `hhl` (Harrow, Hassidim, Lloyd, arXiv:0811.3171, section 2 and appendix A).

    sum_j b_j |u_j>  ->  sum_j b_j f(lambda_j) |u_j>,  with f(lambda) near C / lambda

Registers: the system; a clock; the flag `well`, and `ill` where `kappa` filters; the evolution's ancillas.
Circuit: prepare b and a sine window on the clock; evolve for the clock's time; Fourier transform; rotate the
flags by the filtered reciprocal of the reading; undo the estimate. A matrix that is not Hermitian goes
through its Hermitian dilation.
"""

from __future__ import annotations

from functools import partial
from itertools import combinations

from qlc.model.matrices import Explicit
from qlc.model.paulis import PauliSum
from qlc.passes.algebra import Solution
from qlc.passes.choice.chooser import Offer
from qlc.passes.systems.system import LinearSystem

# Below this a polynomial is shorter than a clock and its Fourier transform.
_LEAST_KAPPA = 4
_MOST_COMPARED_TERMS = 256


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    """Make an offer. Under `auto` the matrix must evolve exactly, or else `hhl` is slow to plan and loses."""
    is_named = system.options.method != "auto"
    if not is_named and not _may_win(system):
        return []
    from qlc.passes.solvers.hhl import designer

    return [Offer(partial(designer.build, system)) if is_named else designer.exact_offer(system)]


def _may_win(system: LinearSystem) -> bool:
    matrix, spectrum, options = system.matrix, system.spectrum, system.options
    is_allowed = options.encoding == "auto" and options.simulation != "qsp"
    if not (is_allowed and spectrum.hermitian and spectrum.invertible and spectrum.kappa > _LEAST_KAPPA):
        return False
    if isinstance(matrix, PauliSum) and len(matrix.terms) <= _MOST_COMPARED_TERMS:
        is_one_class = all(a.commutes_with(b) for a, b in combinations(matrix.terms, 2))
    else:
        is_one_class = isinstance(matrix, Explicit) and bool((matrix.rows == matrix.columns).all())
    return is_one_class or matrix.shape[0] <= 2
