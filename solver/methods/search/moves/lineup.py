"""The present rings as arrays, from which moves copy their rows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain

import numpy as np

from ..space import PricedRing, SearchSpace
from .weights import Weights


class Lineup:
    """`order` has the turbines of all rings in a line, and then that line backwards."""

    def __init__(self, space: SearchSpace, rings: Sequence[PricedRing]) -> None:
        count = space.turbine_count
        self.rings = rings
        order = np.fromiter(chain.from_iterable([r.nodes[1:-1] for r in rings]), np.intp, count)
        self.order = np.concatenate([order, order[::-1]])
        facts = [(len(r.nodes) - 2, r.nodes[0], r.nodes[-1], r.feeders_m, r.load_mw) for r in rings]
        columns = np.fromiter(chain.from_iterable(facts), float).reshape(len(rings), -1).T
        # Per ring
        self.sizes, self.firsts, self.lasts = columns[:3].astype(np.intp)
        self.feeders_m, self.loads_mw = columns[3:]
        self.rooms_mw = np.array([space.likely_capacity_mw(r) for r in rings]) - self.loads_mw
        self.starts = self.sizes.cumsum() - self.sizes
        # Per turbine
        self.places = np.empty(count, np.intp)
        self.places[order] = np.arange(count)
        self.ring_of = np.arange(len(rings), dtype=np.int16).repeat(self.sizes)[self.places]

    def ring_weights(self, weights: Weights) -> np.ndarray:
        tails = self.order[: len(self.places)]
        heads = self.order[1 : len(tails) + 1].copy()
        heads[self.starts + self.sizes - 1] = self.lasts
        onward = np.add.reduceat(weights.table[tails * weights.node_count + heads], self.starts)
        opening = weights.table[self.firsts * weights.node_count + tails[self.starts]]
        return np.asarray(opening + onward)
