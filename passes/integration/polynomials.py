"""Flows as polynomials of a Hermitian matrix: of M itself, or of the Hamiltonians that make up any M.

With M = growth - L - iH, where L is not negative, exp(M s) is exp(growth s) times a weighted integral over k
of exp(-i s (k L + H)) (An, Liu, Lin, arXiv:2303.01029). The weights and the grid of k are those of Low and
Somma (arXiv:2508.19238, theorems 2 and 3). A register holds k, so one polynomial serves every k.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from qlc.ir.builder import Builder
from qlc.model import algebra
from qlc.model.arrays import Array, qubits_for
from qlc.model.diagnostics.limits import DEGREE, LimitError, figure
from qlc.model.matrices import Shape
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.stencils import identity
from qlc.model.vectors import InputVector
from qlc.passes.algebra.combinators import encode_kron, encode_sum
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.analysis.bounds import bounds
from qlc.passes.analysis.centring import centred
from qlc.passes.analysis.spectrum import eigenvalue_interval
from qlc.passes.encodings.choice import encode
from qlc.passes.encodings.oracle import Queried
from qlc.passes.encodings.pauli import pauli_recipes
from qlc.passes.integration.flow import Flow, Propagator
from qlc.passes.polynomials.functions import Interval, approximation
from qlc.passes.presolve.system import Evolution
from qlc.passes.queries.functions import polynomial_encoding
from qlc.passes.synthesis.multiplexors import apply_phases
from qlc.passes.synthesis.states import load_vector
from qlc.passes.tasks.evolve import evolve

# The kernel's shift. A larger one shortens the range of k, and lowers the amplitude.
_SHIFT = 0.6
# Shares of the error: the kernel's tails, its grid, and the polynomial.
_KERNEL_SHARE, _GRID_SHARE, _POLYNOMIAL_SHARE = 0.6, 0.05, 0.3
_MOST_DEGREE = 16_000


def of_hermitian(flow: Flow) -> Propagator:
    """The degree is about the root of M's norm, where alpha is tight."""
    centre, rest = centred(flow.matrix)
    encoding = encode(rest if rest.entry_count else identity(rest.shape[0]), flow.options).aligned()
    alpha = encoding.alpha * bool(rest.entry_count)
    _check_degree(math.sqrt(2 * alpha * math.log(2 / flow.tolerance)))
    ends = [np.clip((end - centre) / (alpha or 1), -1, 1) for end in eigenvalue_interval(flow.matrix)]

    def response(points: Array) -> Array:
        return flow.response(centre + alpha * points) / flow.ceiling

    return _fitted(encoding, response, (ends[0], ends[1]), flow.tolerance)


def of_any(flow: Flow) -> Propagator:
    half, mirrored = flow.matrix.scaled(0.5), flow.matrix.adjoint().scaled(0.5)
    loss = algebra.shifted(algebra.add(half, mirrored).scaled(-1), flow.growth)
    turning = algebra.add(half.scaled(1j), mirrored.scaled(-1j))
    most_loss = bounds(loss).largest if loss.entry_count else 0.0
    turner = encode(turning, flow.options)
    if most_loss <= _KERNEL_SHARE * flow.tolerance:
        return _oscillating(flow, turner, _POLYNOMIAL_SHARE * flow.tolerance)
    points, weights = _kernel(most_loss, flow.tolerance)
    bits, total, step = qubits_for(len(points)), float(np.abs(weights).sum()), points[1] - points[0]
    k = PauliSum.of(bits, [(Pauli(0, 1 << bit), -step * 2 ** (bit - 1)) for bit in range(bits)])
    # An index with a qubit for each bit of k would make even the smallest equation too wide to simulate.
    by_k = min((recipe.build() for recipe in pauli_recipes(k)), key=lambda each: each.width)
    pairs = (encode(loss, flow.options), by_k), (turner, encode(identity(len(points)), flow.options))
    hamiltonians = encode_sum([encode_kron(a.plain(), b.plain(), (_square(a), k.shape)) for a, b in pairs])
    inner = _oscillating(flow, hamiltonians, _POLYNOMIAL_SHARE * flow.tolerance / total)
    plain, c = inner.encoding.plain(), Builder("mixed_hamiltonians")
    index = c.register(len(plain.rows.qubits) - bits)
    register, flags = c.register(bits), c.register(len(plain.rows.flags))
    with c.within() as act:
        load_vector(c, np.sqrt(np.abs(weights)), register)
        act()
        apply_phases(c, -_SHIFT * points, register)
        c.call(plain.block, (*register, *index, *flags))
    port = Port(index, (*register, *flags))
    encoding = replace(plain, block=c.block(), alpha=plain.alpha * total, rows=port, columns=port)
    return Propagator(encoding, "lchs", inner.queries)


def _kernel(most_loss: float, tolerance: float) -> tuple[Array, Array]:
    """Evenly spaced values of k, and the sizes of their weights. Each weight has the phase -shift k."""
    width = math.sqrt(_SHIFT + math.log((1 + 1 / math.tau) / (_KERNEL_SHARE * tolerance))) / _SHIFT
    reach = 2 * _SHIFT * width**2
    _check_degree(reach * most_loss)
    step = math.pi / (most_loss / 2 + math.log(64 * math.exp(1.5 * _SHIFT) / (15 * _GRID_SHARE * tolerance)))
    count = 1 << qubits_for(math.ceil(2 * reach / step))
    step = 2 * reach / count
    points = step * (np.arange(count) - (count - 1) / 2)
    return points, step / math.pi * np.exp(_SHIFT - (points**2 + 1) / (2 * width) ** 2) / (1 + points**2)


def _square(encoding: Encoding) -> Shape:
    size = 1 << len(encoding.rows.qubits)
    return size, size


def _oscillating(flow: Flow, hamiltonian: Encoding, tolerance: float) -> Propagator:
    """The flow of growth - i H."""
    encoding, alpha = hamiltonian.plain(), hamiltonian.alpha
    _check_degree(alpha)
    if not flow.is_source:
        shape, options = _square(encoding), replace(flow.options, simulation="qsp", encoding="auto")
        queried = Queried(shape, encoding.block, encoding.rows.qubits, alpha, None, None, is_sealed=True)
        found = evolve(Evolution(queried, InputVector(shape[0]), 1.0, (-alpha, alpha), options, tolerance))
        port = Port(found.qubits, found.flags)
        return Propagator(
            Encoding(encoding.name, found.block, abs(found.scale), port, port), "qsvt", found.queries
        )

    def response(points: Array) -> Array:
        return flow.response(flow.growth - 1j * alpha * points) / flow.ceiling

    return _fitted(encoding, response, (-1, 1), tolerance)


def _fitted(
    encoding: Encoding, response: Callable[[Array], Array], part: Interval, tolerance: float
) -> Propagator:
    if (terms := approximation(response, [part], tolerance)) is None:
        raise LimitError(
            f"no polynomial follows this flow to within {tolerance:.1g}", hint="a shorter time may have one"
        )
    queries = sum(len(term.coefficients) - 1 for term in terms)
    return Propagator(polynomial_encoding(encoding, terms, tolerance), "qsvt", queries)


def _check_degree(degree: float) -> None:
    if degree > min(_MOST_DEGREE, DEGREE.value):
        raise LimitError(
            f"this equation is so stiff, or the time so long, that it takes about {figure(degree)} queries",
            hint="shorten the time, or take a coarser grid",
        )
