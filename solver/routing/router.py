"""Turns a choice of candidate cables into a layout, bending the feeders round the rest."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from ..layout import Layout
from ..monitor import Monitor
from ..network import Network
from ..problem import Problem
from .chart import Chart
from .clashes import ClashWatch
from .courses import CourseChooser
from .planner import Laid, Planner
from .route_finder import Route
from .steering.estimates import Estimates
from .ways import Sketch

_KEPT_PER_FEEDER = 24
_KEPT_BYTES = 100e6
_NOISE_M = 1e-6


class Router:
    """`built` is a mask of edges other than feeders, or of their courses.

    Lengths are those of each feeder's own shortest route. Keeping the cables apart and
    off the zones adds a little when they are laid.
    """

    def __init__(self, problem: Problem, network: Network) -> None:
        self._network = network
        self._chart = Chart(problem, network)
        self._cutting: dict[int, int] = {}
        self._least_lengths_m: list[float] = network.least_lengths_m.tolist()
        self._may_clash = problem.rules.avoid_crossings and len(problem.site.substations) > 1
        self._kept: dict[int, list[Route]] = defaultdict(list)  # by feeder, last used first
        mask_bytes = (len(network.cables) + len(network.courses)) / 7
        room = _KEPT_BYTES / (2 * mask_bytes + 1000) / max(1, int(network.flexible.sum()))
        self._most_kept = max(2, min(_KEPT_PER_FEEDER, int(room)))

    def feeder_length(self, built: int, feeder: int, budget_m: float = math.inf) -> float:
        """Infinite if it has no route within `budget_m` of its least length."""
        limit_m = self._least_lengths_m[feeder] + budget_m + _NOISE_M
        route = self._recall(built, feeder, limit_m) or self._find(built, feeder, limit_m)
        return route.length_m if route.legs and route.length_m <= limit_m else math.inf

    def feeder_lengths(
        self, built: int, feeders: Sequence[int], budget_m: float = math.inf
    ) -> list[float] | None:
        """Each feeder's length round the built edges, the foundations and the zones.

        None if together they pass their least lengths by more than `budget_m`, if one has no
        route, or if feeders of different substations would cross.
        """
        least_m, kept = self._least_lengths_m, self._kept
        budget_m += _NOISE_M
        routes: dict[int, Route] = {}
        changed = []
        for feeder in feeders:
            known = kept[feeder]
            if known:
                route, blockers = known[0], known[0].blockers
                if route.legs and not route.crossed & built and blockers & built == blockers:
                    routes[feeder] = route
                    budget_m -= route.length_m - least_m[feeder]
                    continue
            changed.append(feeder)
        # Searching comes last, when the least of the budget is left to bound it.
        for look_up in (self._recall, self._find):
            for feeder in changed:
                if budget_m < 0:
                    return None
                if feeder not in routes:
                    found = look_up(built, feeder, least_m[feeder] + budget_m)
                    if found:
                        if not found.legs:
                            return None
                        routes[feeder] = found
                        budget_m -= found.length_m - least_m[feeder]
        if budget_m < 0 or (self._may_clash and self._clashes.any_clash(list(routes.values()))):
            return None
        return [routes[feeder].length_m for feeder in feeders]

    def latest_routes(self, feeders: Iterable[int]) -> dict[int, Route]:
        """Those behind the lengths that were last given for these feeders."""
        return {feeder: route for feeder in feeders for route in self._kept[feeder][:1]}

    def on_courses(self, links: int, feeders: Sequence[int]) -> tuple[int, float]:
        """The links' mask with each on a course, if one is free, and the length that adds.

        They leave the feeders' own ways free where they can.
        """
        chooser = self._chooser
        if not links & chooser.with_choice:
            return links, 0.0
        built = chooser.choose(links, self._in_the_way(feeders))[0]
        return built, chooser.extra_m(built)

    def lay(
        self,
        edges: Iterable[int],
        monitor: Monitor,
        on_draft: Callable[[Layout], object] | None = None,
    ) -> Laid:
        """The edges must be free of conflicts. A draft is a tight layout, before slow relief."""
        network, chosen = self._network, [int(edge) for edge in edges]
        if network.fixed.issuperset(chosen):
            return Laid(Layout(tuple(network.cables[edge] for edge in chosen)))
        unwelcome = self._in_the_way([edge for edge in chosen if network.flexible[edge]])
        return Planner(self._chart, chosen, self._chooser, monitor).lay(unwelcome, on_draft)

    def _in_the_way(self, feeders: Sequence[int]) -> int:
        """A mask of what would cut these feeders if nothing else did."""
        mask, known = 0, self._cutting
        for feeder in feeders:
            if feeder not in known:
                known[feeder] = self._chart.finder.find(*self._network.cables[feeder].pair).crossed
            mask |= known[feeder]
        return mask

    def _recall(self, built: int, feeder: int, limit_m: float) -> Route | None:
        """A kept route that is still the shortest, or proof that none is within the limit."""
        known = self._kept[feeder]
        for place, route in enumerate(known):
            if route.blockers & built == route.blockers:
                if route.legs and not route.crossed & built:
                    known.insert(0, known.pop(place))
                    return route
                if route.length_m > limit_m or route.length_m == math.inf:
                    return Route(route.length_m, (), 0, route.blockers)
        return None

    def _find(self, built: int, feeder: int, limit_m: float) -> Route:
        pair = self._network.cables[feeder].pair
        rise_m = float(self._network.rises_m[feeder])
        route = self._chart.find(self._chart.finder, pair, built, limit_m - rise_m)
        if self._chart.estimates is not None:
            route = replace(route, length_m=self._on_seabed_m(feeder, route, self._chart.estimates))
        known = self._kept[feeder]
        known.insert(0 if route.legs else 1, route)
        del known[self._most_kept :]
        return route

    def _on_seabed_m(self, feeder: int, route: Route, estimates: Estimates) -> float:
        """Its length, with any cost beyond the feeder's likely route cost counted as more."""
        network, length_m = self._network, route.length_m + self._network.rises_m[feeder]
        if route.legs:
            points = Sketch(self._chart.finder.obstacles, route.way).points()
            extra = estimates.extra_cost(network.cables[feeder].pair, points)
            length_m += (extra - network.likely_route_costs[feeder]) / estimates.terrain.cost_per_m
        return max(float(length_m), self._least_lengths_m[feeder])

    @cached_property
    def _chooser(self) -> CourseChooser:
        return CourseChooser(self._network)

    @cached_property
    def _clashes(self) -> ClashWatch:
        return ClashWatch(self._chart.finder.obstacles)
