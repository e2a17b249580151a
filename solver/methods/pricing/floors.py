"""What a ring costs at least, however it is routed and sized."""

from __future__ import annotations

import numpy as np

from ...problem import Problem
from ...sizing.ring_costs import RingCosts

SPLIT_STEPS = 48


class RingFloors:
    def __init__(
        self, problem: Problem, ring_costs: RingCosts, max_ring_mw: float, may_lengthen: bool
    ) -> None:
        """Routes `may_lengthen` if a laid cable can be longer than its edge."""
        self.problem, self.ring_costs, self.max_ring_mw = problem, ring_costs, max_ring_mw
        self._routes_are_fixed = not may_lengthen
        self._costs_are_exact = problem.ratings.redundancy_percent >= 100 or (
            len(problem.ratings.cable_types) == 1 and not may_lengthen
        )

    def least_costs(self, lengths_m: np.ndarray, powers_mw: np.ndarray) -> np.ndarray:
        """Per ring, a cost that it cannot undercut however it is routed, before flat costs.

        That is its exact cost, except below full redundancy: there a longer feeder can relieve
        an overload, and sizing from a catalogue is not always exact. Nor does it count the larger
        types that the AC limits may call for.
        """
        if self._costs_are_exact:
            return self.ring_costs.costs(lengths_m, powers_mw, self._routes_are_fixed)
        collected_mw = np.pad(np.cumsum(powers_mw, axis=1), ((0, 0), (1, 0)))
        total_mw = collected_mw[:, -1:]
        km = self.problem.ratings.installed_length_m(lengths_m) / 1e3
        step_mw = self.max_ring_mw / SPLIT_STEPS
        costs = np.full(len(km), np.inf)
        for split_mw in np.arange(SPLIT_STEPS + 1) * step_mw:
            per_km = self.ring_costs.floor_per_km(
                (collected_mw, collected_mw), split_mw, (total_mw, total_mw), step_mw
            )
            costs = np.minimum(costs, (km * per_km).sum(axis=1))
        return costs + 2 * self.problem.ratings.bay_cost
