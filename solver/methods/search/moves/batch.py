"""The second half of a batch of moves: each removed turbine goes where it adds least."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....network import Ring
from .. import tuning
from ..space import SearchSpace
from .lineup import Lineup
from .removal import Removal
from .weights import PLACE_BITS, Weights

PLACE_MASK = 2**PLACE_BITS - 1
CLOSED = 2**61  # the weight of a section that is not in use


class Tolls(NamedTuple):
    """What it costs for now to pass a limit."""

    overload: float  # for a turbine too many in a ring, or too few
    per_end: np.ndarray | None = None  # by node: for each feeder to a substation short of bays
    per_mw: np.ndarray | None = None  # and for what is sent to one that gets too much


class Batch:
    """Rows are the removal's and an empty one. Their sections lie in no order but for the first,
    which leaves the substation. A section's *place* is its flat index.
    """

    def __init__(
        self,
        space: SearchSpace,
        weights: Weights,
        lineup: Lineup,
        removal: Removal,
        tolls: Tolls,
        rng: np.random.Generator,
    ) -> None:
        self._space, self._weights, self._tolls = space, weights, tolls
        self.rings = rings = removal.rings
        self._lay_out(removal)
        rooms_mw = _and_new_row(lineup.rooms_mw[rings], space.max_ring_mw)
        if space.has_ac_limits:  # the room is then a guess
            rooms_mw[:-1] += 2 * space.least_power_mw * rng.random(rings.shape) ** 3
        self._feeders_m = _and_new_row(lineup.feeders_m[rings], 2 * weights.home_m[removal.seeds])
        old_ends = np.array([lineup.firsts[rings], lineup.lasts[rings]])
        old_loads_mw = lineup.loads_mw[rings]
        added = -self._fees(removal.sizes, old_loads_mw, rooms_mw[:-1], old_ends).sum(axis=0)

        self._loads_mw = self._kept_loads_mw()
        self._capacities_mw = rooms_mw
        self._capacities_mw[:-1] += old_loads_mw
        self._insert(_in_some_order(weights, removal, space.spacing_m, rng), rng)

        # Closed sections may take the sum round, and taking them off brings it back.
        closed_counts = (len(self._steps) - 1 - self.sizes).astype(np.int64)
        changes = closed_counts * CLOSED - (self._bases & ~PLACE_MASK).sum(axis=1)
        changes[:-1] -= lineup.ring_weights(weights)[rings]
        self.is_changed = changes != 0  # per row and move
        rooms_mw = self._capacities_mw - self._loads_mw
        added += self._fees(self.sizes, self._loads_mw, rooms_mw, self._ends).sum(axis=0)
        self.added_costs = added + changes.sum(axis=0, dtype=float) / weights.unit  # roughly

    @property
    def section_count(self) -> int:
        """Of those looked at, as a measure of the work done."""
        return int(self._bases.size * self._removed_count)

    def ring(self, row: int, move: int) -> Ring:
        """It has no turbines if the row is empty. Of its two directions, always the same."""
        tails, heads = self._nodes[:, row, : self.sizes.item(row, move) + 1, move].tolist()
        following, node = dict(zip(tails, heads)), tails[0]
        path = [node]
        for _ in tails:
            node = following[node]
            path.append(node)
        return tuple(path if (path[1], path[0]) <= (path[-2], path[-1]) else path[::-1])

    def _lay_out(self, removal: Removal) -> None:
        """`_bases` is each section's place less its weight."""
        weights = self._weights
        self._removed_count = removal.turbines.shape[1]
        self.sizes = _and_new_row(removal.kept, 0)
        self._ends = np.array([_and_new_row(ends, removal.homes) for ends in removal.ends])
        fullest = int(self.sizes.max())
        length = 1 + max(fullest, min(self._space.most_turbines + 1, fullest + self._removed_count))
        self._steps = steps = np.arange(length)[:, None]
        row_count, move_count = self.sizes.shape
        places = np.arange(row_count * length * move_count).reshape(row_count, length, move_count)
        self._first_places = places[:, 0]
        self._nodes = np.zeros((2, *places.shape), np.intp)
        tails, heads = self._nodes
        heads[:-1] = removal.kept_turbines(steps)
        tails[:, 0], tails[:, 1:] = self._ends[0], heads[:, :-1]
        heads.put(self._first_places + self.sizes * move_count, self._ends[1])
        self._is_open = steps <= self.sizes[:, None]
        section_weights = weights.table.take(tails * weights.node_count + heads)
        self._bases = np.where(self._is_open, places - section_weights, np.int64(CLOSED))

    def _kept_loads_mw(self) -> np.ndarray:
        space = self._space
        if not space.has_mixed_powers:
            return np.asarray(self.sizes * space.least_power_mw)
        return np.asarray(
            (self._weights.powers_mw.take(self._nodes[1]) * self._is_open).sum(axis=1)
        )

    def _fees(
        self, sizes: np.ndarray, loads_mw: np.ndarray, rooms_mw: np.ndarray, ends: np.ndarray
    ) -> np.ndarray:
        """What rows cost beyond their weights."""
        weights, tolls = self._weights, self._tolls
        overloads = np.maximum(
            np.ceil(rooms_mw / -self._space.least_power_mw), weights.misfits[sizes]
        )
        fees = overloads * tolls.overload + weights.per_ring[sizes]
        fees += weights.per_feeder_m[sizes] * self._feeders_m[: len(sizes)]
        if tolls.per_end is not None and tolls.per_mw is not None:
            fees += tolls.per_end[ends].sum(axis=0) * (sizes > 0)
            fees += tolls.per_mw[ends].mean(axis=0) * loads_mw
        return np.asarray(fees)

    def _insert(self, turbines: np.ndarray, rng: np.random.Generator) -> None:
        weights, tolls, unit = self._weights, self._tolls, self._weights.unit
        row_count, length, move_count = self._bases.shape
        # What one more turbine adds to the fees, in weights; first by the row's size.
        by_size = np.diff(
            weights.per_ring[: length + 1] + tolls.overload * weights.misfits[: length + 1]
        )
        by_size, by_feeder_m = by_size * unit, np.diff(weights.per_feeder_m[: length + 1]) * unit
        by_size[length - 1] = np.inf
        has_tolls = tolls.per_end is not None and tolls.per_mw is not None
        if tolls.per_end is not None and tolls.per_mw is not None:
            opening = tolls.per_end[self._ends].sum(axis=0) * unit
            per_mw = tolls.per_mw[self._ends].mean(axis=0) * unit

        each, opens_a_ring = np.arange(move_count), rng.random() < tuning.NEW_RING_CHANCE
        tails, heads = self._nodes.reshape(2, -1)
        bases, sizes, loads_mw = self._bases.ravel(), self.sizes.ravel(), self._loads_mw.ravel()
        first_places = self._first_places.ravel()
        pairs, reach = np.empty_like(self._nodes), np.empty(self._nodes.shape, np.int64)
        (from_tail, to_head), added = reach, np.empty_like(self._bases)
        for turbine, offset, mw in zip(
            turbines, turbines * weights.node_count, weights.powers_mw[turbines]
        ):
            weights.table.take(np.add(self._nodes, offset, out=pairs), out=reach, mode="wrap")
            np.add(from_tail, to_head, out=added)
            added += self._bases
            least = added.min(axis=1)
            costs = by_feeder_m.take(self.sizes) * self._feeders_m
            costs += by_size.take(self.sizes)
            costs += (self._loads_mw + mw > self._capacities_mw) * (tolls.overload * unit)
            if has_tolls:
                costs += opening * (self.sizes == 0) + per_mw * mw
            costs += least
            cell = (row_count - 1 if opens_a_ring else costs.argmin(axis=0)) * move_count + each
            opens_a_ring = False

            place, size = least.take(cell) & PLACE_MASK, sizes[cell] + 1
            free = first_places[cell] + size * move_count
            sizes[cell] = size
            loads_mw[cell] += mw
            heads[free] = heads[place]
            heads[place] = tails[free] = turbine
            bases[free] = free - to_head.take(place)
            bases[place] = place - from_tail.take(place)


def _and_new_row(rows: np.ndarray, value: np.ndarray | float) -> np.ndarray:
    extended = np.empty((len(rows) + 1, rows.shape[1]), rows.dtype)
    extended[:-1], extended[-1] = rows, value
    return extended


def _in_some_order(
    weights: Weights, removal: Removal, spacing_m: float, rng: np.random.Generator
) -> np.ndarray:
    """Per turn and move: at random, the farthest from a substation first, or the nearest."""
    turbines = removal.turbines
    draws = rng.random(len(turbines))
    signs = np.where(draws < tuning.FARTHEST_FIRST_BELOW, -1, 1) * (draws > tuning.SHUFFLED_BELOW)
    keys = weights.home_m[turbines] * signs[:, None] + rng.random(turbines.shape) * spacing_m
    return np.ascontiguousarray(turbines[np.arange(len(turbines)), keys.argsort(axis=1).T])
