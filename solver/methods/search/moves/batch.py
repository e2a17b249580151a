"""The second half of a batch of moves: each removed turbine goes where it adds least."""

from __future__ import annotations

import numpy as np

from ....network import Ring
from .. import tuning
from ..space import SearchSpace
from .fees import Fees, Rows, Tolls
from .lineup import Lineup
from .removal import Removal
from .weights import PLACE_BITS, Weights

PLACE_MASK = 2**PLACE_BITS - 1
CLOSED = np.int64(2**61)  # the weight of a section that is not in use
OVERLOOKED = np.int64(2**59)


def most_moves(lineup: Lineup) -> int:
    """In one batch, so that every place fits its bits."""
    longest_row = 2 * int(lineup.sizes.max()) + tuning.REMOVED[1] + 1
    return PLACE_MASK // ((tuning.ROWS[1] + 1) * longest_row)


class Batch:
    """Its rows are the removal's and an empty one. Their sections lie in no order, but that the
    first leaves the substation. A section's *place* is its flat index.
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
        self._space, self._weights, self._fees = space, weights, Fees(space, weights, tolls)
        self.rings = rings = removal.rings
        old = lineup.rows(rings)
        if space.has_ac_limits:  # a capacity is then a guess, which some moves go beyond
            old.capacities_mw[:] += 2 * space.least_power_mw * rng.random(rings.shape) ** 3
        self._lay_out(removal, old)
        self._insert(_in_some_order(weights, removal, space.spacing_m, rng), rng)
        self.section_count = self._bases.size * removal.turbines.shape[1]  # of those looked at

        # Closed sections may take the sum round, and taking them off brings it back.
        closed_counts = self._bases.shape[1] - 1 - self._rows.sizes
        changes = closed_counts * CLOSED - (self._bases & ~PLACE_MASK).sum(axis=1)
        changes[:-1] -= lineup.ring_weights(weights)[rings]
        self.is_changed = changes != 0  # per row and move
        added = changes.sum(axis=0) + self._fees.total(self._rows) - self._fees.total(old)
        self.added_costs = added / weights.unit  # per move, roughly

    def ring(self, row: int, move: int) -> Ring:
        """It has no turbines if the row is empty. Of its two directions, always the same."""
        tails, heads = self._nodes[:, row, : self._rows.sizes.item(row, move) + 1, move].tolist()
        following, node = dict(zip(tails, heads)), tails[0]
        path = [node]
        for _ in tails:
            node = following[node]
            path.append(node)
        return tuple(path if (path[1], path[0]) <= (path[-2], path[-1]) else path[::-1])

    def _lay_out(self, removal: Removal, old: Rows) -> None:
        """`_nodes` has each section's tail and head, and `_bases` its place less its weight."""
        space, weights = self._space, self._weights
        sizes = _and_new_row(removal.kept, 0)
        ends = np.array([_and_new_row(each, removal.homes) for each in removal.ends])
        (row_count, move_count), fullest = sizes.shape, int(sizes.max())
        even_share = -(-int(old.sizes.sum(axis=0).max()) // row_count)
        largest = min(space.most_turbines + 1, fullest + removal.turbines.shape[1])
        largest = max(largest, fullest, even_share)  # rings may start far overloaded
        self._fees.close_size(largest)

        steps = np.arange(largest + 1)[:, None]
        places = np.arange(row_count * len(steps) * move_count).reshape(row_count, -1, move_count)
        self._first_places = places[:, 0].ravel()
        self._nodes = np.zeros((2, *places.shape), np.intp)
        tails, heads = self._nodes
        heads[:-1] = removal.kept_turbines(steps)
        tails[:, 0], tails[:, 1:] = ends[0], heads[:, :-1]
        heads.put(places[:, 0] + sizes * move_count, ends[1])
        is_open = steps <= sizes[:, None]
        section_weights = weights.table.take(tails * weights.node_count + heads)
        self._bases = np.where(is_open, places - section_weights, CLOSED)

        loads_mw = sizes * space.least_power_mw
        if space.has_mixed_powers:
            loads_mw = (weights.powers_mw.take(heads) * is_open).sum(axis=1)
        capacities_mw = _and_new_row(old.capacities_mw, space.max_ring_mw)
        feeders_m = _and_new_row(old.feeders_m, 2 * weights.home_m[removal.seeds])
        self._rows = Rows(sizes, loads_mw, capacities_mw, feeders_m, ends)

    def _insert(self, turbines: np.ndarray, rng: np.random.Generator) -> None:
        """A new section takes the row's next free place."""
        weights, rows = self._weights, self._rows
        row_count, move_count = rows.sizes.shape
        each, opens_a_ring = np.arange(move_count), rng.random() < tuning.NEW_RING_CHANCE
        blinks = self._space.is_small and rng.random() < tuning.BLINKING_SHARE
        (tails, heads), bases = self._nodes.reshape(2, -1), self._bases.ravel()
        sizes, loads_mw = rows.sizes.ravel(), rows.loads_mw.ravel()
        pairs, reach = np.empty_like(self._nodes), np.empty(self._nodes.shape, np.int64)
        (from_tail, to_head), added = reach, np.empty_like(self._bases)
        offsets, powers_mw = turbines * weights.node_count, weights.powers_mw[turbines]
        for turbine, offset, power_mw in zip(turbines, offsets, powers_mw):
            # Any other mode would check the indices in a buffer first.
            weights.table.take(np.add(self._nodes, offset, out=pairs), out=reach, mode="wrap")
            np.add(from_tail, to_head, out=added)
            added += self._bases
            if blinks:
                added += (rng.random(added.shape) < tuning.BLINK_CHANCE) * OVERLOOKED
            least = added.min(axis=1)
            row = (self._fees.for_one_more(rows, power_mw) + least).argmin(axis=0)
            cell = (row_count - 1 if opens_a_ring else row) * move_count + each
            opens_a_ring = False

            place, size = least.take(cell) & PLACE_MASK, sizes[cell] + 1
            free = self._first_places[cell] + size * move_count
            sizes[cell] = size
            loads_mw[cell] += power_mw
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
