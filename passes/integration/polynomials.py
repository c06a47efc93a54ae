"""Flows as polynomials of a Hermitian matrix: of M itself, or of the Hamiltonians that make up any M.

With M = growth - L - iH, where L is not negative, exp(M s) is exp(growth s) times a weighted integral over k
of exp(-i s (k L + H)) (An, Liu, Lin, arXiv:2303.01029). The weights and the grid of k are those of Low and
Somma (arXiv:2508.19238, theorems 2 and 3). A register holds k, so one polynomial serves every k.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from qlc.ir.builder import Builder
from qlc.model import algebra
from qlc.model.arrays import Array, qubits_for
from qlc.model.diagnostics.limits import DEGREE, LimitError, figure
from qlc.model.matrices import Matrix
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.stencils import identity
from qlc.passes.algebra import Encoding, Error, Operator, add, fitted_polynomial, kron
from qlc.passes.analysis.bounds import bounds
from qlc.passes.analysis.census import Interval
from qlc.passes.analysis.centring import centred
from qlc.passes.analysis.spectrum import eigenvalue_interval
from qlc.passes.encodings.choice import encode
from qlc.passes.encodings.pauli import pauli_encodings
from qlc.passes.evolution.qsp import Hamiltonian
from qlc.passes.integration.flow import Flow
from qlc.passes.polynomials.functions import approximation, fit_error
from qlc.passes.synthesis.multiplexors import apply_phases
from qlc.passes.synthesis.states import load_vector

# The kernel's shift. A larger one shortens the range of k, and lowers the amplitude.
_SHIFT = 0.6
# Shares of the error: the kernel's tails, its grid, and the polynomial.
_KERNEL_SHARE, _GRID_SHARE, _POLYNOMIAL_SHARE = 0.6, 0.05, 0.3
_MOST_DEGREE = 16_000


def of_hermitian(flow: Flow) -> Operator:
    """The flow of a Hermitian M. Where alpha is tight, its degree is about the root of M's norm."""
    centre, rest = centred(flow.matrix)
    query = encode(rest if rest.entry_count else identity(rest.shape[0]), flow.options).aligned()
    alpha = query.alpha if rest.entry_count else 0.0
    _check_degree(math.sqrt(2 * alpha * math.log(2 / flow.tolerance)))
    ends = [np.clip((end - centre) / (alpha or 1), -1, 1) for end in eigenvalue_interval(flow.matrix)]

    def response(points: Array) -> Array:
        return flow.response(centre + alpha * points) / flow.ceiling

    return flow.approximated_by(_fitted(query, response, (ends[0], ends[1]), flow.tolerance), 0.0)


def of_any(flow: Flow) -> Operator:
    """The flow of any M. It is a single polynomial if M has no loss, and else a mixture of Hamiltonians."""
    loss, turning, most_loss = _split(flow)
    turner = encode(turning, flow.options)
    if not is_mixture(flow):
        return flow.approximated_by(_oscillating(flow, turner, _POLYNOMIAL_SHARE * flow.tolerance), most_loss)
    points, weights = _kernel(most_loss, flow.tolerance)
    bits, total, step = qubits_for(len(points)), float(np.abs(weights).sum()), points[1] - points[0]
    k = PauliSum.of(bits, [(Pauli(0, 1 << bit), -step * 2 ** (bit - 1)) for bit in range(bits)])
    # An index with a qubit for each bit of k would make even the smallest equation too wide to simulate.
    by_k = min(pauli_encodings(k), key=lambda each: each.encoding.width)
    pairs = (encode(loss, flow.options), by_k), (turner, encode(identity(len(points)), flow.options))
    hamiltonians = add(*(kron(_padded(first), _padded(second)) for first, second in pairs))
    inner = _oscillating(flow, hamiltonians.restated(queries=1), _POLYNOMIAL_SHARE * flow.tolerance / total)
    plain, c = inner.encoding.plain(), Builder("mixed_hamiltonians")
    index = c.register(len(plain.rows.qubits) - bits)
    register, flags = c.register(bits), c.register(len(plain.rows.flags))
    with c.within() as act:
        load_vector(c, np.sqrt(np.abs(weights)), register)
        act()
        apply_phases(c, -_SHIFT * points, register)
        c.call(plain.block, (*register, *index, *flags))
    mixture = Operator.built(Encoding.on(c.block(), index), inner.alpha * total, inner)
    error = (_KERNEL_SHARE + _GRID_SHARE) * flow.tolerance + total * inner.distance
    return flow.approximated_by(mixture, error)


def is_mixture(flow: Flow) -> bool:
    """Whether M is not Hermitian, and has too much loss for one Hamiltonian to serve."""
    return not flow.is_hermitian and _split(flow)[2] > _KERNEL_SHARE * flow.tolerance


@lru_cache(maxsize=1)
def _split(flow: Flow) -> tuple[Matrix, Matrix, float]:
    """Return L, H, and a bound on L's norm."""
    half, mirrored = flow.matrix.scaled(0.5), flow.matrix.adjoint().scaled(0.5)
    loss = algebra.shifted(algebra.add(half, mirrored).scaled(-1), flow.growth)
    turning = algebra.add(half.scaled(1j), mirrored.scaled(-1j))
    return loss, turning, bounds(loss).largest if loss.entry_count else 0.0


def _kernel(most_loss: float, tolerance: float) -> tuple[Array, Array]:
    """Return evenly spaced values of k, and the sizes of their weights. Each has the phase -shift k."""
    width = math.sqrt(_SHIFT + math.log((1 + 1 / math.tau) / (_KERNEL_SHARE * tolerance))) / _SHIFT
    reach = 2 * _SHIFT * width**2
    _check_degree(reach * most_loss)
    step = math.pi / (most_loss / 2 + math.log(64 * math.exp(1.5 * _SHIFT) / (15 * _GRID_SHARE * tolerance)))
    count = 1 << qubits_for(math.ceil(2 * reach / step))
    step = 2 * reach / count
    points = step * (np.arange(count) - (count - 1) / 2)
    return points, step / math.pi * np.exp(_SHIFT - (points**2 + 1) / (2 * width) ** 2) / (1 + points**2)


def _padded(operator: Operator) -> Operator:
    """The operator on all the indices of its qubits, so that a Kronecker product need not split them."""
    return Operator.built(operator.encoding.plain(), operator.alpha, operator)


def _oscillating(flow: Flow, hamiltonian: Operator, tolerance: float) -> Operator:
    """The flow of growth - i H, over its ceiling."""
    _check_degree(alpha := hamiltonian.alpha)
    if not flow.is_source:
        return Hamiltonian(hamiltonian).evolution(1.0, tolerance)[0]

    def response(points: Array) -> Array:
        return flow.response(flow.growth - 1j * alpha * points) / flow.ceiling

    return _fitted(hamiltonian.aligned(), response, (-1, 1), tolerance)


def _fitted(
    operator: Operator, response: Callable[[Array], Array], part: Interval, tolerance: float
) -> Operator:
    if (terms := approximation(response, [part], tolerance)) is None:
        raise LimitError(
            f"no polynomial follows this flow to within {tolerance:.1g}", hint="a shorter time may have one"
        )
    fitted = fitted_polynomial(operator, terms, tolerance)
    return fitted.restated(error=Error(fitted.distance + fit_error(terms, response, [part], tolerance)))


def _check_degree(degree: float) -> None:
    if degree > min(_MOST_DEGREE, DEGREE.value):
        raise LimitError(
            f"this equation is so stiff, or the time so long, that it takes about {figure(degree)} queries",
            hint="shorten the time, or take a coarser grid",
        )
