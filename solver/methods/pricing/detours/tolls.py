"""The rows of the master program that make a feeder pay for passing a wall.

A row names a feeder, a detour with its cost, and two turbines, which may be the same: its
*anchors*. One ring at most uses the feeder, and one visits both anchors. The first counts the share
of the row's cost that the detour would add to it, and the second the share of the detour that its
walls call for. What the two count beyond 1 is paid, by a column for the feeder's turbine. A ring
that visits that turbine and an anchor is alone in the row, so it counts 1 at least.

A ring may instead pay for *bends* in its links. It is then a column of its own, without the walls
that so much bending could open.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..graph import Rings
from .marks import Marks
from .walls import Walls, feeders_of

# A row of another kind has no cost.
WALL_ROW = np.dtype([("feeder", int), ("anchors", int, 2), ("detour_m", float), ("cost", float)])
PAIRS_PER_BATCH = 2_000_000


class _Counts(NamedTuple):
    """An entry for each row and ring that visits its anchors or its feeder's turbine."""

    rows: np.ndarray
    rings: np.ndarray
    firm: np.ndarray  # however the ring's links bend
    walled: np.ndarray  # on top of that, with bends under `escapes_m`
    escapes_m: np.ndarray


def _count(walls: Walls, rows: np.ndarray, rings: Rings) -> _Counts:
    graph = walls.graph
    feeders, ring_turbines = rows["feeder"], np.ascontiguousarray(rings.turbines.T)
    visits = np.zeros((graph.turbine_count + 1, len(rings)), dtype=bool)
    visits[ring_turbines, np.arange(len(rings))] = True
    has_turbine, has_anchor = visits[graph.network.ends[feeders, 0]], visits[rows["anchors"].T]
    has_both, is_alone = (
        has_anchor[0] & has_anchor[1],
        has_turbine & (has_anchor[0] | has_anchor[1]),
    )
    at = np.flatnonzero(has_turbine | has_both)
    row, ring = np.divmod(at, len(rings))
    paying, blocking, escapes_m = np.zeros((3, len(at)))

    fed = np.flatnonzero((feeders_of(graph, rings).take(ring, axis=1) == feeders[row]).any(axis=0))
    costs = walls.costs(feeders[row[fed]], rings.take(ring[fed]), rows["detour_m"][row[fed]])
    paying[fed] = np.minimum(costs / rows["cost"][row[fed]], 1.0)

    anchored = np.flatnonzero(has_both.take(at))
    detours_m, escapes_m[anchored] = walls.detours_m(
        feeders[row[anchored]],
        ring_turbines.take(ring[anchored], axis=1),
        np.ascontiguousarray(rings.edges.T).take(ring[anchored], axis=1),
    )
    blocking[anchored] = np.minimum(detours_m / rows["detour_m"][row[anchored]], 1.0)
    firm = np.maximum(paying, is_alone.take(at))
    return _Counts(row, ring, firm, np.maximum(paying + blocking - firm, 0.0), escapes_m)


def ring_coefficients(
    walls: Walls, rows: np.ndarray, rings: Rings, bends_m: np.ndarray
) -> np.ndarray:
    """A row per row, a column per ring."""
    block = np.zeros((len(rows), len(rings)))
    own = np.flatnonzero(rows["cost"])
    if len(own) and len(rings):
        counts = _count(walls, rows[own], rings)
        stands = counts.escapes_m > bends_m[counts.rings]
        block[own[counts.rows], counts.rings] = counts.firm + counts.walled * stands
    return block


def paying_coefficients(walls: Walls, rows: np.ndarray) -> np.ndarray:
    """A row per row, a column per turbine."""
    block = np.zeros((len(rows), walls.graph.turbine_count))
    own = np.flatnonzero(rows["cost"])
    block[own, walls.graph.network.ends[rows["feeder"][own], 0]] = -1 / rows["cost"][own]
    return block


class WallTolls:
    """The priced rows. Prices that add up to more than a feeder's detour costs are cut back."""

    def __init__(self, walls: Walls, rows: np.ndarray, prices: np.ndarray) -> None:
        self._walls, self._rows = walls, rows
        graph = walls.graph
        turbines = graph.network.ends[rows["feeder"], 0]
        self.prices = prices / np.maximum(np.bincount(turbines, prices / rows["cost"]), 1)[turbines]
        shares = np.minimum(walls.cost_per_m * rows["detour_m"] / rows["cost"], 1.0)
        # Per edge and the padding: the part that every ring with that feeder pays.
        self.on_edges = np.bincount(rows["feeder"], self.prices * shares, graph.edge_count + 1)

    @cached_property
    def marks(self) -> Marks:
        return Marks(self._walls, self._rows, self.prices)

    def of_rings(self, rings: Rings) -> tuple[np.ndarray, np.ndarray]:
        """Per ring, what it pays beyond `on_edges`, and the bends that make that least."""
        tolls, bends_m = np.zeros((2, len(rings)))
        step = 1 + PAIRS_PER_BATCH // (len(self._rows) + self._walls.graph.turbine_count)
        for start in range(0, len(rings) if len(self._rows) else 0, step):
            batch = np.arange(start, min(start + step, len(rings)))
            tolls[batch], bends_m[batch] = self._of_batch(rings.take(batch))
        return tolls, bends_m

    def _of_batch(self, rings: Rings) -> tuple[np.ndarray, np.ndarray]:
        counts, cost_per_m = _count(self._walls, self._rows, rings), self._walls.cost_per_m
        prices, count = self.prices[counts.rows], len(rings)
        walled = prices * counts.walled
        at_stake = np.bincount(counts.rings, walled, count)
        tolls = np.bincount(counts.rings, prices * counts.firm, count) + at_stake
        tolls = tolls - self.on_edges[rings.edges].sum(axis=1)
        # Each ring's walls in the order in which ever more bending opens them.
        order = np.flatnonzero(
            (walled > 0) & (counts.escapes_m < at_stake[counts.rings] / cost_per_m)
        )
        order = order[np.lexsort((counts.escapes_m[order], counts.rings[order]))]
        owners, escapes_m, opened = counts.rings[order], counts.escapes_m[order], walled[order]
        saved = np.cumsum(opened)
        saved -= (saved - opened)[np.searchsorted(owners, owners)] + cost_per_m * escapes_m
        best = np.argsort(saved, kind="stable")  # a ring's best comes last, and stays
        best = best[saved[best] > 0]
        savings, bends_m = np.zeros((2, count))
        savings[owners[best]], bends_m[owners[best]] = saved[best], escapes_m[best]
        return tolls - savings, bends_m
