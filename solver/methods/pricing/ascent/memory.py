"""What a walk remembers of the turbines that it has visited (ng-routes)."""

from __future__ import annotations

import numpy as np

from ..restriction import Restriction

MEMORY_BITS = 32


class Memory:
    """A walk may return to a turbine only after it has been at one that does not have it `near`.

    Every ring is such a walk. Turbines that are near the same one have different bits, so a
    memory is one number.
    """

    def __init__(self, restriction: Restriction, size: int) -> None:
        self.size = size
        graph, count = restriction.graph, restriction.graph.turbine_count
        apart_m = graph.candidates.straight_m[:, :count].copy()
        # To go to and fro on a forced link would earn its toll twice.
        low, high = graph.network.ends[restriction.forced[:-1] & ~graph.is_feeder].T
        apart_m[low, high] = apart_m[high, low] = 0
        np.fill_diagonal(apart_m, -1)
        near = np.zeros((count, count), dtype=bool)
        nearest = np.argsort(apart_m, axis=1, kind="stable")[:, : size + 1]
        np.put_along_axis(near, nearest, True, axis=1)
        self.bits = np.zeros(count, dtype=np.int64)
        self.kept = np.zeros((count, count), dtype=np.int64)  # by a step between two turbines
        taken = np.zeros(count, dtype=np.int64)
        for turbine in range(count):
            keepers = np.flatnonzero(near[:, turbine])
            used = int(np.bitwise_or.reduce(taken[keepers]))
            bit = ~used & (used + 1) & ((1 << MEMORY_BITS) - 1)  # none left: it is not remembered
            self.bits[turbine] = bit
            taken[keepers] |= bit
            self.kept[np.ix_(keepers, keepers)] |= bit
        # A step is barred if the walk remembers its head.
        self.barring = near * self.bits
