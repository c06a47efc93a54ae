"""The solver `series`: Neumann's series, for a matrix near a multiple of the identity, Hermitian or not.

    A = c (1 - r N):   |b>  ->  (1 + r N + ... + (r N)^d) |b>,  with the relative error r^(d + 1)

N is encoded, so r is alpha / |c|. It is below 1 where the diagonal dominates.

Registers: the encoding's, and those of a power series (`queries/powers.py`).
Circuit: load b; gated queries alternate with rotations of the gate, and a counter notes each failure.
"""

from __future__ import annotations

import cmath
import math
from functools import partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.passes.algebra.solution import NotApplicable, Solution, success_at
from qlc.passes.analysis.centring import off_diagonal
from qlc.passes.encodings.choice import cheapest, recipes
from qlc.passes.encodings.recipe import Recipe
from qlc.passes.polynomials.fitting import relative_tolerance, state_error
from qlc.passes.polynomials.phases import ceiling, find_turns
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.queries.powers import MOST_TERMS, apply_series, series_cx
from qlc.passes.solvers.degrees import PHASE_SHARE, check_degree
from qlc.passes.solvers.plan import Plan, preparation_cx, querying_price
from qlc.passes.solvers.ports import load_input, read_out


def plans(system: LinearSystem) -> list[Plan]:
    if system.options.method == "auto" and system.spectrum.hermitian:
        return []
    centre, rest = off_diagonal(system.matrix) if system.spectrum.invertible else (0, system.matrix)
    found = recipes(rest, system.options) if centre and rest.entry_count else []
    found = [each for each in found if _degree(system, each.alpha / abs(centre)) <= MOST_TERMS]
    if not found:
        raise NotApplicable(
            "`series` needs a diagonal that clearly outweighs the rest of the matrix",
            hint="`precondition = rows` may give it one, and `qsvt` takes any matrix",
        )
    best = min(found, key=lambda each: _price(system, centre, each.alpha, each.cx))
    ratio = best.alpha / abs(centre)
    check_degree(system, _degree(system, ratio), best.cx)
    cx = _queries_cx(system, ratio, best.cx) + preparation_cx(system)
    return [Plan(cx, 1 / (abs(centre) - best.alpha), partial(_build, system, centre, found))]


def _degree(system: LinearSystem, ratio: float) -> float:
    tolerance = relative_tolerance(system.precision) * (1 - PHASE_SHARE)
    return max(1, math.ceil(math.log(tolerance) / math.log(ratio)) - 1) if ratio < 1 else math.inf


def _queries_cx(system: LinearSystem, ratio: float, query_cx: float) -> float:
    return series_cx(_degree(system, ratio), query_cx)


def _price(system: LinearSystem, centre: complex, alpha: float, query_cx: float) -> float:
    return querying_price(
        system, _queries_cx(system, alpha / abs(centre), query_cx), 1 / (abs(centre) - alpha)
    )


def _build(system: LinearSystem, centre: complex, candidates: list[Recipe]) -> Solution:
    encoding = cheapest(candidates, system.options, partial(_price, system, centre))
    if encoding.rows.qubits != encoding.columns.qubits or encoding.rows.frame is not encoding.columns.frame:
        encoding = encoding.aligned()
    ratio, port = encoding.alpha / abs(centre), encoding.columns
    degree = int(_degree(system, ratio))
    terms = ratio ** np.arange(degree + 1)
    gain = ceiling(degree) / terms.sum()
    turns = find_turns(gain * terms)

    c = Builder("series", encoding.width)
    load_input(c, system, port)
    own_flags = apply_series(c, encoding, turns, -cmath.phase(-centre))
    qubits, flags = read_out(c, system, port, encoding.rows, *own_flags)
    scale = 1 / (gain * centre)
    error = ratio ** (degree + 1) + turns.residual * abs(scale) * system.spectrum.largest

    return Solution(
        c.block(),
        qubits,
        flags,
        scale,
        error_bound=state_error(error),
        success=lambda: success_at(system.knowledge.iterate_norm(centre, degree), scale),
        method="series",
        encoding=encoding.name,
        queries=degree,
        details={"degree": degree, "alpha": encoding.alpha},
    )
