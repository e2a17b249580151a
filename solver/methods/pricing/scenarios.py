"""A ring's cost as a sum over its cables, once a few figures of the whole ring are fixed.

A ring's loss is not a sum over its cables, but it is once the power that leaves by its first
feeder, the split, is fixed. So a scenario is a split on a grid, and also a total where cable
types or curtailment depend on it. Collected power is counted in whole levels.
"""

from __future__ import annotations

import numpy as np

from ...errors import EngineError
from ...ratings import POWER_TOLERANCE_MW
from .graph import Graph
from .prices import UNREACHABLE

MOST_LEVELS = 48
MOST_TABLE_ENTRIES = 4 * 10**7
GRID_ERROR = 0.003  # the share of a cable's cost that the grid of splits may give away


class Scenarios:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        powers_mw = graph.powers_mw[:-1]
        unit_mw = _level_mw(powers_mw, graph.max_ring_mw)
        self.steps = np.floor(powers_mw / unit_mw + 1e-9).astype(np.int32)  # levels per turbine
        self.level_count = int(graph.max_ring_mw / unit_mw + 1e-6) + 1
        self.low_mw = low_mw = np.arange(self.level_count) * unit_mw * (1 - 1e-9)
        stretch = float((powers_mw / (self.steps * unit_mw)).max()) * (1 + 2e-9)
        high_mw = np.minimum(low_mw * stretch, graph.max_ring_mw + POWER_TOLERANCE_MW)

        table_size = len(graph.homes) * self.level_count * graph.links.size
        room = MOST_TABLE_ENTRIES // max(table_size, len(graph.homes.ends) * graph.turbine_count)
        if room == 0:
            raise EngineError("The farm is too large for ring pricing to prove a bound.")
        # Rings of one turbine are priced without the table.
        first = 2 if graph.min_ring_size <= 2 else np.sort(self.steps)[: graph.min_ring_size].sum()
        levels = np.arange(min(first, self.level_count - 1), self.level_count)
        step_mw, group_count = self._grid_step_mw(), 1
        if graph.ring_costs.depends_on_total:
            step_mw, group_count = 2 * step_mw, max(1, min(len(levels), 12, room // 3))
        step_mw = max(step_mw, graph.max_ring_mw / 2 / max(1, room // group_count - 1))
        per_km, closes = [], []
        for totals in np.array_split(levels, group_count):
            total_mw = (low_mw[totals[0]], high_mw[totals[-1]])
            # A ring or its mirror image sends at most half its power down its first feeder.
            for split_mw in np.arange(0, total_mw[1] / 2 + step_mw / 2, step_mw):
                collected_mw = (np.minimum(low_mw, total_mw[1]), np.minimum(high_mw, total_mw[1]))
                floor = graph.ring_costs.floor_per_km(collected_mw, split_mw, total_mw, step_mw)
                per_km.append(np.minimum(floor / graph.cost_unit, 1e6))
                closes.append(np.isin(np.arange(self.level_count), totals))
        # A row per level, a column per scenario.
        self.per_km = np.array(per_km, dtype=np.float32).T.copy()
        self.closing = np.where(np.array(closes).T, 0, UNREACHABLE).astype(np.float32)

    def _grid_step_mw(self) -> float:
        ratings, ring_mw = self.graph.problem.ratings, self.graph.max_ring_mw
        loss_share = max(
            ratings.loss_cost_per_mw2_km(cable) * ring_mw**2 / max(cable.cost_per_km, 1e-9)
            for cable in ratings.cable_types
        )
        step_count = np.clip(np.ceil(np.sqrt(loss_share / (16 * GRID_ERROR))), 2, 12)
        return float(ring_mw / 2 / step_count)


def _level_mw(powers_mw: np.ndarray, ring_mw: float) -> float:
    """The coarsest fraction of the smallest rating that rounds every rating down by little."""
    smallest_mw = float(powers_mw.min())
    units_mw = [smallest_mw / parts for parts in range(1, 9)]
    units_mw = [unit for unit in units_mw if ring_mw / unit <= MOST_LEVELS] or [smallest_mw]

    def rounding(unit_mw: float) -> float:
        return round(float((powers_mw / np.floor(powers_mw / unit_mw + 1e-9)).max() / unit_mw), 2)

    return min(units_mw, key=rounding)
