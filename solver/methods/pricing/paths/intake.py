"""Gives the master the best rings of a search, and the missing pairs that they take."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ....network import Ring, ring_pairs
from ..graph import Graph, Rings
from ..master import Master
from ..scenarios import Scenarios
from .labels import Priced
from .pricer import Pricer

RINGS_PER_TURBINE, SKETCHES_PER_TURBINE = 2, 2  # added at a time
TRIED_PER_TURBINE = 12  # of the rings that take missing pairs
SECONDS_PER_EDGE = 5e-6  # rough, to pace the search


class Intake:
    def __init__(self, master: Master, pricer: Pricer) -> None:
        self._master, self._pricer = master, pricer
        self._wanted: list[Ring] = []  # they take missing pairs and would lower the master

    def take(self, priced: Priced) -> int:
        """Add the best rings, now or once their missing pairs are sketched. Returns how many."""
        rings, self._wanted = _choose_rings(self._master.graph, priced)
        return self._master.add_rings(rings) + len(self._wanted)

    def sketch_wanted(self) -> None:
        graph, wanted, self._wanted = self._master.graph, self._wanted, []
        new = {pair for ring in wanted for pair in ring_pairs(ring) if graph.missing[pair]}
        if new and not graph.is_outgrown:  # else some may have been drawn meanwhile
            self.move_to(Graph(graph.candidates, graph.cost_unit, (*graph.sketches, *sorted(new))))
            self._master.add_rings(self._master.graph.from_nodes(wanted))

    def move_to(self, graph: Graph) -> None:
        """Go on with a wider graph."""
        self._pricer.scenarios = Scenarios(graph, self._pricer.scenarios)
        self._master.move_to(graph)
        self._pricer.work_s += SECONDS_PER_EDGE * graph.edge_count


def _choose_rings(graph: Graph, priced: Priced) -> tuple[Rings, list[Ring]]:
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
