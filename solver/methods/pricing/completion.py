"""Lower bounds on the reduced cost of finishing a ring, from a backward table.

The table has an entry per scenario. Its paths may revisit a turbine, though never at once.
"""

from __future__ import annotations

import numpy as np

from ...monitor import Monitor
from .missing import MissingPairs
from .prices import UNREACHABLE, Tolls
from .scenarios import Scenarios


class Completions:
    """`onward[home, level, turbine, scenario, slot]` bounds the rest of a ring that has
    collected `level` at `turbine` and goes on by the link in `slot`.

    With `missing` pairs, `leaping[home, level, turbine, scenario]` bounds the rest by any of
    those, and `arriving[home, level, scenario, turbine]` the rest after one to `turbine`.
    """

    def __init__(
        self, scenarios: Scenarios, tolls: Tolls, missing: MissingPairs | None, monitor: Monitor
    ) -> None:
        graph = scenarios.graph
        count, width = graph.links.shape
        level_count, scenario_count = scenarios.per_km.shape
        self.link_km = graph.installed_km[graph.links].astype(np.float32)
        self.feeder_km = graph.installed_km[graph.feeders].astype(np.float32)
        bay_cost = graph.problem.ratings.bay_cost / graph.cost_unit
        edge_tolls = tolls.edges + graph.flat_costs  # neither depends on the flow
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
        self.leaping = np.full(shape[:4], UNREACHABLE)
        self.arriving = np.full((*shape[:2], scenario_count, count), UNREACHABLE)
        # Per pair of ends, turbine and scenario: the first feeder, then that with the best way on.
        starts, homes = graph.homes.ends[:, 0], graph.homes.of(graph.homes.ends)
        self.opening = (
            self.feeder_km[starts, :, None] * scenarios.per_km[0]
            + (self.feeder_tolls[starts] + self.visits[homes])[:, :, None]
        )
        for home in range(len(graph.homes)):
            self._fill(scenarios, home, missing, monitor)
        first = np.s_[:, scenarios.steps, np.arange(count)]
        first_onward = np.minimum(self.onward[first].min(axis=3), self.leaping[first])
        self.by_first_turbine = (self.opening + first_onward[homes]).min(axis=2)

    def _fill(
        self, scenarios: Scenarios, home: int, missing: MissingPairs | None, monitor: Monitor
    ) -> None:
        graph = scenarios.graph
        count, last = graph.turbine_count, graph.homes.substations[home]
        level_count, scenario_count = scenarios.per_km.shape
        # The best way on from each turbine, whom it visits next, and the best that does not.
        shape = (level_count + 1, count, scenario_count)
        best, second = np.full(shape, UNREACHABLE), np.full(shape, UNREACHABLE)
        following = np.full(shape, -1, dtype=np.int32)
        turbines = np.arange(count, dtype=np.int32)[:, None]
        for level in range(level_count - 1, 0, -1):
            monitor.check()
            per_km = scenarios.per_km[level]
            arrival = np.minimum(level + scenarios.steps[graph.neighbours], level_count)
            rest = np.where(
                following[arrival, graph.neighbours] == turbines[:, :, None],
                second[arrival, graph.neighbours],
                best[arrival, graph.neighbours],
            )
            rest += self.link_km[:, :, None] * per_km
            rest += self.link_tolls[home][:, :, None]
            self.onward[home, level] = rest.transpose(0, 2, 1)
            closed = self.feeder_km[last][:, None] * per_km + self.feeder_tolls[last][:, None]
            fits = scenarios.low_mw[level] <= graph.homes.most_mw[home]
            closed += scenarios.closing[level] if fits else UNREACHABLE
            if missing is not None and level + scenarios.steps.min() < level_count:
                after = best[np.minimum(level + scenarios.steps, level_count), turbines[:, 0]]
                self.arriving[home, level] = after.T + self.visits[home]
                self.leaping[home, level] = missing.best_link(per_km, self.arriving[home, level])
                closed = np.minimum(closed, self.leaping[home, level])
            slot = rest.argmin(axis=1)
            chosen = (turbines, slot, np.arange(scenario_count))
            least = rest[chosen]
            rest[chosen] = UNREACHABLE
            best[level] = np.minimum(least, closed)
            second[level] = np.minimum(rest.min(axis=1), closed)
            if graph.moment_limit is not None:
                barred = graph.moment_limit.bars(last, scenarios.low_mw[level])
                best[level, barred] = second[level, barred] = UNREACHABLE
            following[level] = graph.neighbours[turbines, slot]
