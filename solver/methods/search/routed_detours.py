"""What the cables of some rings add by their true routes, and by crowding."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...monitor import Monitor
from ...routing.crowding import Crowd, Crowding
from ...routing.router import Router
from . import tuning
from .space import PricedRing, SearchSpace

FEEDERS_PER_CHECK = 50


class Routes(NamedTuple):
    cost: float
    unrouted: int = 0  # how many feeders have no route
    detours_m: Sequence[tuple[int, float]] = ()  # by feeder; infinite without a route
    crowded: Sequence[int] = ()  # edges in places that hold too many
    crowding_cost: float = 0.0  # a part of the cost


TOO_DEAR = Routes(math.inf)


class RoutedDetours:
    def __init__(
        self, space: SearchSpace, router: Router, crowds: Sequence[Crowd], monitor: Monitor
    ) -> None:
        self._space, self._router, self._monitor = space, router, monitor
        self._crowding = Crowding(crowds) if crowds else None
        self._longest_cost = tuning.LONGEST_DETOUR_LINKS * space.typical_link_cost
        self._longest_m = self._longest_cost / space.feeder_cost_per_m
        self.use_count = 0

    def counted(self, rings: list[PricedRing], built: int) -> Routes:
        """Slow, but it counts what is wrong, which leads out of an unroutable state."""
        space, router = self._space, self._router
        feeders, built, cost = self._on_courses(rings, built)
        detours_m: list[float] = []
        for feeder in feeders:
            if len(detours_m) % FEEDERS_PER_CHECK == FEEDERS_PER_CHECK - 1:
                self._monitor.check()
            length_m = router.feeder_length(built, feeder, self._longest_m)
            detours_m.append(length_m - space.length_m[feeder])
        unrouted = sum(map(math.isinf, detours_m))
        if not unrouted:
            # Each has a route, so no lengths means that those of two substations cross.
            lengths_m = router.feeder_lengths(built, feeders)
            unrouted = 1 if lengths_m is None else self._spoiled(rings, feeders, lengths_m)
        return self._routes(rings, feeders, detours_m, cost)._replace(unrouted=unrouted)

    def within(self, rings: list[PricedRing], built: int, allowance: float, now: float) -> Routes:
        """Gives up at a feeder with no route, or past the allowance. `now` is the present cost."""
        space = self._space
        feeders, built, cost = self._on_courses(rings, built)
        # The router does not look at the clock, so a dear broken rule must not free its budget.
        budget_m = (min(allowance, now + 2 * self._longest_cost) - cost) / space.feeder_cost_per_m
        lengths_m = self._router.feeder_lengths(built, feeders, budget_m)
        if lengths_m is None or self._spoiled(rings, feeders, lengths_m):
            return TOO_DEAR
        detours_m = [each_m - space.length_m[f] for f, each_m in zip(feeders, lengths_m)]
        if max(detours_m, default=0.0) > self._longest_m:
            return TOO_DEAR  # a recount would call that feeder unrouted
        return self._routes(rings, feeders, detours_m, cost)

    def _on_courses(self, rings: list[PricedRing], built: int) -> tuple[list[int], int, float]:
        """The feeders, a mask of the links' courses, and what those add."""
        self.use_count += 1
        feeders = [feeder for ring in rings for feeder in ring.flexible_feeders]
        built, added_m = self._router.on_courses(built & self._space.links, feeders)
        return feeders, built, added_m * self._space.feeder_cost_per_m

    def _routes(
        self, rings: list[PricedRing], feeders: list[int], detours_m: list[float], cost: float
    ) -> Routes:
        space, longest_m = self._space, self._longest_m
        cost += sum([min(each_m, longest_m) for each_m in detours_m]) * space.feeder_cost_per_m
        by_feeder = list(zip(feeders, detours_m))
        if self._crowding is None:
            return Routes(cost, 0, by_feeder)
        edges = {edge for ring in rings for edge in ring.edges}
        surplus, crowded = self._crowding.surplus(edges, self._router.latest_routes(feeders))
        crowding_cost = surplus * tuning.CROWDING_LINKS * space.typical_link_cost
        return Routes(cost + crowding_cost, 0, by_feeder, crowded, crowding_cost)

    def _spoiled(self, rings: list[PricedRing], feeders: list[int], lengths_m: list[float]) -> int:
        if not self._space.has_ac_limits:
            return 0
        return self._space.spoiled_by_detours(rings, dict(zip(feeders, lengths_m)))
