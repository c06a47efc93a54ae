"""Choosing between Trotter formulas and signal processing, as the options allow."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from qlc.model.diagnostics import NotApplicable
from qlc.model.diagnostics.limits import figure
from qlc.model.options import Options
from qlc.passes.choice.chooser import Offer
from qlc.passes.evolution.trotter import ORDERS, sweep_lengths
from qlc.passes.evolution.trotter_error import ErrorModel, least_steps

Result = TypeVar("Result")

# Beyond this, the angles of a step are lost in rounding.
_MOST_STEPS = 10**13


class Steps(NamedTuple):
    model: ErrorModel
    order: int
    number: int


def engines(
    options: Options, trotter: Callable[[], Result], qsp: Callable[[], Result]
) -> list[Offer[Result]]:
    """Make an offer for each engine that is allowed. An order asks for Trotter, and an encoding for QSP."""
    named = "trotter" if options.order != "auto" else "qsp" if options.encoding != "auto" else "auto"
    wanted = named if options.simulation == "auto" else options.simulation
    both = {"trotter": trotter, "qsp": qsp}
    return [Offer(engine) for name, engine in both.items() if wanted in ("auto", name)]


def cheapest_steps(
    models: Sequence[ErrorModel],
    options: Options,
    excess: Callable[[Steps], float],
    directed: bool = False,
) -> Steps:
    """The colouring, order and step count of fewest CX gates whose `excess` is at most 1.

    Steps whose direction a qubit chooses cost more, and at first order so much more that it never pays.
    """
    automatic = ORDERS[1:] if directed else ORDERS
    orders = automatic if options.order == "auto" else (options.order,)
    if exact := [model for model in models if model.splitting.commutes]:
        return Steps(min(exact, key=lambda model: model.splitting.sweep_cx), 1, 1)
    best, least_cx = None, math.inf
    for model in models:
        sweep_cx = model.splitting.directed_sweep_cx if directed else model.splitting.sweep_cx
        # The middle orders win most often, and an early winner cuts the other searches short.
        for order in sorted(orders, key=lambda order: abs(order - 3.25)):
            step_cx = (sweep_cx + 1) * len(sweep_lengths(order)) * (0.75 if order == 1 else 1)
            most = int(min(_MOST_STEPS, least_cx / step_cx))
            count = least_steps(lambda count: excess(Steps(model, order, count)), order, most)  # noqa: B023
            if count:
                best, least_cx = Steps(model, order, count), count * step_cx
    if best is None:
        raise NotApplicable(
            f"a Trotter formula would need over {figure(_MOST_STEPS)} steps",
            hint="a higher `order`, a coarser precision or `simulation = qsp` needs fewer",
        )
    return best
