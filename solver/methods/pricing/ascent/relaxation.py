"""The prices of the ascent in one vector: the master's duals, then those of its own cuts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..cuts import capacity_rows
from ..master import Master
from ..prices import Prices, row_sums
from .climbing import Slope
from .diagram import Diagram


class Relaxation:
    """A cut says how often rings must enter its set, so its price is not negative.

    The master counts the links inside instead. That is the same to a simplex method, but would
    tie each cut's price closely to those of its turbines.
    """

    def __init__(self, master: Master) -> None:
        """The master has no cuts yet."""
        self.master, self.graph, self.first_cut = master, master.graph, master.row_count
        self.sets = np.zeros((self.graph.problem.site.node_count, 0), dtype=bool)
        self._entries = np.zeros(0)  # that each set needs

    def change_cuts(self, kept: np.ndarray, new: np.ndarray) -> None:
        """`new` has a row per turbine and a column per cut."""
        graph = self.graph
        entries = graph.fewest_rings(row_sums(new.T, graph.powers_mw[:-1]), new.sum(axis=0))
        self._entries = np.append(self._entries[kept], entries)
        new = np.pad(new, ((0, graph.substation_count), (0, 0)))
        self.sets = np.hstack([self.sets[:, kept], new])

    def slope(self, point: np.ndarray, stride: float) -> Slope:
        count, size = self.graph.turbine_count, self.graph.max_ring_size
        duals, cuts = np.split(point, [self.first_cut])
        first = self.master.program.slope(duals, count, size, stride)
        return first._replace(
            sides=np.append(first.sides, self._entries),
            lower=np.append(first.lower, np.maximum(-cuts, -2 * stride / size)),
            upper=np.append(first.upper, np.full(len(cuts), stride / size)),
        )

    def prices(self, point: np.ndarray) -> Prices:
        duals, cuts = np.split(point, [self.first_cut])
        graph, prices, priced = self.graph, self.master.prices(duals), cuts > 0
        cuts, sets = cuts[priced], self.sets[:, priced]
        low, high = graph.network.ends.T
        tolls = replace(
            prices.tolls,
            edges=prices.tolls.edges + np.append(row_sums(sets[low] & sets[high], cuts), 0),
            visits=prices.tolls.visits - row_sums(sets[: graph.turbine_count], cuts),
            sets=list(zip(map(np.flatnonzero, sets.T), cuts)),
        )
        dual_value = prices.dual_value + float((cuts * self._entries[priced]).sum())
        return replace(prices, tolls=tolls, dual_value=dual_value)

    def coefficients(self, diagram: Diagram) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The move, the row and the value of each that is not zero."""
        graph, tails, heads = self.graph, diagram.tails, diagram.heads
        visits = np.flatnonzero(heads < graph.turbine_count)
        loads = graph.homes.loads[diagram.homes[visits]]
        loads = loads * graph.powers_mw[heads[visits], None] / graph.max_ring_mw
        loading, substations = np.nonzero(loads)
        counted = self.master.rows.sets
        feeders, counts = np.nonzero(counted[tails] | counted[heads])
        entering, cuts = np.nonzero(self.sets[heads] & ~self.sets[tails])
        parts = (
            (visits, heads[visits], np.ones(len(visits))),
            (visits[loading], graph.turbine_count + substations, loads[loading, substations]),
            (feeders, self.first_cut - counted.shape[1] + counts, np.ones(len(counts))),
            (entering, self.first_cut + cuts, np.ones(len(cuts))),
        )
        moves, rows, values = map(np.concatenate, zip(*parts))
        return moves, rows, values

    def hand_over(self, point: np.ndarray) -> None:
        """Give the master the cuts that have a price, and the point as its centre."""
        count = self.graph.turbine_count
        duals, cuts = np.split(point, [self.first_cut])
        sets, cuts = self.sets[:count, cuts > 0], cuts[cuts > 0]
        self.master.add_cuts(capacity_rows(self.graph, sets), 0)
        centre = self.master.program.centre = np.append(duals, -cuts)
        centre[:count] += row_sums(sets, cuts)
