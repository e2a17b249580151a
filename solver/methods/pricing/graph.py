"""The candidate cables as padded arrays, and batches of rings over them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...candidates.widening import Candidates, without
from ...checks.feasibility import twin_feeders
from ...network import Network, Ring, ring_pairs
from ...problem import Pair, Routing
from ...ratings import POWER_TOLERANCE_MW
from ...sizing.ring_costs import RingCosts
from ..moments import MomentLimit
from .homes import Homes

PAIRS_PER_BATCH = 400_000  # bounds memory, and the time between looks at the clock


@dataclass(frozen=True)
class Rings:
    """A row per ring. Short rings are padded with the graph's `no_turbine` and `no_edge`.

    A turbine on twin feeders has that edge twice.
    """

    ends: np.ndarray  # the first substation and the last, counted from 0
    turbines: np.ndarray
    edges: np.ndarray
    costs: np.ndarray  # in the graph's cost units

    def __len__(self) -> int:
        return len(self.costs)

    @property
    def are_twins(self) -> np.ndarray:
        """Per ring, whether its second edge repeats the first, as two missing pairs also do."""
        return np.asarray(self.edges[:, 1] == self.edges[:, 0])

    def take(self, rows: np.ndarray) -> Rings:
        return Rings(self.ends[rows], self.turbines[rows], self.edges[rows], self.costs[rows])

    @staticmethod
    def join(batches: Sequence[Rings]) -> Rings:
        return Rings(
            np.concatenate([batch.ends for batch in batches]),
            np.concatenate([batch.turbines for batch in batches]),
            np.concatenate([batch.edges for batch in batches]),
            np.concatenate([batch.costs for batch in batches]),
        )


def has_ring(network: Network, ring: Ring) -> bool:
    return all(pair in network.edge_of for pair in ring_pairs(ring))


class Graph:
    """Costs are in units of a typical link, so that tolerances mean the same on every farm.

    The last edges are `sketches`: missing pairs on trial, which count as straight and cross
    nothing. `missing` marks the pairs that might have a cable and are no edges at all.

    A cable's flat cost is its least route cost and the fixed cost.
    """

    def __init__(
        self, candidates: Candidates, cost_unit: float, sketches: Sequence[Pair] = ()
    ) -> None:
        problem, site = candidates.problem, candidates.problem.site
        self.candidates, self.sketches = candidates, tuple(sketches)
        self._drawn = candidates.network
        self.first_sketch = len(self._drawn.cables)
        self.missing = without(candidates.missing, sketches)
        self.is_complete = not self.missing.any()
        network = candidates.with_sketches(sketches)
        self.problem, self.network, self.cost_unit = problem, network, cost_unit
        self.turbine_count = self.no_turbine = site.turbine_count
        self.edge_count = self.no_edge = len(network.cables)
        self.substation_count = len(site.substations)
        self.homes, self.moment_limit = Homes(problem), MomentLimit.of(problem)
        self.ring_costs = RingCosts(problem.ratings)
        self.max_ring_mw = min(self.ring_costs.max_ring_mw, float(site.powers_mw.sum()))
        sizes, ascending_mw = problem.ring_sizes, np.sort(site.powers_mw)
        if sizes[-1] < site.turbine_count:
            self.max_ring_mw = min(self.max_ring_mw, float(ascending_mw[-sizes[-1] :].sum()))
        self.powers_mw = np.append(site.powers_mw, 0.0)
        fits = np.cumsum(ascending_mw) <= self.max_ring_mw + POWER_TOLERANCE_MW
        self.min_ring_size, self.max_ring_size = sizes.start, min(sizes[-1], int(fits.sum()))
        self.most_rings = self.turbine_count // self.min_ring_size
        self.lengths_m = np.append(network.least_lengths_m, 0.0)
        self.installed_km = problem.ratings.installed_length_m(self.lengths_m) / 1e3
        flat_costs = network.least_route_costs + problem.ratings.cable_fixed_cost
        self.flat_costs = np.append(flat_costs, 0.0) / cost_unit
        self.is_feeder = network.ends[:, 1] >= self.turbine_count
        # Per edge, and last for the missing feeders.
        self.may_twin = np.append(self.is_feeder, True) & (self.min_ring_size == 1)
        self.may_twin[: self.first_sketch] = twin_feeders(problem, self._drawn)
        self.rings_per_batch = 1 + PAIRS_PER_BATCH // (self.max_ring_size + 1) ** 2
        self._may_lengthen = bool(network.flexible.any()) or (
            candidates.is_automatic
            and (problem.rules.routing is Routing.BEND or site.seabed is not None)
        )
        self._tabulate_neighbours()
        self._conflicts = network.conflict_bits()

    def _tabulate_neighbours(self) -> None:
        count, ends = self.turbine_count, self.network.ends
        self.feeders = np.full((self.substation_count, count), self.no_edge)
        feeders = np.flatnonzero(self.is_feeder)
        self.feeders[ends[feeders, 1] - count, ends[feeders, 0]] = feeders
        links = np.tile(np.flatnonzero(~self.is_feeder), 2)
        tails, heads = ends[~self.is_feeder].T.ravel(), ends[~self.is_feeder].T[::-1].ravel()
        order = np.argsort(tails, kind="stable")
        tails, heads, links = tails[order], heads[order], links[order]
        slots = np.arange(len(tails)) - np.searchsorted(tails, tails)
        width = int(slots.max(initial=0)) + 1
        self.neighbours = np.zeros((count, width), dtype=np.int32)
        self.links = np.full((count, width), self.no_edge, dtype=np.int32)
        self.neighbours[tails, slots], self.links[tails, slots] = heads, links

    @property
    def is_outgrown(self) -> bool:
        return self.candidates.network is not self._drawn

    @cached_property
    def missing_km(self) -> np.ndarray:
        """Installed, from each turbine to each node."""
        installed_m = self.problem.ratings.installed_length_m(self.candidates.least_lengths_m)
        return (installed_m / 1e3).astype(np.float32)

    @cached_property
    def missing_flat_costs(self) -> np.ndarray:
        """From each turbine to each node."""
        route_costs = self.candidates.least_route_costs
        return (route_costs + self.problem.ratings.cable_fixed_cost) / self.cost_unit

    def edges_from(self, other: Graph) -> np.ndarray:
        """Per edge of `other` and its padding, the edge here on the same pair, or `no_edge`."""
        edge_of = self.network.edge_of
        edges = [edge_of.get(pair, self.no_edge) for pair in other.network.edge_of]
        return np.array([*edges, self.no_edge], dtype=np.int32)

    def missing_sections(self, rings: Rings) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Where rings take missing pairs: the ring's row, the lower node and the higher."""
        firsts, lasts = np.hsplit(rings.ends + self.turbine_count, 2)
        nodes = np.where(rings.turbines == self.no_turbine, lasts, rings.turbines)
        nodes = np.hstack([firsts, nodes, lasts])
        tails, heads = nodes[:, :-1], nodes[:, 1:]
        at = np.nonzero((rings.edges == self.no_edge) & (tails != heads))
        return at[0], np.minimum(tails[at], heads[at]), np.maximum(tails[at], heads[at])

    def fewest_rings(self, power_mw: np.ndarray, turbine_count: np.ndarray) -> np.ndarray:
        by_power = np.ceil(power_mw / (self.max_ring_mw + 1e-6))
        return np.maximum(by_power, np.ceil(turbine_count / self.max_ring_size))

    def conflict(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Whether each two edges exclude each other. The arrays broadcast."""
        return (self._conflicts[first, second >> 3] >> (second & 7).astype(np.uint8)) & 1 > 0

    def conflicting(self, edges: np.ndarray) -> np.ndarray:
        """Per edge, whether it conflicts with any of `edges`."""
        packed = np.bitwise_or.reduce(self._conflicts[edges], axis=0)
        return np.unpackbits(packed, bitorder="little")[: self.edge_count + 1].astype(bool)

    def least_costs(self, lengths_m: np.ndarray, powers_mw: np.ndarray) -> np.ndarray:
        """Per ring, a cost in currency that no routes undercut, before flat costs.

        It leaves out the larger types that the AC limits may call for.
        """
        return self.ring_costs.least_costs(lengths_m, powers_mw, not self._may_lengthen)

    def rings(self, ends: np.ndarray, turbines: np.ndarray, edges: np.ndarray) -> Rings:
        """Price and pad rings of one size, leaving out those that overload or cross themselves."""
        size = turbines.shape[1]
        first, second = np.triu_indices(size + 1, 1)
        valid = ~self.conflict(edges[:, first], edges[:, second]).any(axis=1)
        if size == 1:
            valid &= self.may_twin[edges[:, 0]] | (ends[:, 0] != ends[:, 1])
        if self.homes.any_join:
            valid &= self.homes.can_take(ends, self.powers_mw[turbines].sum(axis=1))
        ends, turbines, edges = ends[valid], turbines[valid], edges[valid]
        lengths_m, flat_costs = self.lengths_m[edges], self.flat_costs[edges]
        if (edges == self.no_edge).any():
            sections = self.missing_sections(Rings(ends, turbines, edges, lengths_m))
            lengths_m[edges == self.no_edge] = self.candidates.least_lengths_m[sections[1:]]
            flat_costs[edges == self.no_edge] = self.missing_flat_costs[sections[1:]]
        costs = self.least_costs(lengths_m, self.powers_mw[turbines]) / self.cost_unit
        padded_turbines = np.full((len(ends), self.max_ring_size), self.no_turbine, np.int32)
        padded_edges = np.full((len(ends), self.max_ring_size + 1), self.no_edge, np.int32)
        padded_turbines[:, :size], padded_edges[:, : size + 1] = turbines, edges
        rings = Rings(ends, padded_turbines, padded_edges, costs + flat_costs.sum(axis=1))
        return rings.take(np.isfinite(costs))

    def lone_rings(self, all_pairs: bool) -> Rings:
        """Every turbine alone on two feeders; with `all_pairs`, on missing ones too."""
        is_usable = self.feeders != self.no_edge
        if all_pairs:
            is_usable |= self.missing[:, self.turbine_count :].T
        ends = self.homes.ends[self.homes.ends[:, 0] <= self.homes.ends[:, 1]]
        rows, turbines = np.nonzero(is_usable[ends].all(axis=1))
        edges = self.feeders[ends[rows], turbines[:, None]]
        return self.rings(ends[rows], turbines[:, None], edges)

    def no_rings(self) -> Rings:
        size = self.max_ring_size
        ends, turbines, edges = (np.zeros((0, width), int) for width in (2, size, size + 1))
        return Rings(ends, turbines, edges, np.zeros(0))

    def from_nodes(self, rings: Sequence[Ring]) -> Rings:
        """Leaves out those with a section that is no edge."""
        rings = [ring for ring in rings if has_ring(self.network, ring)]
        batches = [self.no_rings()]
        for size in sorted({len(ring) for ring in rings}):
            same = [ring for ring in rings if len(ring) == size]
            nodes = np.array(same)
            edges = np.array([self.network.ring_edges(ring) for ring in same])
            batches.append(
                self.rings(nodes[:, [0, -1]] - self.turbine_count, nodes[:, 1:-1], edges)
            )
        return Rings.join(batches)

    def to_nodes(self, rings: Rings) -> list[Ring]:
        return [
            (first, *(node for node in row if node != self.no_turbine), last)
            for (first, last), row in zip(
                (rings.ends + self.turbine_count).tolist(), rings.turbines.tolist()
            )
        ]

    def cheapest_layout(self) -> float:
        """No layout costs less: each turbine has two cables, and shares those that are links."""
        per_km = min(t.cost_per_km for t in self.problem.ratings.cable_types) / self.cost_unit
        costs = np.append((self.installed_km * per_km + self.flat_costs)[:-1], np.inf)
        shares = np.hstack([costs[self.links] / 2, costs[self.feeders].T])
        if not self.is_complete:
            missing = self.missing_km * (per_km * (1 - 1e-6)) + self.missing_flat_costs
            missing[:, : self.turbine_count] /= 2
            shares = np.hstack([shares, np.where(self.missing, missing, np.inf)])
        if self.min_ring_size == 1:  # the cheapest may serve twice
            return 2 * float(shares.min(axis=1).sum())
        return float(np.sort(shares, axis=1)[:, :2].sum())

    def dearest_cable(self) -> float:
        return self._most_cost(self.installed_km, self.flat_costs, 1)

    def dearest_layout(self) -> float:
        """More than any layout costs, so a bound above it proves that there is none."""
        km, flat_costs = self.installed_km, self.flat_costs
        if not self.is_complete:
            km, flat_costs = (
                np.append(own, np.repeat((missing * self.missing).max(axis=1), 2))
                for own, missing in ((km, self.missing_km), (flat_costs, self.missing_flat_costs))
            )
        if self.min_ring_size == 1:
            km, flat_costs = np.repeat(km, 2), np.repeat(flat_costs, 2)
        return 1 + self._most_cost(km, flat_costs, self.turbine_count + self.most_rings)

    def _most_cost(self, km: np.ndarray, flat_costs: np.ndarray, cable_count: int) -> float:
        ratings, power_mw = self.problem.ratings, self.max_ring_mw
        per_km = ratings.economics.outage_cost_per_mw_km * power_mw + max(
            cable.cost_per_km + ratings.loss_cost_per_mw2_km(cable) * power_mw**2
            for cable in ratings.cable_types
        )
        longest_km = float(np.sort(km)[-cable_count:].sum())
        cost = (longest_km * per_km + cable_count * ratings.bay_cost) / self.cost_unit
        return cost + float(np.sort(flat_costs)[-cable_count:].sum())
