"""Lower bounds on the reduced cost of finishing a ring, from a backward table.

The table has an entry per scenario. Its paths may revisit a turbine, though never at once.
"""

from __future__ import annotations

import numpy as np

from ....monitor import Monitor
from ..graph import Graph
from ..prices import UNREACHABLE, Tolls
from ..scenarios import Scenarios
from .missing import MissingPairs, best_link

# Rough, to pace the search.
SECONDS_PER_LEVEL, SECONDS_PER_ENTRY = 1e-4, 1e-8
SECONDS_PER_PAIR, SECONDS_PER_LEAP = 3e-8, 5e-10


class Completions:
    """`onward[home, level, turbine, scenario, slot]` bounds the rest of a ring that has
    collected `level` at `turbine` and goes on by the link in `slot`.

    With `missing` pairs, `leaping[home, level, turbine, scenario]` bounds the rest by any of
    those, and `arriving[home, level, scenario, turbine]` the rest after one to `turbine`.
    """

    def __init__(
        self, scenarios: Scenarios, tolls: Tolls, missing: MissingPairs | None, monitor: Monitor
    ) -> None:
        self._scenarios, graph = scenarios, scenarios.graph
        count, width = graph.links.shape
        level_count, scenario_count = scenarios.per_km.shape
        self.link_km = graph.installed_km[graph.links].astype(np.float32)
        self.feeder_km = graph.installed_km[graph.feeders].astype(np.float32)
        bay_cost = graph.problem.ratings.bay_cost / graph.cost_unit
        self.edge_tolls = edge_tolls = tolls.edges + graph.flat_costs  # whatever the flow
        self.feeder_tolls = (edge_tolls[graph.feeders] + bay_cost).astype(np.float32)
        if missing is not None:
            lacking = graph.feeders == graph.no_edge
            self.feeder_km[lacking] = missing.km[:, count:].T[lacking]
            self.feeder_tolls[lacking] = missing.tolls[:, count:].T[lacking] + bay_cost
        self.visits = tolls.visits.astype(np.float32)
        link_tolls = edge_tolls[graph.links] + tolls.visits[:, graph.neighbours]
        self.link_tolls = link_tolls.astype(np.float32)
        shape = (len(graph.homes), level_count, count, scenario_count, width)
        self.onward = np.empty(shape, dtype=np.float32)
        self.least_onward = np.full(shape[:4], UNREACHABLE)  # of all slots
        self.leaping = np.full(shape[:4], UNREACHABLE)
        self.arriving = np.full((*shape[:2], scenario_count, count), UNREACHABLE)
        # Per pair of ends, turbine and scenario: the first feeder, then that with the best way on.
        starts, homes = graph.homes.ends[:, 0], graph.homes.of(graph.homes.ends)
        self.opening = (
            self.feeder_km[starts, :, None] * scenarios.per_km[0]
            + (self.feeder_tolls[starts] + self.visits[homes])[:, :, None]
        )
        self._fill(scenarios, missing, monitor)
        self.work_s = SECONDS_PER_LEVEL * level_count + SECONDS_PER_ENTRY * self.onward.size
        if missing is not None:
            self.work_s += (
                SECONDS_PER_PAIR + SECONDS_PER_LEAP * self.leaping.size / count
            ) * count**2
        first = np.s_[:, scenarios.steps, np.arange(count)]
        first_onward = np.minimum(self.least_onward[first], self.leaping[first])
        self.by_first_turbine = self.opening + first_onward[homes]

    def closed(self, level: int) -> np.ndarray:
        """What it costs to end a ring, by home, scenario and turbine."""
        scenarios, homes = self._scenarios, self._scenarios.graph.homes
        closed = self.feeder_km[homes.substations, None] * scenarios.per_km[level][:, None]
        closed += self.feeder_tolls[homes.substations, None] + scenarios.closing[level][:, None]
        closed[scenarios.low_mw[level] > homes.most_mw] = UNREACHABLE
        return np.asarray(closed)

    def _fill(self, scenarios: Scenarios, missing: MissingPairs | None, monitor: Monitor) -> None:
        """Its arrays go by home, scenario, slot and turbine: numpy is quickest along long rows."""
        graph, steps = scenarios.graph, scenarios.steps
        home_count, level_count, count, scenario_count, width = self.onward.shape
        lasts, turbines, heads = graph.homes.substations, np.arange(count), graph.neighbours.T
        link_km = np.ascontiguousarray(self.link_km.T)
        link_tolls = np.ascontiguousarray(self.link_tolls.transpose(0, 2, 1))[:, None]
        # For the last few levels: the best way on that does not take a slot, and last that of all.
        depth = int(steps.max()) + 1
        bests = np.full((home_count, scenario_count, depth, width + 1, count), UNREACHABLE)
        flat = bests.reshape(home_count, scenario_count, -1)
        entered = _slots_back(graph).T * count + heads
        for level in range(level_count - 1, 0, -1):
            monitor.check()
            per_km = scenarios.per_km[level][:, None]
            offsets = (level + steps) % depth * (width + 1) * count
            rest = flat.take(offsets[heads] + entered, axis=2)
            rest += link_km * per_km[:, None]
            rest += link_tolls
            self.onward[:, level] = rest.transpose(0, 3, 1, 2)
            closed = self.closed(level)
            if missing is not None and level + steps.min() < level_count:
                after = flat.take(offsets + width * count + turbines, axis=2)
                self.arriving[:, level] = after + self.visits[:, None]
                leaping = best_link(
                    missing.km, missing.tolls, per_km[:, 0], self.arriving[:, level], monitor
                )
                self.leaping[:, level] = leaping.transpose(0, 2, 1)
                closed = np.minimum(closed, leaping)
            least = rest.min(axis=2)
            self.least_onward[:, level] = least.transpose(0, 2, 1)
            is_least = rest == least[:, :, None]
            np.copyto(rest, UNREACHABLE, where=is_least)
            is_tied = is_least.sum(axis=2, dtype=np.uint16) > 1
            second = np.minimum(np.where(is_tied, least, rest.min(axis=2)), closed)
            best = bests[:, :, level % depth]
            best[:] = np.minimum(least, closed)[:, :, None]
            np.copyto(best[:, :, :width], second[:, :, None], where=is_least)
            if (limit := graph.moment_limit) is not None:
                for home, last in enumerate(lasts):
                    best[home][..., limit.bars(last, scenarios.low_mw[level])] = UNREACHABLE


def _slots_back(graph: Graph) -> np.ndarray:
    """Per turbine and slot, the slot that the same link has at its other end."""
    count, width = graph.links.shape
    is_down = (graph.neighbours < np.arange(count)[:, None]).astype(int)
    slots = np.zeros((graph.edge_count + 1, 2), dtype=int)
    slots[graph.links, is_down] = np.arange(width)
    return np.asarray(slots[graph.links, 1 - is_down])
