"""How far a feeder must go out of its way to pass a ring.

A *wall* is a run of a ring's links that crosses the feeder's straight line once. With a ray from
each of its ends, it parts the feeder's turbine from the substation. So either the feeder meets
one of the rays, or one of those links bends round an end of the feeder.
"""

from __future__ import annotations

import numpy as np

from ....geometry.segments import as_complex
from ..graph import Graph, Rings

FORGIVEN_M = 0.25  # more than the checks forgive on a cable's ends and its clearance
LONGEST_BEND_M = 2**15 - 1
ENTRIES_PER_BATCH = 200_000


class Walls:
    """A method that takes feeders and rings pairs them one by one, unless it says otherwise."""

    def __init__(self, graph: Graph) -> None:
        self.graph, network, ratings = graph, graph.network, graph.problem.ratings
        self.cost_per_m = ratings.least_cost_per_m / graph.cost_unit
        may_bend = graph.problem.rules.avoid_crossings and bool(network.flexible.any())
        self.can_cost = may_bend and self.cost_per_m > 0
        self._counts_losses = ratings.redundancy_percent >= 100 and not ratings.has_ac_limits
        # A row for each feeder that has been asked about. What it gains round each turbine:
        self._rounds_m = np.zeros((0, graph.turbine_count + 1), dtype=np.float32)
        # What each link gains round an end of it: negative if it crosses it, 0 if it is in no wall.
        self._bends_m = np.zeros((0, graph.edge_count + 1), dtype=np.int16)
        self._slots = np.full(graph.edge_count, -1)

    def tables(self, feeders: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A row per feeder: what it gains round each turbine, and each link round it, as above."""
        slots = self._slots_of(feeders)
        return self._rounds_m[slots], self._bends_m[slots]

    def detours_m(
        self, feeders: np.ndarray, turbines: np.ndarray, edges: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """What each feeder gains at least, unless the ring's links gain the second result.

        The rings' turbines and edges have a column per ring.
        """
        slots = self._slots_of(feeders)
        results = np.zeros((2, len(feeders)))
        bends_m = self._bends_m.take(slots * self._bends_m.shape[1] + edges[1:-1])
        cut = np.flatnonzero(bends_m.min(axis=0, initial=0) < 0)
        if not len(cut):
            return results[0], results[1]
        bends_m = bends_m.take(cut, axis=1).astype(np.float32)
        turbines = turbines.take(cut, axis=1)
        rounds_m = self._rounds_m.take(slots[cut] * self._rounds_m.shape[1] + turbines)
        # How far out a wall can reach from each turbine on its own side, forwards and backwards.
        ahead_m, behind_m = rounds_m.copy(), rounds_m.copy()
        for reaches_m, steps_m in ((behind_m, bends_m), (ahead_m[::-1], bends_m[::-1])):
            for last_m, step_m, reach_m in zip(reaches_m, steps_m, reaches_m[1:]):
                np.maximum(reach_m, np.minimum(last_m, step_m), out=reach_m)
        detours_m = np.minimum(np.minimum(behind_m[:-1], ahead_m[1:]), -bends_m).max(axis=0)
        in_wall = (bends_m < 0) | (np.minimum(rounds_m[:-1], rounds_m[1:]) < detours_m)
        bends_m = np.abs(bends_m)
        bends_m[~in_wall | (bends_m < detours_m)] = LONGEST_BEND_M
        results[:, cut] = detours_m, bends_m.min(axis=0)
        return results[0], results[1]

    def all_detours_m(self, feeders: np.ndarray, rings: Rings) -> tuple[np.ndarray, np.ndarray]:
        """`detours_m` with a row for every feeder and a column for every ring."""
        results = np.zeros((2, len(feeders), len(rings)))
        step = 1 + ENTRIES_PER_BATCH // max(1, rings.edges.size)
        for start in range(0, len(feeders), step):
            batch = feeders[start : start + step]
            columns = (np.tile(each.T, len(batch)) for each in (rings.turbines, rings.edges))
            found = self.detours_m(batch.repeat(len(rings)), *columns)
            results[:, start : start + step] = np.reshape(found, (2, len(batch), -1))
        return results[0], results[1]

    def costs(self, feeders: np.ndarray, rings: Rings, detours_m: np.ndarray) -> np.ndarray:
        """What each ring costs more at least, if that feeder of its own gains so much."""
        graph, costs = self.graph, self.cost_per_m * detours_m
        if not self._counts_losses:
            return costs
        sizes = (rings.turbines != graph.no_turbine).sum(axis=1)
        sizes[(rings.edges != graph.no_edge).sum(axis=1) <= sizes] = 0  # it takes a missing pair
        for size in np.unique(sizes[sizes > 0]).tolist():
            rows = np.flatnonzero(sizes == size)
            edges, turbines = rings.edges[rows, : size + 1], rings.turbines[rows, :size]
            lengths_m = graph.lengths_m[edges]
            places = np.where(edges[:, 0] == feeders[rows], 0, size)
            lengths_m[np.arange(len(rows)), places] += detours_m[rows]
            longer = graph.least_costs(lengths_m, graph.powers_mw[turbines])
            longer = longer / graph.cost_unit + graph.flat_costs[edges].sum(axis=1)
            costs[rows] = longer - rings.costs[rows]
        return costs

    def layout_cost(self, rings: Rings) -> float:
        """What the walls add to a whole layout, if its feeders do all of the bending."""
        if not self.can_cost:
            return 0.0
        feeders = feeders_of(self.graph, rings).ravel()
        owners = rings.take(np.tile(np.arange(len(rings)), 2))
        detours_m = self.all_detours_m(feeders, rings)[0].max(axis=1)
        return float(self.costs(feeders, owners, detours_m).sum())

    def _slots_of(self, feeders: np.ndarray) -> np.ndarray:
        new = np.unique(feeders[self._slots[feeders] < 0])
        if len(new):
            self._slots[new] = len(self._rounds_m) + np.arange(len(new))
            batches = np.array_split(new, 1 + len(new) * self.graph.edge_count // ENTRIES_PER_BATCH)
            rounds_m, bends_m = zip(*map(self._tabulate, batches))
            self._rounds_m = np.vstack([self._rounds_m, *rounds_m])
            self._bends_m = np.vstack([self._bends_m, *bends_m])
        return np.asarray(self._slots[feeders])

    def _tabulate(self, feeders: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        graph, network, problem = self.graph, self.graph.network, self.graph.problem
        # The longest route on the map that each edge's least cost might pay for.
        rises_m = np.pad(network.rises_m, (0, graph.edge_count - len(network.rises_m)))
        ground_m = network.least_route_costs / problem.ratings.least_cost_per_m
        paid_m = network.least_lengths_m - rises_m + ground_m + FORGIVEN_M

        # The nodes, with the substation at 0 and the feeder along the real axis.
        nodes = as_complex(problem.site.xy_m)
        turbines, substations = nodes[network.ends[feeders].T[:, :, None]]
        lengths_m = np.abs(turbines - substations)
        at = (nodes - substations) * ((turbines - substations).conj() / lengths_m)
        near_m, far_m, is_left = np.abs(at), np.abs(at - lengths_m), at.imag > 0

        # Each ray runs where the way past grows fastest, and is met outside the clearance.
        outward = at / np.maximum(near_m, 1e-9) + (at - lengths_m) / np.maximum(far_m, 1e-9)
        outward += np.where(is_left, 1e-9j, -1e-9j)
        clear = at + problem.rules.clearance_m * outward / np.abs(outward)
        rounds_m = np.abs(clear) + np.abs(clear - lengths_m) - paid_m[feeders, None]
        rounds_m = np.maximum(rounds_m[:, : graph.turbine_count + 1], 0.0)

        tails, heads = network.ends.T
        past_m = np.minimum(near_m[:, tails] + near_m[:, heads], far_m[:, tails] + far_m[:, heads])
        bends_m = np.clip(past_m - paid_m, 0, LONGEST_BEND_M) * ~graph.is_feeder
        rows, links = np.nonzero(is_left[:, tails] != is_left[:, heads])
        tail, head = at[rows, tails[links]], at[rows, heads[links]]
        where_m = tail.real + (head.real - tail.real) * (tail.imag / (tail.imag - head.imag))
        bends_m[rows, links] *= -1.0 * ((where_m > 0) & (where_m < lengths_m[rows, 0]))
        return rounds_m.astype(np.float32), np.pad(bends_m.astype(np.int16), ((0, 0), (0, 1)))


def feeders_of(graph: Graph, rings: Rings) -> np.ndarray:
    """A row of the rings' first edges, and one of their last."""
    sizes = (rings.turbines != graph.no_turbine).sum(axis=1)
    return np.stack([rings.edges[:, 0], rings.edges[np.arange(len(rings)), sizes]])
