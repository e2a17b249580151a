"""Cable types for a ring that may curtail: a branch and bound on its window.

A ring's window is the range of splits that its cables can carry. A fault forces the split to
the MW collected before it, and what lies outside the window is curtailed. So curtailment depends
on the window alone, and the search narrows that first. Single sections are divided only if
the normal flow does not fit, or if the output follows a profile: in lighter wind, another cable
may be the first to fill.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from operator import mul
from typing import NamedTuple

from ..ratings import POWER_TOLERANCE_MW
from .ring_sizing import RingSizer, Span

MOST_BRANCHES = 400  # fitting a split between two tight ratings is a subset-sum problem
CLOSE = 1e-12  # a bound within this share of the best cost ends its branch


class _Relaxed(NamedTuple):
    """The types of least investment and loss, at any split that the branch allows."""

    least_cost: float
    ranks: list[int]
    low_mw: float  # their window
    high_mw: float
    split_mw: float


class _Branch(NamedTuple):
    """The sizings within `spans` whose window lies within `low_mw` to `high_mw`."""

    bound: float
    order: int
    spans: list[Span]
    low_mw: float
    high_mw: float
    relaxed: _Relaxed | None  # its parent's, if that had the same spans


class PartialSizing:
    def __init__(
        self, sizer: RingSizer, km: Sequence[float], collected_mw: Sequence[float]
    ) -> None:
        self._sizer, self._km, self._collected_mw = sizer, km, collected_mw
        self._best = math.inf
        self._best_ranks: list[int] | None = None

    def cheapest(self, spans: list[Span]) -> tuple[float, list[int] | None]:
        """The least lifetime cost without bays, and its ranks; (inf, None) if overloaded."""
        self.estimate(spans)
        largest = [high for _, high in spans]
        self._try(largest)
        queue = [_Branch(0.0, 0, spans, *self._sizer.window(self._collected_mw, largest), None)]
        for count in range(1, MOST_BRANCHES):
            if not queue or queue[0].bound >= self._best * (1 - CLOSE):
                break
            branch = heapq.heappop(queue)
            relaxed = branch.relaxed or self._relax(branch)
            if relaxed is None:
                continue
            for place, (spans, low_mw, high_mw) in enumerate(self._children(branch, relaxed)):
                bound = relaxed.least_cost + self._least_curtailment_cost(spans, low_mw, high_mw)
                if bound < self._best * (1 - CLOSE):
                    inherited = relaxed if spans is branch.spans else None
                    order = -2 * count - place
                    heapq.heappush(queue, _Branch(bound, order, spans, low_mw, high_mw, inherited))
        return self._best, self._best_ranks

    def estimate(self, spans: list[Span]) -> tuple[float, list[int] | None, bool]:
        """A true sizing in the best window at a likely split, and whether that one overloads."""
        sizer, collected_mw = self._sizer, self._collected_mw
        largest = [high for _, high in spans]
        widest_mw = sizer.window(collected_mw, largest)
        self._try_window(spans, *self._likely_window(spans, *widest_mw))
        overloads = self._best == math.inf
        if overloads:
            self._try_window(spans, *widest_mw)
            self._try(largest)
        return self._best, self._best_ranks, overloads

    def _likely_window(
        self, spans: list[Span], low_mw: float, high_mw: float
    ) -> tuple[float, float]:
        """The cheapest within this one, if the split were that of a single type."""
        sizer, km, collected_mw = self._sizer, self._km, self._collected_mw
        costs, ohms, capacities_mw = sizer.costs_per_km, sizer.ohms_per_km, sizer.capacities_mw
        split_mw = min(max(sum(map(mul, km, collected_mw)) / sum(km), low_mw), high_mw)
        steps = []  # down to a smaller type: the high and low edge that it leaves, and its gain
        for length_km, c, (low, high) in zip(km, collected_mw, spans):
            per_ohm = sizer.cost_per_ohm_mw2 * (c - split_mw) ** 2
            least = costs[high] + per_ohm * ohms[high]
            for rank in range(high - 1, low - 1, -1):
                cost, mw = costs[rank] + per_ohm * ohms[rank], capacities_mw[rank]
                if cost < least and abs(c - split_mw) <= mw:
                    gain, least = length_km * (least - cost), cost
                    steps.append((min(c + mw, high_mw), max(c - mw, low_mw), gain))
        steps.sort(reverse=True)
        curtailing, total_mw = sizer.least_curtailment_cost, collected_mw[-1]
        above = {mw: curtailing(km, collected_mw, 0.0, mw) for mw in {step[0] for step in steps}}
        best, window_mw = curtailing(km, collected_mw, low_mw, high_mw), (low_mw, high_mw)
        for edge_mw in {step[1] for step in steps}:
            cost = curtailing(km, collected_mw, edge_mw, total_mw)
            for top_mw, bottom_mw, gain in steps:
                if bottom_mw <= edge_mw:
                    cost -= gain
                    if cost + above[top_mw] < best:
                        best, window_mw = cost + above[top_mw], (edge_mw, top_mw)
        return window_mw

    def _try_window(self, spans: list[Span], low_mw: float, high_mw: float) -> None:
        sizer, collected_mw = self._sizer, self._collected_mw
        spans = [
            (min(max(low, sizer.least_rank(max(high_mw - c, c - low_mw))), high), high)
            for c, (low, high) in zip(collected_mw, spans)
        ]
        split_mw = sizer.best_split(self._km, collected_mw, spans, low_mw, high_mw)[1]
        self._try(sizer.ranks_at(collected_mw, spans, split_mw))

    def _least_curtailment_cost(self, spans: list[Span], low_mw: float, high_mw: float) -> float:
        cost = self._sizer.least_curtailment_cost(self._km, self._collected_mw, low_mw, high_mw)
        if self._sizer.profile is None:
            return cost
        return max(cost, self._yearly_cost([high for _, high in spans]))

    def _yearly_cost(self, ranks: list[int]) -> float:
        return self._sizer.yearly_curtailment_cost(self._km, self._collected_mw, ranks)

    def _try(self, ranks: list[int]) -> float:
        """Keep these types if they are the best so far. Returns their split."""
        cost, split_mw = self._sizer.price(self._km, self._collected_mw, ranks)
        if cost < self._best:
            self._best, self._best_ranks = cost, ranks
        return split_mw

    def _relax(self, branch: _Branch) -> _Relaxed | None:
        """None if the branch holds nothing better than the best so far."""
        sizer, collected_mw, spans = self._sizer, self._collected_mw, branch.spans
        low_mw, high_mw = branch.low_mw - POWER_TOLERANCE_MW, branch.high_mw + POWER_TOLERANCE_MW
        if low_mw > high_mw:
            return None
        cost, split_mw = sizer.best_split(self._km, collected_mw, spans, low_mw, high_mw)
        if cost + self._least_curtailment_cost(spans, low_mw, high_mw) >= self._best * (1 - CLOSE):
            return None
        side = int(split_mw == low_mw) - int(split_mw == high_mw)
        if side and not sizer.is_open and not self._reaches(spans, split_mw, side):
            return None
        ranks = sizer.ranks_at(collected_mw, spans, split_mw)
        return _Relaxed(cost, ranks, *sizer.window(collected_mw, ranks), self._try(ranks))

    def _reaches(self, spans: list[Span], split_mw: float, side: int) -> bool:
        """Whether some choice of types puts the split above (side 1) or below (-1) a value."""
        pull = 0.0
        for length_km, c, (low, high) in zip(self._km, self._collected_mw, spans):
            lever = side * (c - split_mw) * length_km
            pull += lever * (max if lever > 0 else min)(self._sizer.ohms_per_km[low : high + 1])
        return pull >= 0

    def _children(
        self, branch: _Branch, relaxed: _Relaxed
    ) -> Iterator[tuple[list[Span], float, float]]:
        """Each with its spans and window. Together they cover the branch."""
        spans, low_mw, high_mw = branch.spans, branch.low_mw, branch.high_mw
        below_mw, above_mw = relaxed.low_mw - low_mw, high_mw - relaxed.high_mw
        if max(below_mw, above_mw) <= 0:
            yield from self._divide_a_section(branch, relaxed)
            return
        # One edge of the window either reaches past a cut, or stops there at the latest.
        side = 1 if above_mw >= below_mw else -1
        edge_mw, wanted_mw = (relaxed.high_mw, high_mw) if side == 1 else (relaxed.low_mw, low_mw)
        capacities_mw = self._sizer.capacities_mw
        reaches_mw = [[side * c + mw for mw in capacities_mw] for c in self._collected_mw]
        first_mw, last_mw = side * edge_mw, side * wanted_mw
        cuts_mw = sorted({mw for row in reaches_mw for mw in row if first_mw <= mw < last_mw})
        cut_mw = cuts_mw[len(cuts_mw) // 2]
        wider = [
            (max(low, bisect_right(row, cut_mw)), high)
            for row, (low, high) in zip(reaches_mw, spans)
        ]
        yield (spans, low_mw, cut_mw) if side == 1 else (spans, -cut_mw, high_mw)
        yield wider, low_mw, high_mw

    def _divide_a_section(
        self, branch: _Branch, relaxed: _Relaxed
    ) -> Iterator[tuple[list[Span], float, float]]:
        """Of the sections with a choice left, the one that curtails or moves the split most."""
        spans = branch.spans
        largest = [high for _, high in spans]

        def curtailing(section: int) -> float:
            ranks = [*largest[:section], relaxed.ranks[section], *largest[section + 1 :]]
            return self._yearly_cost(ranks)

        has_profile = self._sizer.profile is not None
        levers = [
            (has_profile and curtailing(section), length_km * abs(c - relaxed.split_mw), section)
            for section, (length_km, c) in enumerate(zip(self._km, self._collected_mw))
            if spans[section][0] < spans[section][1]
        ]
        if not levers:
            return
        section = max(levers)[-1]
        low, high = spans[section]
        cut = min(relaxed.ranks[section], high - 1)
        for part in ((low, cut), (cut + 1, high)):
            parts = [*spans[:section], part, *spans[section + 1 :]]
            low_mw, high_mw = self._sizer.window(self._collected_mw, [top for _, top in parts])
            yield parts, max(low_mw, branch.low_mw), min(high_mw, branch.high_mw)


def size_ring(
    sizer: RingSizer, km: Sequence[float], collected_mw: Sequence[float], spans: Sequence[Span]
) -> tuple[float, list[int] | None]:
    """The least lifetime cost without bays, and its ranks; (inf, None) if overloaded."""
    if any(low > high for low, high in spans):
        return math.inf, None
    total_mw = collected_mw[-1]
    if sizer.spare_share <= 0:
        cost, split_mw = sizer.best_split(km, collected_mw, spans, 0.0, total_mw)
        return cost, sizer.ranks_at(collected_mw, spans, split_mw)
    if km[0] <= km[-1] or sizer.open_section is not None:
        return PartialSizing(sizer, km, collected_mw).cheapest(list(spans))
    # One direction for every caller, so that a search cut short gives them one answer.
    mirrored_mw = [total_mw - c for c in reversed(collected_mw)]
    cost, ranks = PartialSizing(sizer, km[::-1], mirrored_mw).cheapest(list(spans[::-1]))
    return cost, ranks and ranks[::-1]
