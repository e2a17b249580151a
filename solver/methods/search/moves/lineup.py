"""The present rings as arrays, from which moves copy their rows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from ..space import PricedRing, SearchSpace
from .fees import Rows
from .weights import Weights


class Lineup:
    """`order` has the turbines of all rings in a line, and then that line backwards."""

    def __init__(self, space: SearchSpace, rings: Sequence[PricedRing]) -> None:
        count, capacity_mw = space.turbine_count, space.likely_capacity_mw
        self.rings = rings
        order = np.fromiter(chain.from_iterable([r.nodes[1:-1] for r in rings]), np.intp, count)
        self.order = np.concatenate([order, order[::-1]])
        facts = [
            (len(r.nodes) - 2, r.nodes[0], r.nodes[-1], r.load_mw, capacity_mw(r), r.feeders_m)
            for r in rings
        ]
        columns = np.fromiter(chain.from_iterable(facts), float).reshape(len(rings), -1).T
        # Per ring
        self._amounts = columns[3:].copy()
        whole = columns[:3].astype(np.intp, order="C")
        self.sizes, self.ends = whole[0], whole[1:]
        self.starts = self.sizes.cumsum() - self.sizes
        # Per turbine
        self.places = np.empty(count, np.intp)
        self.places[order] = np.arange(count)
        self.ring_of = np.arange(len(rings), dtype=np.int16).repeat(self.sizes)[self.places]

    def rows(self, rings: np.ndarray) -> Rows:
        loads_mw, capacities_mw, feeders_m = self._amounts.take(rings, axis=1)
        return Rows(self.sizes[rings], loads_mw, capacities_mw, feeders_m, self.ends[:, rings])

    def ring_weights(self, weights: Weights) -> np.ndarray:
        tails = self.order[: len(self.places)]
        heads = self.order[1 : len(tails) + 1].copy()
        heads[self.starts + self.sizes - 1] = self.ends[1]
        onward = np.add.reduceat(weights.table[tails * weights.node_count + heads], self.starts)
        opening = weights.table[self.ends[0] * weights.node_count + tails[self.starts]]
        return np.asarray(opening + onward)
