"""Lets a growing path pay for its walls at once, so that pricing can drop it early.

It pays only for what is certain: a whole wall, of links that would cost more to bend than all
the rows that bending them could open.
"""

from __future__ import annotations

import numpy as np

from ..priced_sets import PricedSets
from .walls import Walls

# A path's bits for each row, as `step` names them. Since it left a turbine that is far enough from
# the feeder, it has crossed the feeder an even or an odd number of times. It has a wall. It has the
# first anchor, and the second. It has just come to the feeder's turbine, or gone on from it.
KINDS = 7


class Marks:
    def __init__(self, walls: Walls, rows: np.ndarray, prices: np.ndarray) -> None:
        graph = walls.graph
        rounds_m, bends_m = walls.tables(rows["feeder"])
        is_far = rounds_m >= rows["detour_m"][:, None]
        tails, heads = np.pad(graph.network.ends, ((0, 1), (0, 0))).clip(max=graph.no_turbine).T
        in_wall = (bends_m < 0) | ~(is_far[:, tails] & is_far[:, heads])
        links, owners = np.nonzero((in_wall & (np.abs(bends_m) >= rows["detour_m"][:, None])).T)
        order = np.lexsort((np.abs(bends_m[owners, links]), links))
        links, owners = links[order], owners[order]
        opened = np.cumsum(prices[owners])
        opened -= (opened - prices[owners])[np.searchsorted(links, links)]
        signed_m = bends_m[owners, links]
        firm = opened <= walls.cost_per_m * np.abs(signed_m)
        by_link = np.zeros((2, graph.edge_count + 1, len(rows)), dtype=bool)
        by_link[(signed_m[firm] < 0).astype(int), links[firm], owners[firm]] = True
        self._along, self._across = np.packbits(by_link, axis=2, bitorder="little")

        turbines = np.arange(graph.turbine_count + 1)[:, None]
        self._own = PricedSets(turbines == graph.network.ends[rows["feeder"], 0], prices)
        is_anchor = turbines == rows["anchors"].T[:, None]
        self._anchors = np.packbits(is_anchor, axis=2, bitorder="little")
        self._far = np.packbits(is_far.T, axis=1, bitorder="little")

    def first(self, turbines: np.ndarray) -> np.ndarray:
        """A row of bits for each path of one turbine."""
        far = self._far[turbines]
        off = np.zeros_like(far)
        return np.hstack([far, off, off, *self._anchors[:, turbines], off, off])

    def step(
        self, marks: np.ndarray, links: np.ndarray, heads: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """What each path pays to go on by its link, and its marks after that."""
        bits = marks.reshape(len(marks), KINDS, self._far.shape[1]).transpose(1, 0, 2).copy()
        even, odd, walled, first, second, arrived, passed = bits

        def counts() -> np.ndarray:
            return np.asarray(walled & first & second | passed & (first | second))

        along, across = self._along.take(links, axis=0), self._across.take(links, axis=0)
        far, paid = self._far.take(heads, axis=0), counts()
        even[:], odd[:] = even & along | odd & across | far, odd & along | even & across
        walled |= odd & far
        first |= self._anchors[0].take(heads, axis=0)
        second |= self._anchors[1].take(heads, axis=0)
        passed |= arrived
        arrived[:] = self._own.bits.take(heads, axis=0)
        return self._own.price_of(counts() & ~paid), np.hstack(tuple(bits))
