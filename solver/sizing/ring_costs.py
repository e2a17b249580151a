"""The exact lifetime cost of single rings, and lower bounds on it, for the search methods."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple, Union

import numpy as np

from ..electrical.rise_floor import least_rise_percent
from ..ratings import POWER_TOLERANCE_MW, Ratings
from .ac_sizing import AcSizer
from .partial_sizing import PartialSizing, size_ring
from .ring_sizing import RingSizer
from .sizing_table import SizingTable, sizing_table
from .windows import window_floors

Megawatts = Union[float, np.ndarray]

MOST_TURBINES_SIZED_EXACTLY = 4
MOST_SIZED_EXACTLY_IF_OVERLOADED = 7
SECTIONS_PER_BATCH = 2000  # keeps the catalogue's work arrays within a few megabytes
MOST_TABLES = 200


class SizedRing(NamedTuple):
    cost: float  # with its two bays; inf if it is overloaded in the DC flow
    split_mw: float  # what leaves by the first feeder in normal operation
    excess: float  # the share by which it passes a limit in the AC flow; 0 if it holds


class RingCosts:
    """Costs agree with `price_layout`. A cap on the number of types is not applied here.

    The caller adds each cable's *flat cost*: its route cost and the fixed cost, which are the same
    for every type and flow.

    With a catalogue below 100 % redundancy, exact sizing would starve a search in three cases:
    unequal turbines, an output profile, and a normal flow that overloads the cheapest types.
    There a longer ring gets the cost of a quick sizing, which `price_layout` may undercut.
    AC limits may add more to either. Below 100 % redundancy they can also add a little curtailment,
    which only `price_layout` counts.

    A ring of k turbines is given as k + 1 route lengths, without slack, and k powers.
    """

    def __init__(self, ratings: Ratings) -> None:
        self._sizer = sizer = RingSizer(ratings)
        self._ratings = ratings
        self._ac_sizer = AcSizer(ratings, sizer) if ratings.has_ac_limits else None
        self._km_per_m = (1 + ratings.slack_percent / 100) / 1000
        self._ends_km = 2 * ratings.end_length_m / 1000
        self._bays_cost = 2 * ratings.bay_cost
        self._capacity_mw = ratings.largest_capacity_mw
        self._loss_costs = [ratings.loss_cost_per_mw2_km(t) for t in sizer.types]
        # Even with no redundancy asked for, the two feeders must carry the normal flow.
        self.max_ring_mw = self._capacity_mw / max(0.5, 1 - sizer.spare_share)
        self._tables: dict[tuple[float, int], SizingTable | None] = {}

    def cost(self, lengths_m: Sequence[float], powers_mw: Sequence[float]) -> float:
        """The cost of one ring with its two bays; inf if it is overloaded or breaks an AC limit."""
        if self._ac_sizer is None:
            return self.dc_cost(lengths_m, powers_mw)
        cost, _, excess = self.sized(lengths_m, powers_mw)
        return math.inf if excess else cost

    def sized(self, lengths_m: Sequence[float], powers_mw: Sequence[float]) -> SizedRing:
        """Slower than `cost`. A ring that breaks an AC limit has the types that come nearest."""
        sizer, collected_mw = self._sizer, [0.0, *accumulate(powers_mw)]
        km = [length_m * self._km_per_m + self._ends_km for length_m in lengths_m]
        ranks = self._size(km, powers_mw)[1]
        if ranks is None:
            return SizedRing(math.inf, sizer.price(km, collected_mw, [sizer.top] * len(km))[1], 0.0)
        cost, split_mw = sizer.price(km, collected_mw, ranks)
        excess = 0.0
        if self._ac_sizer is not None and cost < math.inf:
            spans, flows_mw = sizer.spans(collected_mw), [c - split_mw for c in collected_mw]
            larger, excess = self._ac_sizer.ring(km, powers_mw, ranks, spans, flows_mw)
            if larger != ranks:
                cost, split_mw = sizer.price(km, collected_mw, larger)
        return SizedRing(cost + self._bays_cost, split_mw, excess)

    def dc_cost(self, lengths_m: Sequence[float], powers_mw: Sequence[float]) -> float:
        """`cost` without the AC limits."""
        sizer = self._sizer
        if sizer.top > 0 and sizer.spare_share > 0:
            km = [length_m * self._km_per_m + self._ends_km for length_m in lengths_m]
            return self._size(km, powers_mw)[0] + self._bays_cost
        collected_mw = [0.0, *accumulate(powers_mw)]
        total_mw = collected_mw[-1]
        if total_mw - sizer.spare_share * total_mw > self._capacity_mw + POWER_TOLERANCE_MW:
            return math.inf
        km_per_m, ends_km = self._km_per_m, self._ends_km
        if (
            sizer.top == 0
            and not sizer.is_open
            and total_mw <= self._capacity_mw + POWER_TOLERANCE_MW
        ):
            ring_km = first = second = 0.0
            for length_m, c in zip(lengths_m, collected_mw):
                length_km = length_m * km_per_m + ends_km
                ring_km += length_km
                length_km *= c
                first += length_km
                second += length_km * c
            loss_cost = self._loss_costs[0] * (second - first * first / ring_km)
            return sizer.costs_per_km[0] * ring_km + loss_cost + self._bays_cost
        km = [length_m * km_per_m + ends_km for length_m in lengths_m]
        if sizer.top == 0:
            return sizer.price(km, collected_mw, [0] * len(km))[0] + self._bays_cost
        spans = sizer.spans(collected_mw)
        return sizer.best_split(km, collected_mw, spans, 0.0, total_mw)[0] + self._bays_cost

    def least_costs(
        self, lengths_m: np.ndarray, powers_mw: np.ndarray, routes_are_fixed: bool = False
    ) -> np.ndarray:
        """For a row per ring, a cost that it cannot undercut on these routes or on longer ones.

        Longer routes cost at least the cheapest type's price more, for what they add.

        At full redundancy it is `dc_cost`. Below, it is less where the normal flow overloads
        the cheapest types, over a profile, and by a trifle for a catalogue with unequal turbines.

        As a longer route or another type might meet the AC limits, those rule out only the rings
        that none could save. With fixed routes, one type and full redundancy, that is all that
        break them.
        """
        costs = self._least_dc_costs(lengths_m, powers_mw, routes_are_fixed)
        if self._ac_sizer is None:
            return costs
        limit_percent = self._ratings.max_voltage_rise_percent
        if limit_percent is not None and self._sizer.spare_share <= 0:
            km = lengths_m * self._km_per_m + self._ends_km
            for string in ((km[:, :-1], powers_mw), (km[:, :0:-1], powers_mw[:, ::-1])):
                costs[least_rise_percent(self._ratings, *string) > 1.001 * limit_percent] = np.inf
        if routes_are_fixed and self._sizer.top == 0 and self._sizer.spare_share <= 0:
            for row in np.flatnonzero(np.isfinite(costs)):
                costs[row] = self.cost(lengths_m[row].tolist(), powers_mw[row].tolist())
        return costs

    def _size(self, km: list[float], powers_mw: Sequence[float]) -> tuple[float, list[int] | None]:
        """The cost without bays, and the ranks. With a single type the cost is left out: NaN."""
        sizer, count = self._sizer, len(powers_mw)
        if self._is_too_large(sum(powers_mw)):
            return math.inf, None
        if sizer.top == 0:
            return math.nan, [0] * len(km)
        if sizer.spare_share <= 0:
            return self._size_exactly(km, powers_mw)
        is_short = count <= MOST_TURBINES_SIZED_EXACTLY
        are_equal = powers_mw.count(powers_mw[0]) == count
        table = self._table(powers_mw[0], count) if are_equal else None
        if table and not (is_short and sizer.profile):
            cost, ranks, overloads = table.cheapest(km)
            if not overloads or (count > MOST_SIZED_EXACTLY_IF_OVERLOADED and cost < math.inf):
                return cost, ranks
        if not is_short:
            collected_mw = [0.0, *accumulate(powers_mw)]
            spans = sizer.spans(collected_mw)
            cost, quick_ranks, overloads = PartialSizing(sizer, km, collected_mw).estimate(spans)
            if count > MOST_SIZED_EXACTLY_IF_OVERLOADED or not (table or overloads):
                return cost, quick_ranks
        return self._size_exactly(km, powers_mw)

    def _size_exactly(
        self, km: list[float], powers_mw: Sequence[float]
    ) -> tuple[float, list[int] | None]:
        collected_mw = [0.0, *accumulate(powers_mw)]
        return size_ring(self._sizer, km, collected_mw, self._sizer.spans(collected_mw))

    def _is_too_large(self, total_mw: Megawatts) -> bool | np.ndarray:
        surviving_mw = total_mw - self._sizer.spare_share * total_mw
        return surviving_mw > self._capacity_mw + POWER_TOLERANCE_MW

    def _table(self, power_mw: float, count: int) -> SizingTable | None:
        """For rings of equal turbines. Others have too many sequences of powers to keep."""
        if (power_mw, count) not in self._tables:
            if len(self._tables) >= MOST_TABLES:
                self._tables.clear()
            collected_mw = np.cumsum([0.0, *[power_mw] * count])
            self._tables[power_mw, count] = sizing_table(self._sizer, collected_mw)
        return self._tables[power_mw, count]

    def _least_dc_costs(
        self, lengths_m: np.ndarray, powers_mw: np.ndarray, routes_are_fixed: bool
    ) -> np.ndarray:
        km = lengths_m * self._km_per_m + self._ends_km
        collected_mw = np.zeros(km.shape)
        np.cumsum(powers_mw, axis=1, out=collected_mw[:, 1:])
        is_too_large = self._is_too_large(collected_mw[:, -1])
        if self._sizer.top == 0:
            costs = self._single_type_costs(km, collected_mw, routes_are_fixed)
            return np.where(is_too_large, np.inf, costs + self._bays_cost)
        costs, is_left = np.full(len(km), np.inf), np.logical_not(is_too_large)
        are_equal = is_left & (powers_mw == powers_mw[:, :1]).all(axis=1)
        for power_mw in np.unique(powers_mw[are_equal, 0]).tolist():
            if table := self._table(power_mw, powers_mw.shape[1]):
                rows = are_equal & (powers_mw[:, 0] == power_mw)
                costs[rows], is_left[rows] = table.floors(km[rows]), False
        left, step = np.flatnonzero(is_left), 1 + SECTIONS_PER_BATCH // km.shape[1]
        for rows in (left[start : start + step] for start in range(0, len(left), step)):
            if self._sizer.spare_share <= 0:
                costs[rows] = self._catalogue_costs(km[rows], collected_mw[rows])
            else:
                costs[rows] = window_floors(self._sizer, km[rows], collected_mw[rows])
        return costs + self._bays_cost

    def _single_type_costs(
        self, km: np.ndarray, collected_mw: np.ndarray, routes_are_fixed: bool
    ) -> np.ndarray:
        sizer = self._sizer
        ring_km = km.sum(axis=1)
        moments = km * collected_mw
        split_mw = moments.sum(axis=1) / ring_km
        mw2_km = (moments * collected_mw).sum(axis=1) - ring_km * split_mw**2
        costs: np.ndarray = sizer.costs_per_km[0] * ring_km + self._loss_costs[0] * mw2_km
        limit_mw = self._capacity_mw + POWER_TOLERANCE_MW
        if sizer.is_open:
            fits = np.maximum(collected_mw, collected_mw[:, -1:] - collected_mw) <= limit_mw
            shift_mw = np.where(fits, abs(collected_mw - split_mw[:, None]), np.inf).min(axis=1)
            can_open = fits.any(axis=1)
            costs += self._loss_costs[0] * ring_km * np.where(can_open, shift_mw, 0) ** 2
        if sizer.spare_share <= 0:
            return costs
        sides_mw = (collected_mw, collected_mw[:, -1:] - collected_mw)  # of each fault
        lost_mw = sum(sizer.economics.curtailed_mw(mw, self._capacity_mw) for mw in sides_mw)
        costs += sizer.cost_per_outage_mw_km * (km * lost_mw).sum(axis=1)
        if sizer.is_open:
            return np.where(can_open, costs, np.inf)
        overload_mw = np.maximum(np.maximum(split_mw, collected_mw[:, -1] - split_mw) - limit_mw, 0)
        # Longer cables may shift the split until the feeders carry it.
        costs += self._loss_costs[0] * ring_km * overload_mw**2
        can_fit = collected_mw[:, -1] <= 2 * limit_mw
        return np.where(overload_mw == 0 if routes_are_fixed else can_fit, costs, np.inf)

    def _catalogue_costs(self, km: np.ndarray, collected_mw: np.ndarray) -> np.ndarray:
        """`RingSizer.best_split` in arrays: raise the split from far below, a change at a time."""
        sizer = self._sizer
        ladders = [sizer.ladder((rank, sizer.top)) for rank in range(sizer.top + 1)]
        step_count = max(len(ladder.steps) for ladder in ladders)
        # Per least rank and change: its place against the collected MW, then cost and ohms.
        table = np.zeros((len(ladders), 1 + 2 * step_count, 3))
        for rank, ladder in enumerate(ladders):
            last = ladder.ranks[-1]
            table[rank, 0] = (-np.inf, sizer.costs_per_km[last], sizer.ohms_per_km[last])
            for place, step in enumerate(ladder.steps):
                table[rank, 1 + 2 * place] = np.negative(step)
                table[rank, 2 + 2 * place] = step
        worst_mw = np.maximum(collected_mw, collected_mw[:, -1:] - collected_mw)
        ranks = np.searchsorted(sizer.capacities_mw, worst_mw - POWER_TOLERANCE_MW)
        changes = table[np.minimum(ranks, sizer.top)]
        c = collected_mw[:, :, None]
        order = np.argsort((c + changes[..., 0]).reshape(len(km), -1), axis=1)

        def running(values: np.ndarray) -> np.ndarray:
            ordered = np.take_along_axis(values.reshape(len(km), -1), order, axis=1)
            return np.cumsum(ordered, axis=1)[:, km.shape[1] - 1 :]

        ohms = changes[..., 2] * km[:, :, None]
        ring_ohms, moments = running(ohms), running(ohms * c)
        mw2_ohms = running(ohms * c * c) - moments**2 / ring_ohms
        if sizer.is_open:
            mw2_ohms += ring_ohms * abs(c - (moments / ring_ohms)[:, None]).min(axis=1) ** 2
        costs = running(changes[..., 1] * km[:, :, None]) + sizer.cost_per_ohm_mw2 * mw2_ohms
        return np.asarray(costs.min(axis=1))
