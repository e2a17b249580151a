"""What every route on one network must go round, and the shortest way to do so."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..geometry.clearance import foundation_radius_m
from ..geometry.limits import LEAST_SPACING_M
from ..geometry.segments import Segments
from ..geometry.zones import Zones
from ..layout import Cable
from ..network import Network
from ..problem import Pair, Problem
from .assets import AssetLines
from .masks import bits_of, mask_of
from .obstacles import Obstacles
from .route_finder import Route, RouteFinder
from .spreading.wires import Rim
from .steering.estimates import Estimates, estimates_for
from .steering.steerer import Steerer
from .traces import Traces
from .ways import Sketch, Way


def obstacles_of(
    problem: Problem,
    zones: Zones,
    cables: Mapping[int, Cable] | None = None,
    key_count: int = 0,
) -> Obstacles:
    """The foundations and zone corners have the same pegs whatever else is given."""
    radii_m = (foundation_radius_m(problem.rules), LEAST_SPACING_M)
    outlines, assets = zones.safe_outlines, AssetLines(problem)
    return Obstacles(problem.site, outlines, *radii_m, zones.setback_m, assets, cables, key_count)


class Chart:
    """A mask of what is built has a bit for each fixed edge, straight link and course."""

    def __init__(self, problem: Problem, network: Network) -> None:
        self.problem, self.network = problem, network
        self.zones = Zones(problem.site, problem.rules)
        self.assets = AssetLines(problem)
        self.rims: dict[int, Rim] = {}
        self._sketches: dict[int, Sketch] = {}

    @cached_property
    def estimates(self) -> Estimates | None:
        return estimates_for(self.problem)

    @cached_property
    def steerer(self) -> Steerer | None:
        return None if self.estimates is None else Steerer(self.estimates)

    @cached_property
    def finder(self) -> RouteFinder:
        network, avoids = self.network, self.problem.rules.avoid_crossings
        fixed = {edge: network.cables[edge] for edge in sorted(network.fixed) if avoids}
        key_count = len(network.cables) + sum(k != c.edge for k, c in network.courses.items())
        obstacles = obstacles_of(self.problem, self.zones, fixed, key_count)
        if avoids:
            walls = Traces(obstacles, list(self.links.values())).walls(list(self.links))
            pegs = {
                key: (start, *[peg for peg, _ in contacts], end) if contacts else (start, end)
                for key, (start, end, contacts) in self.links.items()
            }
            obstacles = obstacles.with_links(walls, pegs)
        return RouteFinder(obstacles)

    @cached_property
    def links(self) -> dict[int, Way]:
        """By key: each link that is not fixed, on each of its courses."""
        network, cables = self.network, self.network.cables
        ways = {
            edge: Way(cables[edge].start, cables[edge].end)
            for edge in np.flatnonzero(~network.flexible).tolist()
            if edge not in network.fixed and edge not in network.courses
        }
        for key, (edge, contacts, _) in network.courses.items():
            ways[key] = Way(cables[edge].start, cables[edge].end, contacts)
        return ways

    @cached_property
    def drawn_lines(self) -> Segments:
        """Of the edges that are not flexible."""
        edges = np.flatnonzero(~self.network.flexible)
        lines = Segments.of([self.network.cables[edge] for edge in edges.tolist()])
        return replace(lines, cable=edges[lines.cable])

    def sketch(self, key: int) -> Sketch:
        """Of one of the links."""
        if key not in self._sketches:
            self._sketches[key] = Sketch(self.finder.obstacles, self.links[key])
        return self._sketches[key]

    def find(
        self,
        finder: RouteFinder,
        pair: Pair,
        built: int,
        limit_m: float = math.inf,
        checkpoint: Callable[[], None] | None = None,
    ) -> Route:
        """The shortest route. Unlike the finder's, it may pass between a link and its corner."""
        route = finder.find(*pair, built, limit_m, checkpoint)
        if not route.blockers & self._round_corners:
            return route
        passable = built & self._round_corners
        while True:
            inner = finder.find(*pair, built & ~passable, limit_m, checkpoint)
            if not inner.legs:
                return inner
            sketch, touched = Sketch(finder.obstacles, inner.way), inner.crossed & passable
            crossed = mask_of(key for key in bits_of(touched) if sketch.crosses(self.sketch(key)))
            if not crossed:
                return replace(inner, crossed=inner.crossed & ~touched)
            passable &= ~crossed

    @cached_property
    def _round_corners(self) -> int:
        node_count = self.problem.site.node_count
        courses = self.network.courses
        return mask_of(k for k, c in courses.items() if any(p >= node_count for p, _ in c.contacts))
