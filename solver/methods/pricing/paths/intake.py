"""Which of the rings that a search found are worth a place in the master."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ....network import Ring, ring_pairs
from ..graph import Graph, Rings
from .labels import Priced

RINGS_PER_TURBINE, SKETCHES_PER_TURBINE = 2, 2  # added at a time
TRIED_PER_TURBINE = 12  # of the rings that take missing pairs


def choose_rings(graph: Graph, priced: Priced) -> tuple[Rings, list[Ring]]:
    """Those on the graph's edges, and those that want missing pairs."""
    order = np.argsort(priced.reduced_costs, kind="stable")
    rings = priced.rings.take(order)
    wants = np.zeros(len(rings), dtype=bool)
    wants[graph.missing_sections(rings)[0]] = True
    tried = np.flatnonzero(wants)[: TRIED_PER_TURBINE * graph.turbine_count]
    return _best_through_each(graph, rings.take(~wants)), _wanted(graph, rings.take(tried))


def _best_through_each(graph: Graph, rings: Rings) -> Rings:
    """Of rings in order of cost: the best overall differ too little."""
    turbines = rings.turbines.ravel()
    by_turbine = np.argsort(turbines, kind="stable")
    firsts = np.searchsorted(turbines[by_turbine], turbines[by_turbine])
    ranks = np.empty(len(turbines), dtype=int)
    ranks[by_turbine] = np.arange(len(turbines)) - firsts
    ranks[turbines == graph.no_turbine] = len(turbines)
    best_ranks = ranks.reshape(rings.turbines.shape).min(axis=1)
    most = 2 * RINGS_PER_TURBINE * graph.turbine_count  # most come in both directions
    return rings.take(np.argsort(best_ranks, kind="stable")[:most])


def _wanted(graph: Graph, rings: Rings) -> list[Ring]:
    wanted, sketches, counts = [], set(), Counter[int]()
    for ring in graph.to_nodes(rings):
        new = [pair for pair in ring_pairs(ring) if graph.missing[pair] and pair not in sketches]
        ends = [node for pair in new for node in pair if node < graph.turbine_count]
        if all(counts[turbine] < SKETCHES_PER_TURBINE for turbine in ends):
            wanted.append(ring)
            sketches.update(new)
            counts.update(ends)
    return wanted
