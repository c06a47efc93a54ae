"""Choosing a solver, and running it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from itertools import combinations

from qlc.ir.costs import cost, total_width
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import LimitError
from qlc.model.matrices import Explicit
from qlc.model.paulis import PauliSum
from qlc.passes.amplification import amplify
from qlc.passes.analysis.system import LinearSystem
from qlc.passes.goals import Goal
from qlc.passes.solution import NotApplicable, Solution
from qlc.passes.solvers import qsvt, reflection, shifted
from qlc.passes.solvers.parts import Plan, circuit_price

# A plan's estimate is good to about this factor, so nothing further behind is built.
_SHORTLIST = 1.2
_LARGE_CX = 300_000
# Below this a polynomial is shorter than a clock and its Fourier transform.
_LEAST_HHL_KAPPA = 4


def solve(system: LinearSystem) -> Solution:
    """By the method that the options name, amplified as they ask."""
    method = system.options.method
    if method in ("auto", "shifted"):
        solution = _cheapest(system, _plans(system) if method == "auto" else shifted.plans(system))
    else:
        # Each method has a module of its name, imported only when it is asked for.
        solution = import_module(f"qlc.passes.solvers.{method}").solve(system)
    if solution.method != "reflection" or system.options.amplify != "auto":
        solution = amplify(solution, system)
    known = ["spectrum_bounds", *solution.classical]
    known += ["solution_norm"] * (system.options.norm == "auto") + ["weight_in_range"] * bool(system.leak)
    given, warnings = system.options.norm, solution.warnings
    if isinstance(given, float) and system.norm and not 0.9 < system.norm * system.unit / given < 1.1:
        warnings += (
            f"the solution's norm cannot be {given:.3g}, so {system.norm * system.unit:.3g} was used",
        )
    return replace(solution, classical=tuple(dict.fromkeys(known)), warnings=warnings)


def _plans(system: LinearSystem) -> list[Plan]:
    """The other methods take far longer to plan, and seldom come near these."""
    planners: list[Callable[[], list[Plan]]] = [
        lambda: [qsvt.plan(system)],
        lambda: shifted.plans(system),
        lambda: [reflection.plan(system)],
        lambda: _hhl_plans(system),
    ]
    plans, refusals = [], []
    for planner in planners:
        try:
            plans += planner()
        except NotApplicable as refusal:
            refusals.append(refusal)
    if not plans:
        raise refusals[0]
    return plans


def _hhl_plans(system: LinearSystem) -> list[Plan]:
    matrix, spectrum, options = system.matrix, system.spectrum, system.options
    is_allowed = options.encoding == "auto" and options.simulation != "qsp"
    if not (is_allowed and spectrum.hermitian and spectrum.invertible and spectrum.kappa > _LEAST_HHL_KAPPA):
        return []
    if isinstance(matrix, PauliSum) and len(matrix.terms) <= 256:
        is_one_class = all(a.commutes_with(b) for a, b in combinations(matrix.terms, 2))
    else:
        is_one_class = isinstance(matrix, Explicit) and bool((matrix.rows == matrix.columns).all())
    if not is_one_class and matrix.shape[0] > 2:
        return []
    from qlc.passes.solvers.hhl import exact_plan

    return [exact_plan(system)]


def _cheapest(system: LinearSystem, plans: list[Plan]) -> Solution:
    goal, counted = Goal(system.options), math.inf
    built: list[tuple[tuple[float, float], Solution]] = []
    refusals: list[QlcError] = []
    for plan in sorted(plans, key=lambda plan: plan.price):
        if plan.price > _SHORTLIST * counted and not goal.needs_every_candidate:
            break
        try:
            solution = plan.build()
        except LimitError as refusal:
            refusals.append(refusal)
            continue
        price = circuit_price(system, goal.effort(solution.block), plan.scale or abs(solution.scale))
        # A second large circuit would take too long to build for what it might save.
        is_large = cost(solution.block).cx > _LARGE_CX
        counted = min(counted, plan.price / _SHORTLIST if is_large else price)
        built.append((goal.rank(price, total_width(solution.block)), solution))
    if not built:
        raise refusals[0]
    return min(built, key=lambda pair: pair[0])[1]
