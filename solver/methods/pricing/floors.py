"""What a ring costs at least, however it is routed and sized."""

from __future__ import annotations

import numpy as np

from ...problem import Problem
from ...sizing.ring_costs import RingCosts


class RingFloors:
    def __init__(
        self, problem: Problem, ring_costs: RingCosts, max_ring_mw: float, may_lengthen: bool
    ) -> None:
        """Routes `may_lengthen` if a laid cable can be longer than its edge."""
        self.problem, self.ring_costs, self.max_ring_mw = problem, ring_costs, max_ring_mw
        self._routes_are_fixed = not may_lengthen

    def least_costs(self, lengths_m: np.ndarray, powers_mw: np.ndarray) -> np.ndarray:
        """Per ring, a cost that it cannot undercut however it is routed, before flat costs.

        It leaves out the larger types that the AC limits may call for.
        """
        return self.ring_costs.least_costs(lengths_m, powers_mw, self._routes_are_fixed)
