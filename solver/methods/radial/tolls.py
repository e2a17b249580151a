"""What the search charges for cables in each other's way, and what laying has taught it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...geometry.segments import as_complex
from ...routing.masks import bits_of
from .space import Tariff, TreeSpace


@dataclass
class Lessons:
    """Blame and surcharges are shares of what a typical link costs. None of it proves anything."""

    detours_km: dict[tuple[int, int], float] = field(default_factory=dict)  # by edges, lower first
    extra_km: dict[int, float] = field(default_factory=dict)  # that laying added besides those
    blame: dict[int, float] = field(default_factory=dict)  # on crossing an edge
    surcharges: dict[int, float] = field(default_factory=dict)  # on building an edge
    longest_km: dict[int, float] = field(default_factory=dict)  # in trees past an AC limit
    refused: set[int] = field(default_factory=set)  # hashes of the frozen sets of edges

    def copy(self) -> Lessons:
        return Lessons(**{name: known.copy() for name, known in vars(self).items()})


class Tolls:
    def __init__(self, space: TreeSpace, tariff: Tariff, lessons: Lessons, doubt: float) -> None:
        """`doubt` is the share of a link that an untried crossing costs beyond its least detour."""
        self.flat_costs = space.likely_flat_costs.copy()
        for edge, share in lessons.surcharges.items():
            self.flat_costs[edge] += share * tariff.link_cost
        for edge, km in lessons.extra_km.items():
            self.flat_costs[edge] += km * tariff.full_cost_per_km
        self._space, self._tariff, self._lessons, self._doubt = space, tariff, lessons, doubt
        self._points: list[complex] = as_complex(space.site.xy_m).tolist()
        self._known: dict[tuple[int, int], float] = {}

    def against(self, edge: int, built: int, limit: float = np.inf) -> tuple[float, int]:
        """The toll on an edge among those of a mask, and how many of them it conflicts with.

        It stops counting once the toll passes the limit.
        """
        toll, clashes = 0.0, 0
        for other in bits_of(self._space.in_the_way[edge] & built):
            pair = (edge, other) if edge < other else (other, edge)
            if pair not in self._known:
                self._known[pair] = self._between(*pair)
            if self._known[pair] == np.inf:
                clashes += 1
            else:
                toll += self._known[pair]
                if toll > limit:
                    break
        return toll, clashes

    def _between(self, low: int, high: int) -> float:
        if self._space.conflicts[low] >> high & 1:
            return np.inf
        share = self._lessons.blame.get(low, 0.0) + self._lessons.blame.get(high, 0.0)
        detour_km = self._lessons.detours_km.get((low, high))
        if detour_km is None:
            share += self._doubt
            detour_km = min(self._detour_m(low, high), self._detour_m(high, low)) / 1e3
        return share * self._tariff.link_cost + detour_km * self._tariff.full_cost_per_km

    def _detour_m(self, edge: int, other: int) -> float:
        """How much longer an edge grows at least, round the better end of another."""
        network, points = self._space.network, self._points
        if not network.flexible[edge]:
            return np.inf
        cable = network.cables[edge]
        start, end = points[cable.start], points[cable.end]
        vias = (points[node] for node in network.cables[other].pair)
        way_m = min(abs(via - start) + abs(via - end) for via in vias)
        return max(0.0, way_m - cable.route_length_m)
