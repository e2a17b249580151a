"""What a walk remembers of the turbines that it has visited (ng-routes)."""

from __future__ import annotations

import numpy as np

from ..paths.wary import nearest_turbines
from ..restriction import Restriction

MEMORY_BITS = 32


class Memory:
    """A walk may return to a turbine only after it has been at one that does not have it `near`.

    Every ring is such a walk. Turbines that are near the same one have different bits, so a
    memory is one number.
    """

    def __init__(self, restriction: Restriction, size: int) -> None:
        self.size = size
        count = restriction.graph.turbine_count
        near = np.eye(count, dtype=bool)
        np.put_along_axis(near, nearest_turbines(restriction, size), True, axis=1)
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
