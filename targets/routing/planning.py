"""Routes for a whole chain. A piece keeps a few routes, and the glue leads from one to the next."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qlc.targets.routing.pieces import Piece, Skeleton, Use
from qlc.targets.routing.routes import Placement, Route
from qlc.targets.routing.sabre import Router

_ROUTES_PER_PIECE = 3


class Plan(NamedTuple):
    """A route for each glue, and for each use the route of its piece run forwards."""

    glue: list[Route]
    pieces: list[Route]

    @property
    def cost(self) -> int:
        return sum(route.cost for routes in self for route in routes)


class Planner:
    """Glue is known by its number in `skeletons`, and reversed glue by that number's complement."""

    def __init__(self, router: Router, skeletons: Sequence[Skeleton], seed: int) -> None:
        self._router, self._skeletons, self._seed = router, skeletons, seed
        self._known: dict[Piece, list[Route]] = defaultdict(list)
        self._steps: dict[tuple[Placement, int, Use], tuple[Route, Route]] = {}
        self._open: dict[tuple[int, Placement], list[Route]] = {}
        self._bridges: dict[tuple[int, Placement, Placement], Route] = {}

    def plan(self, glue: list[int], uses: list[Use], anchor: int, start: Placement) -> Plan:
        """Start the use at `anchor` from `start`, and work from there towards both ends."""
        if not uses:
            return Plan([self._cheapest(glue[0], start)], [])
        first = self._fresh(uses[anchor], start)
        self._known[uses[anchor].piece].append(first)
        after = self._onwards(glue[anchor + 1 :], uses[anchor + 1 :], _ends(first, uses[anchor])[1])
        undone = [Use(piece, not inverse) for piece, inverse in reversed(uses[:anchor])]
        before = self._onwards([~number for number in glue[anchor::-1]], undone, start)
        mirrors = {route: route.mirrored() for route in set(before.glue)}
        return Plan(
            [*map(mirrors.__getitem__, reversed(before.glue)), *after.glue],
            [*reversed(before.pieces), first, *after.pieces],
        )

    def _onwards(self, glue: list[int], uses: list[Use], here: Placement) -> Plan:
        plan = Plan([], [])
        for number, use in zip(glue, uses, strict=False):
            if (here, number, use) not in self._steps:
                self._steps[here, number, use] = self._step(here, number, use)
            bridge, route = self._steps[here, number, use]
            plan.glue.append(bridge)
            plan.pieces.append(route)
            here = _ends(route, use)[1]
        plan.glue.append(self._cheapest(glue[-1], here))
        return plan

    def _step(self, here: Placement, glue: int, use: Use) -> tuple[Route, Route]:
        """Return to a known route of the piece or, while it has few, find a new one if that is cheaper."""
        known = self._known[use.piece]
        options = [(self._bridge(glue, here, _ends(route, use)[0]), route) for route in known]
        free = self._cheapest(glue, here)
        if len(known) < _ROUTES_PER_PIECE and all(bridge.cost > free.cost for bridge, _ in options):
            options.append((free, self._fresh(use, free.end)))
        bridge, route = min(options, key=lambda option: option[0].cost + option[1].cost)
        if route not in known:
            known.append(route)
        return bridge, route

    def _fresh(self, use: Use, start: Placement) -> Route:
        route = min(self._routes(use.skeleton, start), key=_cost)
        return route.mirrored() if use.inverse else route

    def _bridge(self, glue: int, start: Placement, end: Placement) -> Route:
        """A route of the glue between two given placements, with the swaps for that after it or before it."""
        if (glue, start, end) not in self._bridges:
            options = [*self._leading_to(glue, start, end)]
            options += (route.mirrored() for route in self._leading_to(~glue, end, start))
            self._bridges[glue, start, end] = min(options, key=_cost)
        return self._bridges[glue, start, end]

    def _leading_to(self, glue: int, start: Placement, end: Placement) -> Iterator[Route]:
        for route in self._glue_routes(glue, start):
            yield route.then(self._router.transfer(route.end, dict(enumerate(end))))

    def _cheapest(self, glue: int, start: Placement) -> Route:
        return min(self._glue_routes(glue, start), key=_cost)

    def _glue_routes(self, glue: int, start: Placement) -> list[Route]:
        if (glue, start) not in self._open:
            skeleton = self._skeletons[~glue][::-1] if glue < 0 else self._skeletons[glue]
            self._open[glue, start] = list(self._routes(skeleton, start))
        return self._open[glue, start]

    def _routes(self, skeleton: Skeleton, start: Placement) -> Iterator[Route]:
        """Where the gates retrace their steps, the swaps can too, which ends where it began."""
        yield self._router.route(skeleton, start, self._seed)
        half = len(skeleton) // 2
        if half and skeleton[:half] == skeleton[: half - 1 : -1]:
            there = self._router.route(skeleton[:half], start, self._seed)
            yield there.then(there.mirrored())


def _ends(route: Route, use: Use) -> tuple[Placement, Placement]:
    return (route.end, route.start) if use.inverse else (route.start, route.end)


def _cost(route: Route) -> int:
    return route.cost
