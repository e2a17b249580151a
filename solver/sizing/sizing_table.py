"""Every sizing that can be the cheapest for rings of given powers, whatever their lengths.

There is one for each window and each range of splits in which no section changes its type. Three
sums over a ring's lengths give a sizing's cost, so one product with a matrix prices them all.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..output_profile import LEVELS
from ..ratings import POWER_TOLERANCE_MW
from .ring_sizing import RingSizer
from .windows import window_edges

MOST_TRIED_ENTRIES = 4_000_000  # beyond these two, `window_floors` is quicker
MOST_ENTRIES = 100_000
ENTRIES_PER_BATCH = 60_000  # keeps the working arrays in the processor's cache


class SizingTable:
    """Costs leave out the bays. `ranks` has a row per sizing."""

    def __init__(self, sizer: RingSizer, collected_mw: np.ndarray, ranks: np.ndarray) -> None:
        c, total_mw = collected_mw, collected_mw[-1]
        capacities_mw = np.array(sizer.capacities_mw)[ranks]
        low_mw = np.maximum((c - capacities_mw).max(axis=1, keepdims=True), 0.0)
        high_mw = np.minimum((c + capacities_mw).min(axis=1, keepdims=True), total_mw)
        curtailed_mw = sizer.economics.curtailed_mw
        lost_mw = curtailed_mw(total_mw - c, total_mw - low_mw) + curtailed_mw(c, high_mw)

        self._ranks: list[list[int]] = ranks.tolist()
        self._price = sizer.cost_per_ohm_mw2
        ohms = np.array(sizer.ohms_per_km)[ranks]
        per_km = np.array(sizer.costs_per_km)[ranks] + self._price * ohms * c * c
        # Per section, sum and sizing: the cost at a split of 0, the ohms, and their moment.
        sums = [per_km + sizer.cost_per_outage_mw_km * lost_mw, ohms, ohms * c]
        self._least_weights = self._weights = np.array(sums).transpose(2, 0, 1).copy()
        if sizer.profile is not None and sizer.spare_share > 0:
            lost_mw = _yearly_lost_mw(sizer.profile.energy_weights, c, capacities_mw)
            self._weights = self._weights.copy()
            self._weights[:, 0] = (per_km + sizer.cost_per_outage_mw_km * lost_mw).T

        self._openings_mw = c if sizer.is_open else None
        self._halfway_mw = (c[1:] + c[:-1]) / 2
        if sizer.is_open:
            fits = (low_mw - POWER_TOLERANCE_MW <= c) & (c <= high_mw + POWER_TOLERANCE_MW)
            self._low_mw, self._high_mw = c[fits.argmax(axis=1)], (c * fits).max(axis=1)
        else:
            self._low_mw = low_mw[:, 0] - POWER_TOLERANCE_MW
            self._high_mw = high_mw[:, 0] + POWER_TOLERANCE_MW

    def cheapest(self, km: Sequence[float]) -> tuple[float, list[int], bool]:
        """The best that carries the normal flow, its ranks, and whether a cheaper one does not.

        If so, a sizing outside the table may shift the split for less.
        """
        # No BLAS here, as its idle threads spin on the other cores.
        sums = np.einsum("i,ijk->jk", km, self._weights)
        if self._openings_mw is not None:
            costs = self._costs_in_window(sums[0], sums[1], sums[2])
            row = int(costs.argmin())
            return costs.item(row), self._ranks[row], False
        moments = sums[2]
        splits_mw = moments / sums[1]
        costs = sums[0] - self._price * moments * splits_mw
        row = int(costs.argmin())
        if self._low_mw.item(row) <= splits_mw.item(row) <= self._high_mw.item(row):
            return costs.item(row), self._ranks[row], False
        costs[(splits_mw < self._low_mw) | (splits_mw > self._high_mw)] = math.inf
        row = int(costs.argmin())
        return costs.item(row), self._ranks[row], True

    def floors(self, km: np.ndarray) -> np.ndarray:
        """Per row of lengths, a cost that no sizing undercuts on them or on longer ones."""
        step, floors = 1 + ENTRIES_PER_BATCH // self._weights[0].size, np.empty(len(km))
        for start in range(0, len(km), step):
            sums = np.einsum("ri,ijk->rjk", km[start : start + step], self._least_weights)
            floors[start : start + step] = self._costs_in_window(*sums.swapaxes(0, 1)).min(axis=1)
        return floors

    def _costs_in_window(
        self, costs: np.ndarray, ohms: np.ndarray, moments: np.ndarray
    ) -> np.ndarray:
        """At the best split that each sizing can carry."""
        splits_mw = np.minimum(np.maximum(moments / ohms, self._low_mw), self._high_mw)
        if self._openings_mw is not None:
            splits_mw = self._openings_mw[self._halfway_mw.searchsorted(splits_mw)]
        return np.asarray(costs + self._price * splits_mw * (ohms * splits_mw - 2 * moments))


def sizing_table(sizer: RingSizer, collected_mw: np.ndarray) -> SizingTable | None:
    """None if it would be too large to pay. The largest type must meet the redundancy."""
    c, count = collected_mw, len(collected_mw)
    lows, highs = window_edges(sizer, c[None], count * len(sizer.types) + 1)
    low_mw, high_mw = (each.ravel() for each in np.meshgrid(lows.inner_mw, highs.inner_mw))
    ladders = [sizer.ladder((rank, sizer.top)) for rank in range(sizer.top + 1)]
    steps_mw = [mw for ladder in ladders for mw in ladder.flows_mw]
    changes_mw = np.add.outer(c, [*steps_mw, *np.negative(steps_mw)]).clip(0, c[-1])
    changes_mw = np.unique(np.append(changes_mw, [0.0, c[-1]]))
    if len(low_mw) * len(changes_mw) * count > MOST_TRIED_ENTRIES:
        return None
    flows_mw = abs(c[:, None] - (changes_mw[1:] + changes_mw[:-1]) / 2)
    # Per least rank, section and range of splits. Unlike the costs, a ladder has no tie at no flow.
    choices = np.array(
        [np.take(each.ranks, np.searchsorted(each.flows_mw, flows_mw, "right")) for each in ladders]
    )
    needed_mw = np.maximum(c - low_mw[:, None], high_mw[:, None] - c) - POWER_TOLERANCE_MW
    least = np.minimum(np.searchsorted(sizer.capacities_mw, needed_mw), sizer.top)
    ranks = choices.astype(np.uint16)[least, np.arange(count)].swapaxes(1, 2)
    low_mw, high_mw = low_mw[:, None] - POWER_TOLERANCE_MW, high_mw[:, None] + POWER_TOLERANCE_MW
    meets = (changes_mw[1:] >= low_mw) & (changes_mw[:-1] <= high_mw) & (low_mw <= high_mw)
    if sizer.is_open:
        meets &= ((low_mw <= c) & (c <= high_mw)).any(axis=1, keepdims=True)
    meets[:, 1:] &= ~meets[:, :-1] | (ranks[:, 1:] != ranks[:, :-1]).any(axis=2)
    distinct = np.unique(np.ascontiguousarray(ranks[meets]).view(f"V{2 * count}"))
    if not 0 < len(distinct) * count <= MOST_ENTRIES:
        return None
    return SizingTable(sizer, c, distinct.view(np.uint16).reshape(-1, count))


def _yearly_lost_mw(
    energy_weights: np.ndarray, collected_mw: np.ndarray, capacities_mw: np.ndarray
) -> np.ndarray:
    """Per sizing and faulted section. Each level of output has a window of its own."""
    lost_mw = np.zeros(capacities_mw.T.shape)
    capacities_mw = capacities_mw.T.copy()
    for level, weight in zip(LEVELS, energy_weights):
        if weight > 0 and level * collected_mw[-1] > capacities_mw.min():
            c = level * collected_mw[:, None]
            below_mw, above_mw = (c - capacities_mw).max(0) - c, c - (c + capacities_mw).min(0)
            lost_mw += weight * (np.maximum(below_mw, 0) + np.maximum(above_mw, 0))
    return lost_mw.T
