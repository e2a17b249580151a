"""Column generation: adds rings to the master until none would lower it, and proves a bound."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...monitor import Monitor
from ...network import Ring
from .graph import Graph, ring_pairs
from .labels import Labelling, Priced
from .master import Master, Mix
from .prices import Prices
from .scenarios import Scenarios

BEAM_PATHS_PER_TURBINE = (12, 100)
MOST_PATHS = 400_000  # of one length, in a search meant to be exact
RINGS_PER_TURBINE = 2  # added at a time
SMOOTHING = 0.7  # the weight of the last prices, which damps their swings
SECONDS_PER_PATH, SECONDS_PER_TABLE_ENTRY = 2e-6, 2.5e-8  # rough, to pace the search
SECONDS_PER_MISSING_ENTRY, SECONDS_PER_EDGE = 2e-9, 5e-6
SKETCHES_PER_TURBINE = 2  # added at a time
HASTY_EXACT_SHARE = 0.25
CERTIFYING_ROUNDS = 6
EXACT = -1e-5  # a floor above this loses next to nothing


class Generation:
    def __init__(self, master: Master, monitor: Monitor) -> None:
        self.master, self.graph, self.monitor = master, master.graph, monitor
        self.scenarios = Scenarios(self.graph)
        self.beams = [paths * self.graph.turbine_count for paths in BEAM_PATHS_PER_TURBINE]
        self.can_be_exact = True  # until a search outgrows MOST_PATHS
        self.work_s = 0.0  # counted, not timed
        self.was_hasty = False
        self._next_exact_s = 0.0
        self._wanted: list[Ring] = []  # they take missing pairs and would lower the master

    def move_to(self, graph: Graph) -> None:
        self.graph, self.scenarios = graph, Scenarios(graph)
        self.master.move_to(graph)
        self.work_s += SECONDS_PER_EDGE * graph.edge_count

    def converge(
        self, cutoff: float, centre: np.ndarray | None, in_haste: bool
    ) -> Iterator[tuple[Mix, float]]:
        """Yield a mix and a proven bound after each round. The last mix is the best.

        `centre` is a guess at the duals, which steadies the first rounds. `in_haste`, the
        exact search is put off while it has had its share of the work, and `was_hasty` says so.
        """
        master = self.master
        certified_s = self.work_s
        while True:
            self._sketch_wanted()
            mix = master.solve(self.monitor)
            bound, added = -math.inf, 0
            if centre is not None:
                centre = SMOOTHING * centre + (1 - SMOOTHING) * mix.duals
                labelling = self._labelling(master.prices(centre), all_pairs=False)
                priced = self._search(labelling, self.beams[0])
                if self.work_s > certified_s * 1.5 + 1:
                    certified_s = self.work_s
                    bound = self.certify(master.prices(centre), self.beams[0])
                reduced_costs = master.prices(mix.duals).reduced_costs(priced.rings)
                added = self._add(priced) and bool(reduced_costs.min() < -1e-3)
            if not added:
                # To rule a branch out, lower prices are enough, and far fewer rings undercut them.
                surplus = max(0.0, mix.objective - cutoff - 1e-3)
                prices = master.prices(mix.duals).lowered(surplus / self.graph.turbine_count)
                may_skip = in_haste and mix.objective < cutoff and self.work_s < self._next_exact_s
                proven, added = self._price(prices, may_skip)
                bound = max(bound, proven)
            yield mix, bound
            if bound >= cutoff or not added:
                return

    def _price(self, prices: Prices, may_skip: bool) -> tuple[float, int]:
        """Widen the search until it finds rings or is exact. Returns a bound and a count."""
        self.was_hasty = False
        widths = [*self.beams, MOST_PATHS] if self.can_be_exact else self.beams
        if not self.graph.is_complete:
            # The edges alone are quicker to search, though that proves nothing.
            labelling = self._labelling(prices, all_pairs=False)
            if added := self._add(self._search(labelling, widths[0])):
                return -math.inf, added
            widths = widths[1:]
        labelling = self._labelling(prices)
        for width in widths:
            if width == MOST_PATHS and may_skip:
                self.was_hasty = True
                return -math.inf, 0
            before_s = self.work_s
            priced = self._search(labelling, width)
            if width == MOST_PATHS:
                self._next_exact_s = before_s + (self.work_s - before_s) / HASTY_EXACT_SHARE
            added = self._add(self._want(priced)) + len(self._wanted)
            if added or priced.floor > EXACT:
                return prices.bound(priced.floor), added
        self.can_be_exact = False
        return max(prices.bound(priced.floor), self.certify(prices, self.beams[-1])), 0

    def _search(self, labelling: Labelling, width: int) -> Priced:
        paths_before, leaps_before = labelling.paths_made, labelling.leaps_tried
        priced = labelling.search(width)
        seconds = 0.002 + SECONDS_PER_PATH * (labelling.paths_made - paths_before)
        self.work_s += seconds * max(1.0, self.graph.max_ring_size / 10) ** 1.5
        self.work_s += SECONDS_PER_MISSING_ENTRY * (labelling.leaps_tried - leaps_before)
        return priced

    def certify(self, prices: Prices, width: int) -> float:
        """A bound from any prices: lower them until next to no ring undercuts them."""
        bound, graph = -math.inf, self.graph
        for _ in range(CERTIFYING_ROUNDS):
            priced = self._search(self._labelling(prices), width)
            bound = max(bound, prices.bound(priced.floor))
            if priced.floor > -0.002:
                break
            turbines = priced.rings.turbines
            shares = -priced.reduced_costs / (turbines != graph.no_turbine).sum(axis=1)
            steps = np.zeros(graph.turbine_count + 1)
            np.maximum.at(steps, turbines, shares[:, None])
            # Where the rings are known, only their turbines need to give way.
            known = len(shares) and priced.reduced_costs.min() < 0.5 * priced.floor
            prices = prices.lowered(steps[:-1] if known else -priced.floor / graph.max_ring_size)
        return bound

    def guessed_duals(self) -> np.ndarray:
        """Each turbine pays its share of a full ring of turbines placed as it is."""
        graph, xy_m = self.graph, self.graph.problem.site.xy_m
        count, powers_mw = graph.turbine_count, graph.powers_mw[:-1]
        size = min(max(2, int(graph.max_ring_mw / powers_mw.mean() + 1e-6)), graph.max_ring_size)
        straight_m = np.linalg.norm(xy_m[:count, None] - xy_m[count:], axis=2).min(axis=1)
        link_m = np.where(graph.links == graph.no_edge, np.inf, graph.lengths_m[graph.links])
        link_m = np.minimum(np.sort(link_m, axis=1)[:, :2].mean(axis=1), straight_m)

        def shares_in(ring_size: int) -> np.ndarray:
            lengths_m = np.repeat(link_m[:, None], ring_size + 1, axis=1)
            lengths_m[:, 0] = lengths_m[:, -1] = straight_m
            ring_mw = np.full((count, ring_size), min(powers_mw.mean(), graph.max_ring_mw / size))
            return graph.floors.least_costs(lengths_m, ring_mw) / ring_size / graph.cost_unit

        shares = shares_in(size)
        for smaller in range(size - 1, 0, -1) if graph.problem.ratings.has_ac_limits else ():
            if np.isfinite(shares).all():
                break
            shares = np.where(np.isfinite(shares), shares, shares_in(smaller))
        duals = np.zeros(self.master.row_count)
        duals[:count] = np.nan_to_num(shares, posinf=0.0) * powers_mw / powers_mw.mean()
        link_cost, feeder_cost = map(self._flat_cost_of_best, (graph.links, graph.feeders.T))
        duals[:count] += (link_cost * (size - 1) + 2 * feeder_cost) / size
        return duals

    def _flat_cost_of_best(self, edges: np.ndarray) -> np.ndarray:
        """Per row of `edges`, that of the cheapest; zero if it has none."""
        graph = self.graph
        per_m = graph.problem.ratings.least_cost_per_m / graph.cost_unit
        costs = np.append((graph.lengths_m * per_m + graph.flat_costs)[:-1], np.inf)
        return np.asarray(graph.flat_costs[edges[np.arange(len(edges)), costs[edges].argmin(1)]])

    def _labelling(self, prices: Prices, all_pairs: bool = True) -> Labelling:
        all_pairs = all_pairs and not self.graph.is_complete
        labelling = Labelling(self.scenarios, prices, all_pairs, self.monitor)
        completions = labelling.completions
        self.work_s += 0.001 + SECONDS_PER_TABLE_ENTRY * completions.onward.size
        if all_pairs:
            entries = completions.leaping.size * self.graph.turbine_count
            self.work_s += SECONDS_PER_MISSING_ENTRY * entries
        return labelling

    def _want(self, priced: Priced) -> Priced:
        """Set aside the best rings that take missing pairs, and return the rings that take none."""
        rows = np.unique(self.graph.missing_sections(priced.rings)[0])
        best = rows[np.argsort(priced.reduced_costs[rows], kind="stable")]
        wanted, sketches, counts = [], set(), Counter[int]()
        for ring in self.graph.to_nodes(priced.rings.take(best[: self.beams[0]])):
            new = [p for p in ring_pairs(ring) if self.graph.missing[p] and p not in sketches]
            ends = [node for pair in new for node in pair if node < self.graph.turbine_count]
            if all(counts[turbine] < SKETCHES_PER_TURBINE for turbine in ends):
                wanted.append(ring)
                sketches.update(new)
                counts.update(ends)
        self._wanted = wanted
        rest = np.delete(np.arange(len(priced.rings)), rows)
        return Priced(priced.rings.take(rest), priced.reduced_costs[rest], priced.floor)

    def _sketch_wanted(self) -> None:
        graph, wanted, self._wanted = self.graph, self._wanted, []
        new = {pair for ring in wanted for pair in ring_pairs(ring) if graph.missing[pair]}
        if new:
            self.move_to(Graph(graph.candidates, graph.cost_unit, (*graph.sketches, *sorted(new))))
            self.master.add_rings(self.graph.from_nodes(wanted))

    def _add(self, priced: Priced) -> int:
        """Add the best rings through each turbine: the best overall differ too little."""
        if not len(priced.rings):
            return 0
        order = np.argsort(priced.reduced_costs, kind="stable")
        turbines = priced.rings.turbines[order].ravel()
        by_turbine = np.argsort(turbines, kind="stable")
        ranks = np.arange(len(turbines)) - np.searchsorted(
            turbines[by_turbine], turbines[by_turbine]
        )
        best_ranks = np.empty(len(turbines), dtype=int)
        best_ranks[by_turbine] = ranks
        best_ranks[turbines == self.graph.no_turbine] = len(turbines)
        best_ranks = best_ranks.reshape(len(order), -1).min(axis=1)
        most = 2 * RINGS_PER_TURBINE * self.graph.turbine_count  # most come in both directions
        chosen = order[np.argsort(best_ranks, kind="stable")[:most]]
        return self.master.add_rings(priced.rings.take(chosen))
