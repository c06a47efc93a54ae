"""The one chooser. It builds the offers that may win, counts their gates, and keeps the best."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any, Generic, NamedTuple, TypeVar

from qlc.model.diagnostics import QlcError
from qlc.passes.choice.cost_model import CostModel

Built = TypeVar("Built")

# A forecast is good to about this factor, so nothing further behind is built.
_MARGIN = 1.2
# The optimiser can save a larger share of a short circuit, so up to this effort the margin is wider.
_SHORT_EFFORT, _SHORT_MARGIN = 300, 1.3
# A forecast of so few CX gates is mostly overhead that the circuit may not need, so it is built anyway.
_TINY_CX = 32


class Offer(NamedTuple, Generic[Built]):
    """Something that can be built, with forecasts of its effort and its scale. Without them, it is built.

    One that `is_amplified` needs no further rounds.
    """

    build: Callable[[], Built]
    effort: float = 0.0
    scale: float = 1.0
    is_amplified: bool = False


class Count(NamedTuple):
    """What an offer was found to take, once it was built. A last resort wins only if nothing else fits."""

    effort: float
    scale: float
    qubits: int = 0
    is_last_resort: bool = False


Price = Callable[[Offer[Any]], float]


def per_success(offer: Offer[Any] | Count) -> float:
    """Price an offer by the effort of a success, times |x|^2. Half a gate is added, so nothing is free."""
    return (offer.effort + 0.5) * offer.scale**2


def choose(
    offers: Iterable[Offer[Built]],
    costs: CostModel,
    count: Callable[[Built], Count],
    price: Price = per_success,
    *,
    slow_effort: float = math.inf,
    recount: Callable[[Built], Count] | None = None,
) -> Built:
    """The best of the offers. If each refuses to be built, the refusal of the first is raised.

    An offer with more than `slow_effort` is built only if it promises to win clearly. Close rivals are told
    apart by `recount`, which may take longer than `count`.
    """

    def priced(offer: Offer[Built], found: Count) -> float:
        return price(offer._replace(effort=found.effort, scale=found.scale))

    def rank(offer: Offer[Built], found: Count) -> tuple[float, ...]:
        return costs.rank(priced(offer, found), found.qubits, found.is_last_resort)

    ranked: list[tuple[tuple[float, ...], Offer[Built], Built]] = []
    refusals, least = dict[int, QlcError](), math.inf
    for forecast, place, offer in sorted((price(offer), place, offer) for place, offer in enumerate(offers)):
        is_slow = offer.effort > slow_effort * costs.uncertainty
        is_tiny = offer.effort <= _TINY_CX and costs.counts_cx
        margin = _SHORT_MARGIN if offer.effort <= _SHORT_EFFORT else _MARGIN
        reach = least / margin if is_slow else least * margin * costs.uncertainty
        if offer.effort and forecast > reach and not (is_tiny or costs.needs_every_candidate):
            continue
        try:
            found = count(built := offer.build())
        except QlcError as refusal:
            refusals[place] = refusal
            continue
        ranked.append((rank(offer, found), offer, built))
        least = least if found.is_last_resort else min(least, priced(offer, found))
    if not ranked:
        raise refusals[min(refusals)]
    (*goals, best), _, winner = min(ranked, key=lambda each: each[0])
    rivals = [(offer, built) for own, offer, built in ranked if own <= (*goals, _SHORT_MARGIN * best)]
    if recount is None or len(rivals) == 1:
        return winner
    return min(rivals, key=lambda each: rank(each[0], recount(each[1])))[1]
