"""Floors on a ring's cost that are sums over its cables, for the bound.

The cost is such a sum once the split and the two edges of the window are fixed. A *box* is a
range for each of the three, and its floor per km holds for every ring within it. Boxes that cover
all rings are found by dividing, again and again, the one that most undercuts some likely rings.
"""

from __future__ import annotations

import heapq
from typing import NamedTuple

import numpy as np

from ..ratings import Ratings
from .ring_sizing import RingSizer

SLACK_MW = 1e-5  # above every rounding error and tolerance
MOST_CUTS = 8  # of an edge's range, that are tried
SPLIT_CUTS = np.array([0.35, 0.5, 0.65, 0.8])  # shares of the split's range
HUGE_PER_KM = 1e100  # in place of inf, which times 0 km would be NaN
LOW, HIGH, SPLIT = range(3)


class Levels(NamedTuple):
    """Collected power, in steps."""

    low_mw: np.ndarray
    high_mw: np.ndarray
    may_close: np.ndarray  # whether a whole ring may have that much


class Samples(NamedTuple):
    km: np.ndarray  # per ring and level
    last_levels: np.ndarray
    costs: np.ndarray  # which the floors should reach


class Floors(NamedTuple):
    """A row per box. Those that hold no ring close at no level."""

    boxes: np.ndarray  # LOW, HIGH and SPLIT, each from and to, in MW
    per_km: np.ndarray  # per level; inf where no type would do
    closes: np.ndarray  # per level

    def take(self, rows: np.ndarray | list[int]) -> Floors:
        return Floors(*(column[rows] for column in self))


class CostCover:
    """Each ring, or its mirror image, closes in a box whose floors sum to no more than its cost.

    That cost is without bays. The split is the one that the ring's types give on its least
    lengths, were it closed. It need not lie in the window, so the floors hold on longer routes too.
    """

    def __init__(self, ratings: Ratings, levels: Levels) -> None:
        self._sizer, self._levels = RingSizer(ratings), levels
        capacities_mw = np.array(self._sizer.capacities_mw)[:, None]
        # The widest window that each type allows at each level. A ring's is rounded out to these.
        self._lows_mw = np.maximum((levels.low_mw - capacities_mw).round(5) - SLACK_MW, 0.0)
        self._highs_mw = (levels.high_mw + capacities_mw).round(5) + SLACK_MW
        self._edges_mw = np.unique(self._lows_mw), np.unique(self._highs_mw)
        # A window gains nothing by reaching past the ring's power.
        enough_mw = np.minimum(levels.high_mw, self._highs_mw[-1, 0])
        self._most_high_mw = self._edges_mw[HIGH][self._edges_mw[HIGH].searchsorted(enough_mw)]

    def divide(self, samples: Samples, most_boxes: int, accepted_share: float) -> Floors:
        """Until the floors miss the samples' costs by no more than that share, on average."""
        ranges_mw = [edges_mw[[0, -1]] for edges_mw in self._edges_mw]
        whole = self._floors(np.array([[*ranges_mw, [0.0, self._levels.high_mw[-1]]]]))
        shortfalls = np.zeros((most_boxes, len(samples.costs)))
        shortfalls[0] = _shortfalls(whole, samples)[0]
        boxes, queue = [whole], [(0.0, 0)]
        while queue and len(boxes) < most_boxes:
            if shortfalls.max(axis=0).sum() <= accepted_share * len(samples.costs):
                break
            place = heapq.heappop(queue)[1]
            rows = np.flatnonzero(shortfalls[place] > 0)
            if not len(rows):
                break
            halves = self._floors(self._halves(boxes[place].boxes[0]))
            undercut = Samples(*(column[rows] for column in samples))
            harms = _harms(_shortfalls(halves, undercut))
            best = 2 * int((harms[::2] + harms[1::2]).argmin())
            kept = halves.take([row for row in (best, best + 1) if halves.closes[row].any()])
            for row, shortfall in enumerate(_shortfalls(kept, samples)):
                place = len(boxes) if row else place
                boxes[place : place + 1], shortfalls[place] = [kept.take([row])], shortfall
                heapq.heappush(queue, (-float(_harms(shortfall)), place))
        return Floors(*map(np.concatenate, zip(*boxes)))

    def _halves(self, box: np.ndarray) -> np.ndarray:
        """Each two rows are a way to divide it."""
        cuts = []
        for side, edges_mw in enumerate(self._edges_mw):
            inside = edges_mw[(edges_mw >= box[side, 0]) & (edges_mw <= box[side, 1])].tolist()
            stride = len(inside) // MOST_CUTS + 1
            cuts += [(side, *pair) for pair in list(zip(inside, inside[1:]))[stride // 2 :: stride]]
        cuts += [(SPLIT, mw, mw) for mw in box[SPLIT, 0] + SPLIT_CUTS * np.ptp(box[SPLIT])]
        halves = np.tile(box, (2 * len(cuts), 1, 1))
        for row, (side, end_mw, start_mw) in enumerate(cuts):
            halves[2 * row, side, 1], halves[2 * row + 1, side, 0] = end_mw, start_mw
        return halves

    def _floors(self, boxes: np.ndarray) -> Floors:
        sizer, (low_mw, high_mw, _) = self._sizer, self._levels
        boxes = self._narrowed(boxes)
        closes = self._closes(boxes)
        (outer_low, inner_low), (inner_high, outer_high), (first, last) = _columns(boxes)
        # The true split is the mean of the collected MW by resistance. So missing it by d adds
        # just d² to the mean squared flow, which is taken off again.
        middle_mw, half_mw = (first + last) / 2, (last - first) / 2
        flows_mw = np.maximum(np.maximum(low_mw - middle_mw, middle_mw - high_mw), 0.0)
        per_km = sizer.per_km(flows_mw**2 - half_mw**2)
        spans = (self._lows_mw[:, None] <= inner_low) & (self._highs_mw[:, None] >= inner_high)
        per_km = np.where(spans, per_km, np.inf).min(axis=0)

        total_mw = np.where(closes, high_mw, SLACK_MW).max(axis=1, keepdims=True)
        curtailed_mw = sizer.economics.curtailed_mw
        lost_mw = curtailed_mw(total_mw - high_mw, np.maximum(total_mw - outer_low, SLACK_MW))
        per_km += sizer.cost_per_outage_mw_km * (lost_mw + curtailed_mw(low_mw, outer_high))
        return Floors(boxes, np.where(low_mw <= total_mw, per_km, np.inf), closes)

    def _closes(self, boxes: np.ndarray) -> np.ndarray:
        sizer, (low_mw, high_mw, may_close) = self._sizer, self._levels
        (outer_low, inner_low), (inner_high, outer_high), (first, _) = _columns(boxes)
        return np.asarray(
            may_close
            & (boxes[:, :, :1] <= boxes[:, :, 1:]).all(axis=1)
            & (self._lows_mw[-1] <= inner_low)
            & (outer_low <= sizer.spare_share * high_mw + SLACK_MW)
            & (outer_high >= (1 - sizer.spare_share) * low_mw - SLACK_MW)
            & (inner_high <= self._most_high_mw)
            & (first <= high_mw / 2)  # a ring or its mirror image sends at most half one way
        )

    def _narrowed(self, boxes: np.ndarray) -> np.ndarray:
        """To the rings that they can hold."""
        sizer, (low_mw, high_mw, _) = self._sizer, self._levels
        closes, limits = self._closes(boxes), np.empty(boxes.shape)
        least, most = closes.argmax(axis=1), len(low_mw) - 1 - closes[:, ::-1].argmax(axis=1)
        limits[:, SPLIT, 0], limits[:, SPLIT, 1] = 0.0, high_mw[most] / 2
        low_to = np.minimum(sizer.spare_share * high_mw[most], boxes[:, HIGH, 1])
        high_from = np.maximum((1 - sizer.spare_share) * low_mw[least], boxes[:, LOW, 0])
        lows_mw, highs_mw = self._edges_mw
        limits[:, LOW, 0], limits[:, HIGH, 1] = self._lows_mw[-1, least], self._most_high_mw[most]
        limits[:, LOW, 1] = lows_mw[lows_mw.searchsorted(low_to + SLACK_MW) - 1]
        limits[:, HIGH, 0] = highs_mw[highs_mw[:-1].searchsorted(high_from - SLACK_MW)]
        return np.stack(
            [np.maximum(boxes, limits)[:, :, 0], np.minimum(boxes, limits)[:, :, 1]], axis=2
        )


def _columns(boxes: np.ndarray) -> np.ndarray:
    return boxes.transpose(1, 2, 0)[..., None]


def _shortfalls(floors: Floors, samples: Samples) -> np.ndarray:
    """Per box and sample, the share of its cost that the floor misses."""
    costs = np.einsum("bl,sl->bs", np.minimum(floors.per_km, HUGE_PER_KM), samples.km)
    shares = np.maximum(1 - costs / samples.costs, 0.0)
    return np.asarray(shares * floors.closes[:, samples.last_levels])


def _harms(shortfalls: np.ndarray) -> np.ndarray:
    """The bound finds the worst case, so a large shortfall counts for more than its share."""
    return np.asarray((shortfalls**3).sum(axis=-1))
