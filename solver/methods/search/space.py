"""The candidate cables as plain Python tables, which the search reads faster than arrays."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...checks.feasibility import joins_fit, twin_feeders, usable_bays
from ...monitor import Monitor
from ...network import Network, Ring
from ...problem import Problem
from ...ratings import POWER_TOLERANCE_MW
from ...routing.courses import CourseChooser
from ...routing.masks import mask_of_array
from ...sizing.ring_costs import RingCosts
from ..moments import MomentLimit
from . import tuning
from .guessed_detours import GuessedDetours

NO_EDGE = -1  # indexes a last, empty entry of each per-edge table
CACHED_RING_BITS, MOST_CACHED_RINGS = 10**8, 30_000


@dataclass(eq=False)
class PricedRing:
    nodes: Ring
    cost: float  # with each flexible feeder at its least length
    load_mw: float
    edges: tuple[int, ...]  # twin feeders are one
    built: int  # a bit per edge
    excluded: int  # a bit per edge that conflicts with one of its own
    violations: int  # sections that are no candidates, and one for a turbine that may not be alone
    flexible_feeders: tuple[int, ...]
    turbines: int  # a bit for each
    cut_at: int  # a bit per turbine at which a cable across one of those feeders would start
    feeders_m: float  # both together
    overload: int  # how many of the smallest turbines it has too many, or how many too few
    first_mw: float  # what a joined ring sends to its first substation, where that has a bearing
    is_strained: bool  # its flows pass a limit, though its load may fit the cable


class SearchSpace:
    """Sets of edges are Python integers, so that a test for crossings is one `&`."""

    def __init__(self, problem: Problem, network: Network, monitor: Monitor) -> None:
        site = problem.site
        self.problem = problem
        self.network = network
        self.turbine_count = site.turbine_count
        self.is_small = site.turbine_count < tuning.SMALL_FARM_TURBINES
        self.substations = list(range(site.turbine_count, site.node_count))
        self.power_mw: list[float] = site.powers_mw.tolist()
        self.least_power_mw = min(self.power_mw)
        self.has_mixed_powers = max(self.power_mw) > self.least_power_mw
        self.ring_costs = RingCosts(problem.ratings)
        self.max_ring_mw = self.ring_costs.max_ring_mw + POWER_TOLERANCE_MW
        self.smallest_ring, self.largest_ring = problem.ring_sizes[0], problem.ring_sizes[-1]
        self.most_turbines = min(self.largest_ring, int(self.max_ring_mw / self.least_power_mw))
        # A ring short of this is priced like an overload. A lone turbine is a violation anyway.
        self.full_ring = self.smallest_ring if self.smallest_ring > 2 else 0
        self.fewest_rings = math.ceil(
            max(sum(self.power_mw) / self.max_ring_mw, self.turbine_count / self.largest_ring)
        )
        # Below full redundancy larger rings are allowed, but they curtail and rarely pay.
        self.secure_ring_mw = problem.ratings.largest_capacity_mw + POWER_TOLERANCE_MW
        self.may_join, self.has_ac_limits = joins_fit(problem), problem.ratings.has_ac_limits
        self._moment_limit = MomentLimit.of(problem)
        self.bays = usable_bays(problem)
        self._limits_power = any(substation.max_mw is not None for substation in site.substations)
        self.has_limits = self._limits_power or any(bays is not None for bays in self.bays)
        sizing = min(2, len(problem.ratings.cable_types)) + 4 * self.has_ac_limits
        self.seconds_per_try = tuning.SECONDS_PER_TRY * (sizing + self.turbine_count / 300)
        self.guesses = GuessedDetours(problem, network)
        self._tabulate_edges()
        monitor.check()
        self._tabulate_pairs()
        monitor.check()
        self._priced: dict[Ring, PricedRing] = {}
        self._fails_routed: dict[tuple[Ring, int, int], bool] = {}
        self._most_cached = min(MOST_CACHED_RINGS, CACHED_RING_BITS // (len(network.cables) + 1))

    def _tabulate_edges(self) -> None:
        network = self.network
        self.length_m: list[float] = network.drawn_lengths_m.tolist()
        self._fixed_cost = self.problem.ratings.cable_fixed_cost
        self._flat_cost: list[float] = (network.likely_route_costs + self._fixed_cost).tolist()
        self.flexible: list[bool] = [*network.flexible.tolist(), False]
        self.may_twin: list[bool] = [*twin_feeders(self.problem, network).tolist(), False]
        self.bit = [*(1 << edge for edge in range(len(network.cables))), 0]
        self.required = mask_of_array(np.flatnonzero(network.required))
        self.conflicts = _masks(network, network.obstructions)
        self._chooser = CourseChooser(network)
        self._rivals = _masks(network, _rivals_for_courses(network))
        self.links = mask_of_array(np.flatnonzero(~network.flexible))

    def _tabulate_pairs(self) -> None:
        """`weight` guides insertions: a linear stand-in for the cost, which depends on flow."""
        site, network, count = self.problem.site, self.network, self.turbine_count
        x_m, y_m = site.xy_m.T
        distance_m = np.hypot(x_m[:, None] - x_m, y_m[:, None] - y_m)
        by_distance = np.argsort(distance_m[:count, :count], axis=1, kind="stable")
        self.nearest = by_distance[:, : tuning.NEIGHBOURS].copy()
        spacing_m = np.median(distance_m[np.arange(count), by_distance[:, min(2, count - 1)]])
        self.spacing_m = float(spacing_m or distance_m.max())  # a farm of one turbine has none
        self.link_weight_per_m, self.feeder_weight_per_m = self._marginal_costs_per_m()
        # For detours and sections that are no candidates, whose ground is not known.
        self._ground_cost_per_m = self._usual_ground_cost_per_m()
        self.feeder_cost_per_m = self.feeder_weight_per_m + self._ground_cost_per_m
        self.typical_link_cost = (self.link_weight_per_m + self._ground_cost_per_m) * self.spacing_m

        low, high = network.ends.T
        edge = np.full(distance_m.shape, NO_EDGE)
        edge[low, high] = edge[high, low] = np.arange(len(low))
        distance_m[low, high] = distance_m[high, low] = network.drawn_lengths_m
        weight = distance_m * self.feeder_weight_per_m
        weight[:count, :count] = distance_m[:count, :count] * self.link_weight_per_m
        flat_cost = distance_m * self._ground_cost_per_m + self._fixed_cost
        flat_cost[low, high] = flat_cost[high, low] = self._flat_cost
        weight += flat_cost
        weight[edge == NO_EDGE] += tuning.NON_CANDIDATE_LINKS * self.typical_link_cost
        np.fill_diagonal(weight, 0.0)
        # No locked feeders: their turbines would be left alone, on two of them.
        locked_low, locked_high = network.ends[network.required & (high < count)].T
        weight[locked_low, locked_high] = weight[locked_high, locked_low] = -4 * weight.max()
        weight[count:, count:] = 0.0  # a joined ring that was emptied has no cable
        self.distance_m, self.weight_table = distance_m, weight
        self.edge: list[list[int]] = edge.tolist()
        self.weight: list[list[float]] = weight.tolist()

    def _usual_ground_cost_per_m(self) -> float:
        """That of the median link: feeders are long, so most of them cross some asset."""
        network = self.network
        per_m = network.likely_route_costs / np.maximum(network.drawn_lengths_m, 1.0)
        of_links = per_m[network.ends[:, 1] < self.turbine_count]
        return float(np.median(of_links)) if len(of_links) else 0.0

    def _marginal_costs_per_m(self) -> tuple[float, float]:
        """What a metre of link and a metre of feeder add to a full ring of average turbines."""
        mean_mw, spacing_m = float(np.mean(self.power_mw)), self.spacing_m
        size = int(max(2, min(self.secure_ring_mw // mean_mw, self.largest_ring)))
        base = self.model_cost(size, spacing_m, spacing_m)
        per_link_m = (self.model_cost(size, spacing_m + 1, spacing_m) - base) / (size - 1)
        per_feeder_m = (self.model_cost(size, spacing_m, spacing_m + 1) - base) / 2
        return max(per_link_m, 1e-9), max(per_feeder_m, 1e-9)

    def model_cost(self, size: int, link_m: float, feeder_m: float) -> float:
        """Of an even ring of average turbines, or of smaller ones if those would overload it."""
        power_mw = min(sum(self.power_mw) / self.turbine_count, self.ring_costs.max_ring_mw / size)
        return self._relieved_cost([feeder_m, *[link_m] * (size - 1), feeder_m], [power_mw] * size)

    def _relieved_cost(self, lengths_m: list[float], powers_mw: list[float]) -> float:
        """Finite even if the normal flow splits unevenly, and overloads a feeder."""
        cost = self.ring_costs.dc_cost(lengths_m, powers_mw)
        if cost < math.inf:
            return cost
        share = self.problem.ratings.largest_capacity_mw / sum(powers_mw)
        return self.ring_costs.dc_cost(lengths_m, [mw * share for mw in powers_mw]) / share**2

    def priced(self, nodes: Ring) -> PricedRing:
        ring = self._priced.get(nodes)
        if ring is None:
            if len(self._priced) >= self._most_cached:
                self._priced.clear()
                self._fails_routed.clear()
            ring = self._priced[nodes] = self._price(nodes)
        return ring

    def _price(self, nodes: Ring) -> PricedRing:
        edges, lengths_m = [], []
        built = excluded = 0
        flat_cost = 0.0
        violations, size = 0, len(nodes) - 2
        is_joined = nodes[0] != nodes[-1]
        for a, b in zip(nodes, nodes[1:]):
            edge = self.edge[a][b]
            edges.append(edge)
            if edge == NO_EDGE:
                violations += 1
                lengths_m.append(float(self.distance_m[a, b]))
                flat_cost += lengths_m[-1] * self._ground_cost_per_m + self._fixed_cost
            else:
                lengths_m.append(self.length_m[edge])
                flat_cost += self._flat_cost[edge]
                built |= self.bit[edge]
                excluded |= self.conflicts[edge]
        if size == 1 and is_joined:
            violations += self.smallest_ring > 1
        elif size == 1:  # a crossing must count the same from either of its two cables
            violations += not self.may_twin[edges.pop()]
        powers_mw = [self.power_mw[turbine] for turbine in nodes[1:-1]]
        feeders = tuple(edge for edge in (edges[0], edges[-1]) if self.flexible[edge])
        load_mw = sum(powers_mw)
        overload = max(0, math.ceil((load_mw - self.max_ring_mw) / self.least_power_mw))
        if overload:
            powers_mw = [power * self.ring_costs.max_ring_mw / load_mw for power in powers_mw]
        if self.has_ac_limits or (is_joined and self._limits_power):
            cost, first_mw, excess = self.ring_costs.sized(lengths_m, powers_mw)
            overload += math.ceil(size * (1 - (1 + excess) ** -0.5))  # a rise grows as size²
        else:
            cost, first_mw, excess = self.ring_costs.dc_cost(lengths_m, powers_mw), 0.0, 0.0
        is_strained = excess > 0 or cost == math.inf
        if cost == math.inf:
            cost, overload = self._relieved_cost(lengths_m, powers_mw), overload + 1
        cost += flat_cost
        if not self.full_ring <= size <= self.largest_ring:
            overload = max(overload, size - self.largest_ring, self.full_ring - size)
        return PricedRing(
            nodes,
            cost,
            load_mw,
            tuple(edges),
            built,
            excluded,
            violations,
            feeders,
            sum([1 << turbine for turbine in nodes[1:-1]]),
            self.guesses.cut_at(feeders),
            lengths_m[0] + lengths_m[-1],
            overload,
            first_mw,
            is_strained,
        )

    def likely_capacity_mw(self, ring: PricedRing) -> float:
        """About what a ring in this place can collect within the limits on its flows."""
        if ring.is_strained:
            return ring.load_mw - ring.overload * self.least_power_mw + POWER_TOLERANCE_MW
        if self._moment_limit is None:
            return self.max_ring_mw
        lengths_m = self.distance_m[ring.nodes[:-1], ring.nodes[1:]].tolist()
        powers_mw = [self.power_mw[turbine] for turbine in ring.nodes[1:-1]]
        used = min(1.0, self._moment_limit.share_used(lengths_m, powers_mw))
        return min(self.max_ring_mw, float(ring.load_mw / used**0.7) + POWER_TOLERANCE_MW)

    def spoiled_by_detours(self, rings: list[PricedRing], routed_m: dict[int, float]) -> int:
        """How many rings keep the AC limits as drawn, but not with feeders of these lengths."""
        count = 0
        for ring in rings:
            first, last = ring.edges[0], ring.edges[-1]
            if ring.overload or ring.violations or not ring.flexible_feeders:
                continue
            detours_m = [
                round(routed_m.get(e, self.length_m[e]) - self.length_m[e]) for e in (first, last)
            ]
            key = (ring.nodes, detours_m[0], detours_m[1])
            if any(detours_m) and key not in self._fails_routed:
                lengths_m = self.distance_m[ring.nodes[:-1], ring.nodes[1:]]
                lengths_m[[0, -1]] += detours_m
                powers_mw = [self.power_mw[turbine] for turbine in ring.nodes[1:-1]]
                cost = self.ring_costs.cost(lengths_m.tolist(), powers_mw)
                self._fails_routed[key] = math.isinf(cost)
            count += self._fails_routed.get(key, False)
        return count

    def stranded(self, built: int) -> list[int]:
        """Links whose two courses are both cut by others."""
        return self._chooser.choose(built & self.links)[1]

    def may_strand(self, rings: list[PricedRing], built: int) -> bool:
        """A quick test of whether these rings have any bearing on that."""
        rivals = self._rivals
        return any(rivals[edge] & built for ring in rings for edge in ring.edges)

    def crossings(self, rings: list[PricedRing], others: int) -> int:
        """Conflicts among `rings`, and between them and the edges in `others`."""
        count = 0
        for ring in rings:
            if ring.excluded & (others | ring.built):
                for edge in ring.edges:
                    hits = self.conflicts[edge] & others
                    if hits:
                        count += bin(hits).count("1")
                    others |= self.bit[edge]
            else:
                others |= ring.built
        return count

    def excess(self, substation: int, rings: list[PricedRing]) -> tuple[float, float]:
        """In violations: how far a substation is over its bays, and its MW even after a fault."""
        feeder_count, load_mw, diverted_mw = 0, 0.0, 0.0
        for ring in rings:
            is_first, is_last = ring.nodes[0] == substation, ring.nodes[-1] == substation
            if is_first and is_last:
                feeder_count += 2
                load_mw += ring.load_mw
            elif is_first or is_last:
                share_mw = ring.first_mw if is_first else ring.load_mw - ring.first_mw
                feeder_count += 1
                load_mw += share_mw
                diverted_mw = max(diverted_mw, ring.load_mw - share_mw)  # by one fault at a time
        load_mw += diverted_mw
        place = substation - self.turbine_count
        bays, most_mw = self.bays[place], self.problem.site.substations[place].max_mw
        surplus_rings = 0.0 if bays is None else max(0, feeder_count - bays) / 2
        surplus_turbines = 0.0
        if most_mw is not None and load_mw > most_mw + 1e-6:
            surplus_turbines = 1 + (load_mw - most_mw) / self.least_power_mw
        return (
            tuning.VIOLATIONS_PER_SURPLUS_RING * surplus_rings,
            tuning.VIOLATIONS_PER_SURPLUS_TURBINE * surplus_turbines,
        )


def _masks(network: Network, pairs: np.ndarray) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in network.conflict_bits(pairs)]


def _rivals_for_courses(network: Network) -> np.ndarray:
    """Pairs of edges that clash, and of which one has a second course."""
    edge_count = len(network.cables)
    seconds = [course.edge for key, course in network.courses.items() if key >= edge_count]
    pairs = np.array([*range(edge_count), *seconds], dtype=int)[network.clashes]
    return pairs[np.isin(pairs, seconds).any(axis=1)]
