"""The algebra of operators: one type for a matrix or a state in gates, and the ways to combine them."""

from qlc.passes.algebra.combinators import add, kron, multiply
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.algebra.operator import EXACT, Error, Operator, known
from qlc.passes.algebra.polynomials import fitted_polynomial, polynomial, sketched_polynomial
from qlc.passes.algebra.solution import Solution, success_at
from qlc.passes.algebra.states import applied, closed, load, state

__all__ = [
    "EXACT",
    "Encoding",
    "Error",
    "Operator",
    "Port",
    "Solution",
    "add",
    "applied",
    "closed",
    "fitted_polynomial",
    "known",
    "kron",
    "load",
    "multiply",
    "polynomial",
    "sketched_polynomial",
    "state",
    "success_at",
]
