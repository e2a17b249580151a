"""The cheapest cable types for the sections of one ring.

Power splits round a ring by resistance, which is also the split of least loss. So the types
and the split can be minimised together: for a given split each section is sized alone, and
its choice changes only at a few splits, all of which are visited. An open ring is
the same, but that its split is the MW collected before its open cable.
"""

from __future__ import annotations

import copy
import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..output_profile import OutputProfile
from ..ratings import POWER_TOLERANCE_MW, CableType, Ratings

LEAST_OHM_PER_KM = 1e-9  # lossless cables still share a flow, by their lengths

Span = tuple[int, int]  # the lowest and highest rank that a section may take


def split_ohm_per_km(cable_type: CableType) -> float:
    return max(cable_type.resistance_ohm_per_km, LEAST_OHM_PER_KM)


class Ladder(NamedTuple):
    """The cheapest rank as the flow grows: `ranks[i + 1]` takes over at `flows_mw[i]`."""

    ranks: list[int]
    flows_mw: list[float]
    steps: list[tuple[float, float, float]]  # the flow, and the change of cost and ohms per km


class RingSizer:
    """A rank is a place in `types`, which is sorted by capacity.

    A ring is given as the installed km of its sections and the MW collected before each.
    """

    def __init__(self, ratings: Ratings) -> None:
        self.types = sorted(ratings.cable_types, key=lambda t: (t.capacity_mw, t.cost_per_km))
        self.capacities_mw = [ratings.usable_mw(t) for t in self.types]
        self.costs_per_km = [t.cost_per_km for t in self.types]
        self.ohms_per_km = [split_ohm_per_km(t) for t in self.types]
        self.top = len(self.types) - 1
        self.cost_per_ohm_mw2 = ratings.economics.cost_per_loss_mw / ratings.voltage_kv**2
        self.cost_per_outage_mw_km = ratings.economics.outage_cost_per_mw_km
        self.spare_share = 1 - ratings.redundancy_percent / 100  # may be lost in a fault
        self.economics, self.profile = ratings.economics, ratings.economics.profile
        self.is_open = ratings.normally_open
        self.open_section: int | None = None  # None: wherever it is cheapest
        self._ladders: dict[Span, Ladder] = {}

    def opened_at(self, section: int) -> RingSizer:
        sizer = copy.copy(self)
        sizer.open_section = section
        return sizer

    def cost_per_km(self, rank: int, flow_mw: float) -> float:
        return self.costs_per_km[rank] + self.cost_per_ohm_mw2 * self.ohms_per_km[rank] * flow_mw**2

    def per_km(self, flows_mw2: np.ndarray) -> np.ndarray:
        """The investment and loss of every rank, along a new first axis."""
        per_km = np.multiply.outer(self.ohms_per_km, self.cost_per_ohm_mw2 * flows_mw2)
        return np.asarray((per_km.T + self.costs_per_km).T)

    def cheapest_per_km(self, flows_mw2: np.ndarray) -> np.ndarray:
        """The same for the best of each rank and those above it."""
        per_km = self.per_km(flows_mw2)
        for rank in range(self.top, 0, -1):
            np.minimum(per_km[rank - 1], per_km[rank], out=per_km[rank - 1])
        return per_km

    def least_rank(self, flow_mw: float) -> int:
        """The smallest type that carries a flow; `top + 1` if none does."""
        return bisect_left(self.capacities_mw, flow_mw - POWER_TOLERANCE_MW)

    def spans(self, collected_mw: Sequence[float]) -> list[Span]:
        """Per section, the types that carry what must survive its worst fault."""
        total_mw = collected_mw[-1]
        spare_mw = self.spare_share * total_mw + POWER_TOLERANCE_MW
        capacities_mw, top, half_mw = self.capacities_mw, self.top, total_mw / 2
        return [
            (bisect_left(capacities_mw, (c if c > half_mw else total_mw - c) - spare_mw), top)
            for c in collected_mw
        ]

    def ladder(self, span: Span) -> Ladder:
        if span not in self._ladders:
            self._ladders[span] = self._build_ladder(range(span[0], span[1] + 1))
        return self._ladders[span]

    def cheapest_rank(self, span: Span, flow_mw: float) -> int:
        ladder = self.ladder(span)
        return ladder.ranks[bisect_right(ladder.flows_mw, abs(flow_mw))]

    def best_split(
        self,
        km: Sequence[float],
        collected_mw: Sequence[float],
        spans: Sequence[Span],
        low_mw: float,
        high_mw: float,
    ) -> tuple[float, float]:
        """The least investment plus loss cost over splits in a range, and that split."""
        openings_mw = self._openings_mw(collected_mw, low_mw, high_mw) if self.is_open else None
        if openings_mw is not None:
            if not openings_mw:
                return math.inf, low_mw
            low_mw, high_mw = openings_mw[0], openings_mw[-1]
        investment = ohms = first = second = 0.0  # the last two: moments of the collected MW
        changes = []
        for length_km, c, span in zip(km, collected_mw, spans):
            ranks, _, steps = self._ladders.get(span) or self.ladder(span)
            cost, ohm = self.costs_per_km[ranks[0]], self.ohms_per_km[ranks[0]]
            for flow_mw, more_cost, more_ohm in steps:
                if c - flow_mw > low_mw:
                    cost += more_cost
                    ohm += more_ohm
                    if c - flow_mw < high_mw:
                        changes.append((c - flow_mw, -length_km, more_cost, more_ohm, c))
                if c + flow_mw <= low_mw:
                    cost += more_cost
                    ohm += more_ohm
                elif c + flow_mw < high_mw:
                    changes.append((c + flow_mw, length_km, more_cost, more_ohm, c))
            investment += cost * length_km
            ohm *= length_km
            ohms += ohm
            first += ohm * c
            second += ohm * c * c
        changes.sort()
        changes.append((high_mw, 0.0, 0.0, 0.0, 0.0))
        price = self.cost_per_ohm_mw2
        best, best_split_mw = math.inf, low_mw
        for _, length_km, more_cost, more_ohm, c in changes:
            split_mw = first / ohms
            split_mw = low_mw if split_mw < low_mw else high_mw if split_mw > high_mw else split_mw
            if openings_mw:
                split_mw = _nearest(openings_mw, split_mw)
            cost = investment + price * (second + split_mw * (ohms * split_mw - 2 * first))
            if cost < best:
                best, best_split_mw = cost, split_mw
            investment += more_cost * length_km
            ohm = more_ohm * length_km
            ohms += ohm
            first += ohm * c
            second += ohm * c * c
        return best, best_split_mw

    def ranks_at(
        self, collected_mw: Sequence[float], spans: Sequence[Span], split_mw: float
    ) -> list[int]:
        return [self.cheapest_rank(span, c - split_mw) for c, span in zip(collected_mw, spans)]

    def price(
        self, km: Sequence[float], collected_mw: Sequence[float], ranks: list[int]
    ) -> tuple[float, float]:
        """The cost of given types (inf if normal flow overloads one), and their split."""
        investment = ohms = first = second = 0.0
        for length_km, c, rank in zip(km, collected_mw, ranks):
            investment += length_km * self.costs_per_km[rank]
            ohm = length_km * self.ohms_per_km[rank]
            ohms += ohm
            first += ohm * c
            second += ohm * c * c
        split_mw = first / ohms
        low_mw, high_mw = self.window(collected_mw, ranks)
        cost = investment + self.cost_per_ohm_mw2 * (second - first * split_mw)
        if self.is_open:
            if not (openings_mw := self._openings_mw(collected_mw, low_mw, high_mw)):
                return math.inf, split_mw
            closed_mw, split_mw = split_mw, _nearest(openings_mw, split_mw)
            cost += self.cost_per_ohm_mw2 * ohms * (split_mw - closed_mw) ** 2
        elif not low_mw - POWER_TOLERANCE_MW <= split_mw <= high_mw + POWER_TOLERANCE_MW:
            return math.inf, split_mw
        if self.profile is None:
            return cost + self.least_curtailment_cost(km, collected_mw, low_mw, high_mw), split_mw
        return cost + self.yearly_curtailment_cost(km, collected_mw, ranks), split_mw

    def _openings_mw(
        self, collected_mw: Sequence[float], low_mw: float, high_mw: float
    ) -> list[float]:
        """The splits in a range that an open point can give."""
        if self.open_section is not None:
            collected_mw = [collected_mw[self.open_section]]
        low_mw, high_mw = low_mw - POWER_TOLERANCE_MW, high_mw + POWER_TOLERANCE_MW
        return [c for c in collected_mw if low_mw <= c <= high_mw]

    def window(self, collected_mw: Sequence[float], ranks: list[int]) -> tuple[float, float]:
        """The lowest and highest split that overloads none of these types."""
        low_mw, high_mw = 0.0, collected_mw[-1]
        for c, rank in zip(collected_mw, ranks):
            capacity_mw = self.capacities_mw[rank]
            if c - capacity_mw > low_mw:
                low_mw = c - capacity_mw
            if c + capacity_mw < high_mw:
                high_mw = c + capacity_mw
        return low_mw, high_mw

    def least_curtailment_cost(
        self, km: Sequence[float], collected_mw: Sequence[float], low_mw: float, high_mw: float
    ) -> float:
        """A fault forces the split to the MW collected before it, or to the window's edge.

        It is exact at rated power. Over a profile it is a floor for any types with this window.
        """
        mw_km, profile, total_mw = 0.0, self.profile, collected_mw[-1]
        for length_km, c in zip(km, collected_mw):
            if c < low_mw and profile:
                beyond_mw = total_mw - c
                mw_km += length_km * beyond_mw * profile.share_above(1 - (low_mw - c) / beyond_mw)
            elif c < low_mw:
                mw_km += length_km * (low_mw - c)
            if c > high_mw:
                lost_mw = c * profile.share_above(high_mw / c) if profile else c - high_mw
                mw_km += length_km * lost_mw
        return self.cost_per_outage_mw_km * mw_km

    def yearly_curtailment_cost(
        self, km: Sequence[float], collected_mw: Sequence[float], ranks: Sequence[int]
    ) -> float:
        """Exact over the profile; 0 without one."""
        if self.profile is None:
            return 0.0
        capacities_mw = [self.capacities_mw[rank] for rank in ranks]
        mirrored_mw = [collected_mw[-1] - c for c in reversed(collected_mw)]
        return self.cost_per_outage_mw_km * (
            _curtailed_mw_km(self.profile, km, collected_mw, capacities_mw)
            + _curtailed_mw_km(self.profile, km[::-1], mirrored_mw, capacities_mw[::-1])
        )

    def _build_ladder(self, allowed: range) -> Ladder:
        costs, ohms, price = self.costs_per_km, self.ohms_per_km, self.cost_per_ohm_mw2
        ladder = Ladder([min(allowed, key=lambda rank: (costs[rank], ohms[rank]))], [], [])
        while price > 0:
            now = ladder.ranks[-1]
            takeovers = [
                ((costs[rank] - costs[now]) / (price * (ohms[now] - ohms[rank])), ohms[rank], rank)
                for rank in allowed
                if ohms[rank] < ohms[now]
            ]
            if not takeovers:
                break
            flow_mw2, _, rank = min(takeovers)
            ladder.ranks.append(rank)
            ladder.flows_mw.append(math.sqrt(flow_mw2))
            ladder.steps.append(
                (ladder.flows_mw[-1], costs[rank] - costs[now], ohms[rank] - ohms[now])
            )
        return ladder


def _nearest(ascending: Sequence[float], value: float) -> float:
    above = bisect_left(ascending, value, 0, len(ascending) - 1)
    is_below = above > 0 and value - ascending[above - 1] <= ascending[above] - value
    return ascending[above - is_below]


def _curtailed_mw_km(
    profile: OutputProfile,
    km: Sequence[float],
    collected_mw: Sequence[float],
    capacities_mw: Sequence[float],
) -> float:
    """Summed over the faults, for the string that each leaves on the ring's first side.

    As the wind rises, one cable of the string fills first. Later one nearer the substation may
    fill too, and from then on the turbines between the two are curtailed as well.
    """
    mw_km, necks = 0.0, [(0.0, capacities_mw[0])]  # cables smaller than all before them
    for length_km, c, capacity_mw in zip(km[1:], collected_mw[1:], capacities_mw[1:]):
        place, held_mw, let_mw = len(necks), c, 0.0
        while place:
            level, place = min(
                [
                    ((mw - let_mw) / (held_mw - at_mw), i)
                    for i, (at_mw, mw) in enumerate(necks[:place])
                ]
            )
            if level >= 1:
                break
            mw_km += length_km * (held_mw - necks[place][0]) * profile.share_above(level)
            held_mw, let_mw = necks[place]
        if capacity_mw < necks[-1][1]:
            necks.append((c, capacity_mw))
    return mw_km
