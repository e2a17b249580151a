"""A dearer table of completions, whose walks remember some turbines and triples nearby.

The plain table's walks gain on real rings by short cycles, and by paying for no triple. On long
rings, a search that this table guides needs a tenth of the paths or less.
"""

from __future__ import annotations

import numpy as np

from ....monitor import Monitor
from ..graph import Graph
from ..prices import UNREACHABLE, Prices
from ..restriction import Restriction
from ..scenarios import Scenarios
from .completion import Completions
from .missing import MissingPairs, best_link

NEAR_TURBINES = (8, 16)  # fewest and most; a step to any other forgets everything
NEAR_PER_RING_TURBINE = 0.8  # long rings take long links, and a proof gains more by a better table
BITS, MOST_TURBINE_BITS = (6, 12), 6
WORK_SHARE = 0.04  # of a proof's, for each table
MOST_ENTRIES = 3 * 10**7
CHUNK_ENTRIES = 100_000  # keeps the working array in the processor's cache
SECONDS_PER_ENTRY = 2.2e-8  # rough, with the fewest near turbines


def nearest_turbines(restriction: Restriction, size: int) -> np.ndarray:
    """A row per turbine. Forced links come first: to go to and fro on one would earn its toll."""
    graph = restriction.graph
    apart_m = graph.candidates.straight_m[:, : graph.turbine_count].copy()
    low, high = graph.network.ends[restriction.forced[:-1] & ~graph.is_feeder].T
    apart_m[low, high] = apart_m[high, low] = 0
    np.fill_diagonal(apart_m, -1)
    return np.argsort(apart_m, axis=1, kind="stable")[:, 1 : size + 1]


def affordable_bits(scenarios: Scenarios, proof_s: float) -> int:
    """For the searches that lead up to a proof of so much work. Zero if no table would pay."""
    per_mask = _entries_per_mask(scenarios)
    masks = proof_s / SECONDS_PER_ENTRY / per_mask
    if masks < 8 << BITS[0] or per_mask << BITS[0] > MOST_ENTRIES:
        return 0
    return int(np.clip(np.log2(min(WORK_SHARE * masks, MOST_ENTRIES / per_mask)), *BITS))


def _entries_per_mask(scenarios: Scenarios) -> int:
    """The steps between masks take as much as a dozen levels, and more near turbines add to all."""
    graph = scenarios.graph
    entries = (len(graph.homes) * scenarios.per_km.size + 12) * graph.turbine_count
    return entries * (_near_count(graph) + NEAR_TURBINES[0]) // (2 * NEAR_TURBINES[0])


def _near_count(graph: Graph) -> int:
    return int(np.clip(NEAR_PER_RING_TURBINE * graph.max_ring_size, *NEAR_TURBINES))


class _Masks:
    """A mask at a turbine has a bit for each of some turbines nearby that is known to be visited,
    and then for each of some triples at whose next visit the walk pays.

    A bit that is forgotten starts again at zero. No ring then pays more than it really does.
    """

    def __init__(self, prices: Prices, bits: int) -> None:
        self.near = near = nearest_turbines(
            prices.restriction, _near_count(prices.restriction.graph)
        )
        self._members, self._prices = prices.triples.members[:-1] > 0, prices.triples.prices
        # A triple matters most at a turbine that is in it, then at one between two that are.
        near_six, near_four = (self._members[near[:, :size]].sum(axis=1) for size in (6, 4))
        appeal = np.where(self._members, 2 + 2 * near_six, near_six * (near_four + 0.04) / 4)
        self._triples = np.argsort(-appeal * self._prices, axis=1, kind="stable")[:, : bits // 2]
        self._turbines = near[:, : min(bits - self._triples.shape[1], MOST_TURBINE_BITS)]
        self.bits = self._turbines.shape[1] + self._triples.shape[1]

    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """By turbine, near turbine and mask: where the step leads in a flat array of turbines by
        masks, and what it pays. That is UNREACHABLE if the head is remembered."""
        near, count = self.near, len(self.near)
        items, turbines = np.hstack([self._turbines, count + self._triples]), np.arange(count)
        bit_at = np.zeros((count, count + len(self._prices)), dtype=np.intp)
        bit_at[turbines[:, None], items] = 1 << np.arange(self.bits)
        own = (bit_at[:, count:] * self._members).sum(axis=1)
        after = (near << self.bits | own[near] | bit_at[near, turbines[:, None]])[:, :, None]
        dues = np.hstack([np.eye(count) * UNREACHABLE, self._members * self._prices])
        paid = np.zeros(after.shape, dtype=np.float32)
        for item in items.T:
            at = (near[:, :, None], item[:, None, None])
            after = np.concatenate([after, after ^ bit_at[at]], axis=2)
            paid = np.concatenate([paid, paid + dues[at].astype(np.float32)], axis=2)
        return after, paid

    def of(self, heads: np.ndarray, visited: np.ndarray, triples: np.ndarray) -> np.ndarray:
        """Of paths that have come to `heads`, from their rows of bits."""
        masks = np.zeros(len(heads), dtype=np.uint16)
        for bits, items in ((triples, self._triples), (visited, self._turbines)):
            starts = np.arange(len(heads)) * bits.shape[1]
            for item in items.T[::-1]:
                shifts = (item & 7).astype(np.uint8).take(heads)
                masks <<= 1
                masks |= bits.take(starts + (item >> 3).take(heads)) >> shifts & 1
        return masks


class WaryCompletions:
    """Bounds the rest of a ring by home, scenario, level, turbine and mask."""

    def __init__(
        self,
        scenarios: Scenarios,
        prices: Prices,
        plain: Completions,
        missing: MissingPairs | None,
        bits: int,
        monitor: Monitor,
    ) -> None:
        self.masks = _Masks(prices, bits)
        graph, near, (after, paid) = scenarios.graph, self.masks.near, self.masks.steps()
        count, _, mask_count = after.shape
        level_count, scenario_count = scenarios.per_km.shape
        turbines = np.arange(count)
        km, tolls = _every_link(graph, plain, missing)
        near_km, near_tolls = km[turbines[:, None], near], tolls[turbines[:, None], near]
        tolls[near, turbines[:, None]] = UNREACHABLE  # the far links are left, a row per head
        shape = (len(graph.homes), scenario_count, level_count + 1, count, mask_count)
        self._rest = rest = np.empty(shape, dtype=np.float32)
        rest[:, :, level_count] = UNREACHABLE
        chunk = 1 + CHUNK_ENTRIES // after[0].size
        for level in range(level_count - 1, 0, -1):
            per_km = scenarios.per_km[level]
            arrivals = np.minimum(level + scenarios.steps, level_count)
            arriving = rest[..., 0][:, :, arrivals, turbines] + plain.visits[:, None]
            far = np.minimum(best_link(km, tolls, per_km, arriving, monitor), plain.closed(level))
            for home, scenario in np.ndindex(shape[:2]):
                ahead = rest[home, scenario, arrivals, turbines].ravel()
                costs = near_km * per_km[scenario] + near_tolls + plain.visits[home, near]
                for start in range(0, count, chunk):
                    rows = np.s_[start : start + chunk]
                    onward = ahead.take(after[rows], mode="clip")
                    onward += costs[rows, :, None]
                    onward += paid[rows]
                    best = rest[home, scenario, level, rows]
                    np.minimum(onward.min(axis=1), far[home, scenario, rows, None], out=best)
        self._unmasked = rest[..., 0].transpose(0, 2, 3, 1).reshape(-1, scenario_count).copy()
        self.work_s = plain.work_s + SECONDS_PER_ENTRY * _entries_per_mask(scenarios) * mask_count

    def totals(
        self,
        costs: np.ndarray,
        places: tuple[np.ndarray, np.ndarray, np.ndarray],
        masks: np.ndarray,
        limit: float,
    ) -> np.ndarray:
        """`costs`, by path and scenario, with the rest. `places` are homes, levels and turbines.

        Totals that are over the limit with an empty mask are left at that.
        """
        _, scenario_count, level_count, count, mask_count = self._rest.shape
        homes, within = places[0], places[1].astype(np.intp) * count + places[2]
        totals = self._unmasked.take(homes * level_count * count + within, axis=0) + costs
        hopeful = np.flatnonzero(totals < limit)
        rows = hopeful // scenario_count
        tables = hopeful + (homes.take(rows) - rows) * scenario_count
        entries = (tables * level_count * count + within.take(rows)) * mask_count + masks.take(rows)
        totals.put(hopeful, costs.take(hopeful) + self._rest.take(entries))
        return np.asarray(totals)


def _every_link(
    graph: Graph, plain: Completions, missing: MissingPairs | None
) -> tuple[np.ndarray, np.ndarray]:
    """The km and the toll between each two turbines."""
    count = graph.turbine_count
    km, tolls = np.zeros((count, count), dtype=np.float32), np.full((count, count), UNREACHABLE)
    if missing is not None:
        km[:], tolls[:] = missing.km[:, :count], missing.tolls[:, :count]
    slots = np.nonzero(graph.links != graph.no_edge)
    pairs = (slots[0], graph.neighbours[slots])
    km[pairs], tolls[pairs] = plain.link_km[slots], plain.edge_tolls[graph.links[slots]]
    return km, tolls
