"""The tables that the search for trees reads: its moves, and what stands in each edge's way."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Callable

import numpy as np

from ...geometry.segments import Segments
from ...network import Network
from ...problem import Problem
from ...routing.masks import mask_of_array
from ..likely_lengths import likely_lengths_m
from .forest import Forest
from .loads import Loads, RateTable

FEEDER_SHARE = 0.12  # of the moves that are tried
NEAR_LINKS = 4  # a turbine's shortest, which tell the length of a typical link
HALF_CHANCE_RANK = 6  # a turbine's link with so many shorter ones is tried half as often
MOST_LEVELS = 32  # of load, up to a full cable
LEAST_OVERLOAD_LEVELS = 4  # beyond those


class TreeSpace:
    """A mask is a set of edges, as the bits of an integer."""

    def __init__(self, problem: Problem, network: Network, branching: bool) -> None:
        site, loads = problem.site, Loads(problem, network)
        self.site, self.network, self.loads = site, network, loads
        self.branching = branching
        ratings = self.ratings = problem.ratings
        bay_costs = ratings.bay_cost * (network.ends[:, 1] >= site.turbine_count)
        # Per edge: what it costs whatever it carries, for the bound and for the search.
        self.least_flat_costs = network.least_route_costs + ratings.cable_fixed_cost + bay_costs
        self.likely_flat_costs = network.likely_route_costs + ratings.cable_fixed_cost + bay_costs
        self.likely_km = ratings.installed_length_m(likely_lengths_m(network)) / 1e3
        links = network.ends[:, 1] < site.turbine_count
        per_km = (network.likely_route_costs / np.maximum(self.likely_km, 1e-3))[links]
        self.usual_ground_cost_per_km = float(np.median(per_km)) if links.any() else 0.0
        self.avoid_crossings = problem.rules.avoid_crossings
        count, total = site.turbine_count, loads.total
        self.most_children = [count if branching else 1] * count + [
            count if station.max_feeders is None else station.max_feeders
            for station in site.substations
        ]
        self.most_load = [total] * count + [
            total if station.max_mw is None else min(total, loads.within(station.max_mw))
            for station in site.substations
        ]
        self.moves, self.move_chances, self.link_km = self._moves()
        self.conflicts = _Masks(self._conflicting)  # by edge
        self.in_the_way = _Masks(lambda edge: self.conflicts[edge] | self._across(edge))
        self._tariffs: dict[tuple[int, ...], Tariff] = {}

    def forest(self, edges: Iterable[int]) -> Forest:
        return Forest.of_edges(self.site, self.network, self.loads.of_turbine, edges)

    def best_types(self, edges: Iterable[int], largest: int | None = None) -> tuple[int, ...]:
        """As `Loads.best_types`, for the trees of these edges."""
        return self.loads.best_types(self.forest(edges).load_of_edge, largest)

    def tariff(self, types: tuple[int, ...]) -> Tariff:
        if types not in self._tariffs:
            self._tariffs[types] = Tariff(self, types)
        return self._tariffs[types]

    def _conflicting(self, edge: int) -> int:
        edges, others = self._obstructions
        first, last = np.searchsorted(edges, (edge, edge + 1))
        return mask_of_array(others[first:last])

    def _across(self, edge: int) -> int:
        """The edges that cross its drawn route, where one of the two may bend."""
        if not self.avoid_crossings:
            return 0
        parts, network = self._segments, self.network
        others = np.s_[:] if network.flexible[edge] else self._bending_parts
        tails, heads = parts.tail[others], parts.head[others]
        own = np.flatnonzero(parts.cable == edge)[:, None]
        hit = _cross(parts.tail[own], parts.head[own], tails, heads).any(axis=0)
        across = parts.cable[others][hit]
        if network.flexible[edge]:  # a substation's feeders can lie side by side
            is_fellow = network.flexible[across] & (
                network.ends[across, 1] == network.ends[edge, 1]
            )
            across = across[~is_fellow]
        return mask_of_array(across)

    @cached_property
    def _obstructions(self) -> np.ndarray:
        pairs = self.network.obstructions.astype(int)
        both_ways = np.vstack([pairs, pairs[:, ::-1]])
        return np.ascontiguousarray(both_ways[np.argsort(both_ways[:, 0], kind="stable")].T)

    @cached_property
    def _segments(self) -> Segments:
        return Segments.of(self.network.cables)

    @cached_property
    def _bending_parts(self) -> np.ndarray:
        return np.flatnonzero(self.network.flexible[self._segments.cable])

    def _moves(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Rows of (turbine, new parent, edge), how often to try each, and a typical link's km."""
        ends, count = self.network.ends, self.site.turbine_count
        edges = np.arange(len(ends))
        moves = np.vstack([np.column_stack([ends, edges]), np.column_stack([ends[:, ::-1], edges])])
        moves = moves[moves[:, 0] < count]
        is_feeder = moves[:, 1] >= count
        group = 2 * moves[:, 0] + is_feeder
        order = np.lexsort((self.network.least_lengths_m[moves[:, 2]], group))
        moves, is_feeder, group = moves[order], is_feeder[order], group[order]
        rank = np.arange(len(moves)) - np.searchsorted(group, group)
        chances = np.where(is_feeder, 1 / (1 + rank) ** 2, 1 / (1 + (rank / HALF_CHANCE_RANK) ** 3))
        for kind, share in ((is_feeder, FEEDER_SHARE), (~is_feeder, 1 - FEEDER_SHARE)):
            if kind.any():
                chances[kind] *= share / chances[kind].sum()
        near = (rank < NEAR_LINKS) & (~is_feeder | is_feeder.all())
        return moves, chances, float(self.likely_km[moves[near, 2]].mean())


class Tariff:
    """What each edge costs per km at each load, when cables are chosen from some types."""

    def __init__(self, space: TreeSpace, types: Sequence[int]) -> None:
        loads = space.loads
        fixed = sorted(set(loads.fixed_types.values()))
        tables = [RateTable(loads, types), *(RateTable(loads, types, index) for index in fixed)]
        self.table_of_edge = np.zeros(len(space.network.cables), dtype=int)
        for edge, type_index in loads.fixed_types.items():
            self.table_of_edge[edge] = 1 + fixed.index(type_index)
        self.rates = [tables[table] for table in self.table_of_edge.tolist()]
        self.capacity = max(1, min(tables[0].capacity, loads.total))
        # For numpy, loads are rounded down to a few levels.
        self.load_per_level = max(1, -(-self.capacity // MOST_LEVELS))
        full = self.capacity // self.load_per_level
        self.top_level = full + max(LEAST_OVERLOAD_LEVELS, full // 2)
        level_loads = [level * self.load_per_level for level in range(2 * self.top_level + 1)]
        self.level_rates = np.array([[rate[load] for load in level_loads] for rate in tables])
        ground = space.usual_ground_cost_per_km
        self.full_cost_per_km = tables[0][self.capacity] + ground
        usual_per_km = float(self.level_rates[0, 1 : full + 1].mean()) + ground
        self.link_cost = max(usual_per_km * space.link_km, 1e-3)


class _Masks(dict[int, int]):
    """Filled as it is read, since a search meets few of a large farm's edges."""

    def __init__(self, find: Callable[[int], int]) -> None:
        super().__init__()
        self._find = find

    def __missing__(self, edge: int) -> int:
        self[edge] = self._find(edge)
        return self[edge]


def _cross(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    """Whether a to b crosses c to d between their ends. Points are complex, and they broadcast."""
    return (_turn(a, b, c) * _turn(a, b, d) < 0) & (_turn(c, d, a) * _turn(c, d, b) < 0)


def _turn(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> np.ndarray:
    along, across = b - a, c - a
    return along.real * across.imag - along.imag * across.real  # exactly 0 at a shared end
