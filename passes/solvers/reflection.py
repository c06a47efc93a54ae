"""The solver `reflection` (Dalzell, arXiv:2406.12086), which needs an estimate t of the solution's norm.

Add the equation y / t = 1, and project the right-hand side out of the rows. The kernel of that matrix
holds (x, t), and reflecting (0, 1) about it gives nearly (x, 0) when t is nearly |x|.

The new unknown is the branch `extra` = 1. It runs through the same queries with no phase between a query
and its inverse, so they cancel there and none needs a control. Its own entry 1/t is a rotation of `signal`.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, qubit_of, reading
from qlc.ir.costs import cost
from qlc.model.arrays import Array, qubits_for
from qlc.passes.amplification import UNCHECKED_NORM
from qlc.passes.analysis.system import LinearSystem
from qlc.passes.encodings.choice import cheapest, recipes
from qlc.passes.encodings.encoding import Encoding, Port
from qlc.passes.encodings.recipe import Recipe
from qlc.passes.polynomials import chebyshev, inverse
from qlc.passes.polynomials.fitting import relative_tolerance, state_error
from qlc.passes.polynomials.phases import ceiling, find_phases
from qlc.passes.solution import NotApplicable, Solution
from qlc.passes.solvers.parts import PHASE_SHARE, Plan, check_degree, load_input, read_out
from qlc.passes.synthesis.logic import squeezed
from qlc.passes.synthesis.signal import alternate, projector_phase
from qlc.passes.synthesis.states import prepare_state

_CONSISTENT = 1e-12


def solve(system: LinearSystem) -> Solution:
    return plan(system).build()


def plan(system: LinearSystem) -> Plan:
    if system.is_subroutine:
        raise NotApplicable("`reflection` reflects about b, so it cannot take `input(n)`")
    if not system.norm:
        raise NotApplicable(
            "`reflection` needs the solution's norm", hint="set `norm` to an estimate, or to `auto`"
        )
    if system.spectrum.dropped:
        raise NotApplicable(
            "`reflection` cannot filter singular values out", hint="leave `kappa` out, or use `qsvt`"
        )
    if system.spectrum.singular and (system.weight_in_range or 0) < 1 - _CONSISTENT:
        raise NotApplicable(
            "`reflection` needs b in the matrix's range", hint="`qsvt` solves least-squares problems"
        )
    spectrum = system.spectrum
    reflection = _Reflection(system, min(max(system.norm, 1 / spectrum.largest), 1 / spectrum.smallest))
    candidates = recipes(system.matrix, system.options)
    estimate = min(reflection.price(each.alpha, each.cx) for each in candidates)
    return Plan(estimate, partial(reflection.build, candidates), reflection.estimate)


@dataclass(frozen=True)
class _Reflection:
    system: LinearSystem
    estimate: float

    @property
    def least_cosine(self) -> float:
        """Of the angle atan(|x| / t). The promise must hold even if a given norm is wrong."""
        is_exact = self.system.options.norm == "auto"
        return math.cos(math.atan(1 if is_exact else 1 / (self.system.spectrum.smallest * self.estimate)))

    def order(self, alpha: float) -> int:
        tolerance = relative_tolerance(self.system.precision) * (1 - PHASE_SHARE) * self.least_cosine
        return inverse.residual_order(self.system.spectrum.smallest / alpha, tolerance)

    def price(self, alpha: float, query_cx: float) -> float:
        reflecting = cost(prepare_state(self.system.vector)).cx + 3 * qubits_for(self.system.vector.size) + 12
        return 2 * self.order(alpha) * (query_cx + reflecting) * self.estimate**2

    def build(self, candidates: list[Recipe]) -> Solution:
        system = self.system
        encoding = cheapest(candidates, system.options, self.price, more_qubits=4)
        gap, order = min(1, system.spectrum.smallest / encoding.alpha), self.order(encoding.alpha)
        check_degree(system, 2 * order, encoding.query_cx)
        ripple = inverse.residual_size(gap, order)
        height = ceiling(2 * order) / (1 + ripple)

        def reflector(x: Array) -> Array:
            return np.asarray(height * (2 * inverse.residual(x, gap, order) - 1 + ripple))

        least_amplitude = (
            height
            * 2
            * self.least_cosine
            * math.sin(math.atan(1 / (system.spectrum.largest * self.estimate)))
        )
        coefficients = chebyshev.parity_part(chebyshev.interpolate(reflector, 2 * order), 0)
        phases = find_phases(coefficients, PHASE_SHARE * system.precision * least_amplitude / 2)
        block, qubits, flags = _circuit(
            system, encoding, phases.angles.tolist(), 1 / (self.estimate * encoding.alpha)
        )
        true_norm = self._true_norm()
        return Solution(
            block,
            qubits,
            flags,
            scale=(self.estimate + (true_norm or self.estimate) ** 2 / self.estimate) / (2 * height),
            error_bound=state_error(ripple / self.least_cosine + phases.residual / least_amplitude),
            success=lambda: self._success(coefficients, encoding.alpha),
            method="reflection",
            encoding=encoding.name,
            queries=2 * order - 1,
            details={"degree": 2 * order, "alpha": encoding.alpha},
            warnings=() if true_norm else (UNCHECKED_NORM,),
        )

    def _true_norm(self) -> float | None:
        """For the report's scale alone."""
        system, smallest = self.system, self.system.spectrum.smallest
        if system.options.norm == "auto":
            return system.norm
        weight = system.success(lambda values: smallest / np.maximum(np.abs(values), smallest))
        return weight and math.sqrt(weight) / smallest

    def _success(self, coefficients: Array, alpha: float) -> float | None:
        """The same reflection, on the diagonal matrix of b's spectral measure."""
        if (measure := self.system.measure) is None:
            return None
        target = np.sqrt(np.append(measure.weights, 1) / 2)
        diagonal = np.append(np.abs(measure.values), 1 / self.estimate) / alpha
        _, values, basis = np.linalg.svd(np.diag(diagonal) - np.outer(target, target * diagonal))
        reflected = (chebyshev.evaluate(coefficients, values) * basis[:, -1]) @ basis[:, :-1]
        return float(reflected @ reflected)


def _circuit(
    system: LinearSystem, encoding: Encoding, angles: list[float], entry: float
) -> tuple[Block, Qubits, Qubits]:
    loader = Builder("load", encoding.width)
    load_input(loader, system, encoding.rows)
    load = loader.block()
    c = Builder("reflection", encoding.width)
    extra, signal, sign = c.register(3)
    entry = min(1, entry)
    rotation = (entry, math.sqrt(1 - entry**2), math.sqrt(1 - entry**2), -entry)

    def turn_rows(angle: float) -> None:
        """A phase on the row port, taken back on the right-hand side (b, 1)."""
        with c.within() as act:
            c.call(load, inverse=True)
            c.h(extra)
            inside = squeezed(c, reading((*encoding.rows.flags, signal)), 1)
            act()
            projector_phase(c, inside, sign, angle)
            c.rz(4 * angle, sign, *inside, *reading((extra, *encoding.rows.qubits)))

    def turn_columns(angle: float) -> None:
        """A phase on the column port of either branch. `signal` is 1 only where `extra` is."""
        with c.within() as act:
            (inside,) = squeezed(c, reading((*encoding.columns.flags, extra)), 1)
            if encoding.columns.flags:
                c.x(qubit_of(inside), extra)
                c.x(qubit_of(inside), signal)
            act()
            projector_phase(c, (inside,) if encoding.columns.flags else (~signal,), sign, angle)

    def between(k: int, _: Port) -> None:
        c.gate(rotation, signal, extra)
        (turn_columns if k % 2 else turn_rows)(angles[k + 1])

    # The first query would only undo the inverse query that defines the extra branch, so both are left out.
    c.call(load)
    c.x(extra)
    c.gate(rotation, signal)
    with c.within() as act:
        c.h(sign)
        act()
        c.rz(-2 * angles[0], sign)
        turn_rows(angles[1])
        alternate(c, encoding, len(angles) - 1, between, adjoint=True)
    qubits, flags = read_out(c, system, encoding.rows, encoding.columns, extra, sign)
    return c.block(), qubits, flags
