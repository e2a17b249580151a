"""Column generation: adds rings to the master until none would lower it, and proves a bound."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ...monitor import Monitor
from .completion import Scenarios
from .labels import Labelling, Priced
from .master import Master, Mix
from .prices import Prices

BEAM_PATHS_PER_TURBINE = (12, 100)
MOST_PATHS = 400_000  # of one length, in a search meant to be exact
RINGS_PER_TURBINE = 2  # added at a time
SMOOTHING = 0.7  # the weight of the last prices, which damps their swings
EXACT = -1e-5  # a floor above this loses next to nothing


class Generation:
    def __init__(self, master: Master, monitor: Monitor) -> None:
        self.master, self.graph, self.monitor = master, master.graph, monitor
        self.scenarios = Scenarios(self.graph)
        self.beams = [paths * self.graph.turbine_count for paths in BEAM_PATHS_PER_TURBINE]
        self.can_be_exact = True  # until a search outgrows MOST_PATHS
        self.stats = dict(it=0, paths=0, exact=0)

    def converge(
        self, prove: bool, cutoff: float = math.inf, centre: np.ndarray | None = None
    ) -> tuple[Mix, float]:
        """Return the best mix and a proven bound, which is -inf or weak unless `prove` is set.

        `centre` is a guess at the duals to start from.
        """
        master, bound = self.master, -math.inf
        while True:
            mix = master.solve(self.monitor)
            self.stats["it"] += 1
            if centre is not None:
                centre = SMOOTHING * centre + (1 - SMOOTHING) * mix.duals
                priced = self._labelling(master.prices(centre)).search(self.beams[0])
                reduced_costs = master.prices(mix.duals).reduced_costs(priced.rings)
                if self._add(priced) and reduced_costs.min() < -1e-3:
                    continue
            prices = master.prices(mix.duals)
            labelling = self._labelling(prices)
            widths = self.beams
            if self.can_be_exact and (prove or mix.objective >= cutoff):
                widths = [*widths, MOST_PATHS]
            for width in widths:
                priced = labelling.search(width)
                bound = max(bound, prices.bound(priced.floor))
                added = self._add(priced)
                if added or priced.floor > EXACT:
                    break
            self.stats["paths"] += labelling.paths_made
            self.stats["exact"] += width == MOST_PATHS
            if bound >= cutoff:
                return mix, bound
            if not added:
                if priced.floor <= EXACT and prove:
                    self.can_be_exact = False
                    bound = max(bound, self.certify(prices, MOST_PATHS // 4))
                return mix, bound

    def certify(self, prices: Prices, width: int) -> float:
        """A bound from any prices: lower them all until few rings undercut them.

        With a `width` of zero, only the table is consulted.
        """
        bound = -math.inf
        for _ in range(6):
            labelling = self._labelling(prices)
            floor = labelling.search(width).floor if width else labelling.table_floor
            bound = max(bound, prices.bound(floor))
            if floor > -0.002:
                break
            prices = prices.lowered(-floor / self.graph.max_ring_size)
        return bound

    def guessed_duals(self) -> np.ndarray:
        """Each turbine pays its share of a full ring of turbines placed as it is."""
        graph, xy_m = self.graph, self.graph.problem.site.xy_m
        count, powers_mw = graph.turbine_count, graph.powers_mw[:-1]
        size = max(2, int(graph.max_ring_mw / powers_mw.mean() + 1e-6))
        straight_m = np.linalg.norm(xy_m[:count, None] - xy_m[count:], axis=2).min(axis=1)
        link_m = np.where(graph.links == graph.no_edge, np.inf, graph.lengths_m[graph.links])
        link_m = np.minimum(np.sort(link_m, axis=1)[:, :2].mean(axis=1), straight_m)
        lengths_m = np.repeat(link_m[:, None], size + 1, axis=1)
        lengths_m[:, 0] = lengths_m[:, -1] = straight_m
        ring_mw = np.full((count, size), min(powers_mw.mean(), graph.max_ring_mw / size))
        shares = graph.ring_costs.costs(lengths_m, ring_mw) / size / graph.cost_unit
        duals = np.zeros(self.master.row_count)
        duals[:count] = np.nan_to_num(shares, posinf=0.0) * powers_mw / powers_mw.mean()
        return duals

    def _labelling(self, prices: Prices) -> Labelling:
        return Labelling(self.scenarios, prices, self.monitor)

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
