"""Turns a choice of candidate cables into a layout, bending feeders round the rest."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property

from ..layout import Cable, Layout
from ..monitor import Monitor
from ..network import Network
from ..problem import Problem
from .clearance import turning_radius_m
from .limits import LEAST_SPACING_M
from .obstacles import Obstacles, mask_of
from .shortest import Route, RouteFinder
from .zones import Zones

_ROUTES_PER_FEEDER = 24


class Router:
    """A mask is an integer with bit e set for each fixed edge e that is built."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem, self._network = problem, network
        self._zones = Zones(problem.site)
        self._least_lengths_m: list[float] = network.least_lengths_m.tolist()
        self._routes: list[list[Route]] = [[] for _ in network.cables]

    def feeder_length(self, fixed_mask: int, feeder: int, budget_m: float = math.inf) -> float:
        lengths_m = self.feeder_lengths(fixed_mask, [feeder], budget_m)
        return lengths_m[0] if lengths_m else math.inf

    def feeder_lengths(
        self, fixed_mask: int, feeders: Sequence[int], budget_m: float = math.inf
    ) -> list[float] | None:
        lengths_m = []
        for feeder in feeders:
            least_m = self._least_lengths_m[feeder]
            pair = self._network.cables[feeder].pair
            route = self._finder.find(*pair, fixed_mask, least_m + budget_m)
            if not route.legs:
                return None
            budget_m -= route.length_m - least_m
            lengths_m.append(route.length_m)
        return lengths_m

    def lay(self, edges: Iterable[int], monitor: Monitor) -> Layout | None:
        edges = list(edges)
        if self._network.flexible[edges].any():
            return None
        return Layout(tuple(self._network.cables[edge] for edge in edges))

    @cached_property
    def _finder(self) -> RouteFinder:
        network = self._network
        cables = {e: c for e, c in enumerate(network.cables) if not network.flexible[e]}
        radius_m = turning_radius_m(self._problem.rules)
        outlines = self._zones.safe_outlines
        return RouteFinder(
            Obstacles(self._problem.site, outlines, cables, radius_m, LEAST_SPACING_M)
        )
