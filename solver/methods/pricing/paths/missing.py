"""The pairs that are no edges of the graph, priced as if they ran straight."""

from __future__ import annotations

import numpy as np

from ....monitor import Monitor
from ..graph import Graph, Rings
from ..prices import UNREACHABLE, Tolls

CHUNK_ENTRIES = 50_000  # keeps the working array in the processor's cache


class MissingPairs:
    """Arrays have a row per turbine and a column per node.

    A path that takes such a pair records the graph's `no_edge`, which crosses nothing.
    `tolls` include the flat costs.
    """

    def __init__(self, graph: Graph, tolls: Tolls) -> None:
        self.graph, self.km = graph, graph.missing_km
        count = graph.turbine_count
        self._exact_tolls = exact = np.zeros(graph.missing.shape)
        for inside, toll in tolls.sets:
            exact[np.ix_(inside, inside)] += toll
        exact[:, count:] = tolls.feeders
        self.largest_toll = float(np.abs(exact).max() + graph.missing_flat_costs.max())
        exact[~graph.missing] = UNREACHABLE
        exact[tolls.full_turbines] = exact[:, tolls.full_turbines] = UNREACHABLE
        self.tolls = (exact + graph.missing_flat_costs).astype(np.float32)

    def ring_tolls(self, rings: Rings) -> np.ndarray:
        """Per ring, the tolls on its missing pairs. Its own cost has their flat costs."""
        rows, turbines, nodes = self.graph.missing_sections(rings)
        return np.bincount(rows, self._exact_tolls[turbines, nodes], len(rings))


def best_link(
    km: np.ndarray, tolls: np.ndarray, per_km: np.ndarray, arriving: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """The cheapest link from each turbine with what follows it, which is `arriving`.

    Both go by home, scenario and turbine. `km` and `tolls` have a row per head.
    """
    count = len(km)
    best, chunk = np.full(arriving.shape, UNREACHABLE), 1 + CHUNK_ENTRIES // count
    for start in range(0, count, chunk):
        monitor.check()
        heads = np.s_[start : start + chunk]
        for scenario, price in enumerate(per_km):
            costs = km[heads, :count] * price
            costs += tolls[heads, :count]
            totals = np.empty_like(costs)
            for least, after in zip(best[:, scenario], arriving[:, scenario, heads]):
                np.add(costs, after[:, None], out=totals)
                np.minimum(least, totals.min(axis=0), out=least)
    return best
