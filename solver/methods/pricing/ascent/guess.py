"""Prices for the turbines to start from."""

from __future__ import annotations

import numpy as np

from ..graph import Graph

MOST_SIZES = 24  # that are tried


def guessed_prices(graph: Graph) -> np.ndarray:
    """Each turbine pays its share of a ring of turbines placed as it is, at the best size."""
    xy_m = graph.problem.site.xy_m
    count, powers_mw = graph.turbine_count, graph.powers_mw[:-1]
    size = min(max(2, int(graph.max_ring_mw / powers_mw.mean() + 1e-6)), graph.max_ring_size)
    straight_m = np.linalg.norm(xy_m[:count, None] - xy_m[count:], axis=2).min(axis=1)
    link_m = np.where(graph.links == graph.no_edge, np.inf, graph.lengths_m[graph.links])
    link_m = np.minimum(np.sort(link_m, axis=1)[:, :2].mean(axis=1), straight_m)
    link_cost, feeder_cost = (
        _flat_cost_of_best(graph, each) for each in (graph.links, graph.feeders.T)
    )

    def shares_in(ring_size: int) -> np.ndarray:
        lengths_m = np.repeat(link_m[:, None], ring_size + 1, axis=1)
        lengths_m[:, 0] = lengths_m[:, -1] = straight_m
        ring_mw = np.full((count, ring_size), min(powers_mw.mean(), graph.max_ring_mw / size))
        costs = graph.least_costs(lengths_m, ring_mw) / graph.cost_unit
        costs = costs * powers_mw / powers_mw.mean() + link_cost * (ring_size - 1) + 2 * feeder_cost
        return np.asarray(costs / ring_size)

    smallest = min(size, max(2, graph.min_ring_size))
    sizes = range(size, smallest - 1, -1 - size // MOST_SIZES)
    return np.nan_to_num(np.min([shares_in(each) for each in sizes], axis=0), posinf=0.0)


def _flat_cost_of_best(graph: Graph, edges: np.ndarray) -> np.ndarray:
    """Per row of `edges`, that of the cheapest; zero if it has none."""
    per_m = graph.problem.ratings.least_cost_per_m / graph.cost_unit
    costs = np.append((graph.lengths_m * per_m + graph.flat_costs)[:-1], np.inf)
    return np.asarray(graph.flat_costs[edges[np.arange(len(edges)), costs[edges].argmin(1)]])
