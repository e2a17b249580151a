"""The first half of a batch of moves: which turbines leave their rings, and what stays."""

from __future__ import annotations

import numpy as np

from .. import tuning
from ..space import SearchSpace
from .lineup import Lineup
from .weights import Weights


class Removal:
    """A string leaves two pieces of its row. A piece is a stretch of the lineup's order.

    Every move removes the same number of turbines, from the rings nearest to its seed.
    """

    def __init__(
        self,
        space: SearchSpace,
        weights: Weights,
        lineup: Lineup,
        seeds: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self._space, self._lineup, self._rng = space, lineup, rng
        rows, removed, string, kind, substation = rng.random(5).tolist()
        row_count = min(len(lineup.rings), _drawn_from(tuning.ROWS, rows))
        self.seeds, self.rings, anchors = _nearest_rings(weights, lineup, seeds, row_count)
        sizes = lineup.sizes[self.rings]
        draws = rng.random((4, *sizes.shape))

        starts = lineup.starts[self.rings]
        anchors = lineup.places[anchors] - starts
        ends = lineup.ends.take(self.rings, axis=1)
        is_reversed = draws[0] < 0.5
        anchors = np.where(is_reversed, sizes - 1 - anchors, anchors)
        starts = np.where(is_reversed, len(lineup.order) - starts - sizes, starts)
        self.ends = np.where(is_reversed, ends[::-1], ends)

        fewest = 1 if space.is_small else tuning.REMOVED[0]
        count = min(_drawn_from((fewest, tuning.REMOVED[1]), removed), int(sizes.sum(axis=0).min()))
        taken = _string_lengths(sizes, count, 1 + int(count * string), draws[1])
        before = np.maximum(
            np.minimum(anchors - (draws[2] * taken).astype(np.intp), sizes - taken), 0
        )
        flat = taken.T.ravel()
        offsets = ((starts + before).T.ravel() - flat.cumsum() + flat).repeat(flat)
        self.turbines = lineup.order[offsets + np.arange(len(offsets))].reshape(-1, count)
        # Per piece, row and move
        self._starts = np.array([starts, starts + before + taken])
        self._counts = np.array([before, sizes - before - taken])

        if kind < tuning.TAIL_SWAP_CHANCE and len(self.rings) > 1:
            self._swap_tails()
        elif kind < tuning.TAIL_SWAP_CHANCE + tuning.RECUT_CHANCE:
            self._recut()
        self.homes = weights.homes[self.seeds, 0]  # for a new ring
        if len(space.substations) > 1 and substation < tuning.OTHER_SUBSTATION_CHANCE:
            ranks = (draws[3, 0] ** 2 * weights.homes.shape[1]).astype(np.intp)
            self.homes = weights.homes[self.seeds, ranks]
            self._change_substation()
        self.kept = self._counts.sum(axis=0)

    def kept_turbines(self, steps: np.ndarray) -> np.ndarray:
        """Per row, step and move. Those past a row's `kept` mean nothing."""
        (first, second), before = self._starts[:, :, None], self._counts[0, :, None]
        places = np.where(steps < before, first, second - before)
        places += steps
        return self._lineup.order.take(places, mode="clip")

    def _swap_tails(self) -> None:
        """String removal alone rarely moves long tails."""
        heads, tails = self._counts[:, :2]
        fits = (heads + tails[::-1]).max(axis=0) <= self._space.most_turbines
        takes_its_end = self._space.may_join and self._rng.random() < 0.5
        for part in (self._starts, self._counts, self.ends)[: 2 + takes_its_end]:
            part[1, :2] = np.where(fits, part[1, 1::-1], part[1, :2])

    def _recut(self) -> None:
        """Feeders come to the first row's gap: on both sides of it, or on one."""
        starts, counts = self._starts[:, 0], self._counts[:, 0]
        if self._rng.random() < tuning.BOTH_FEEDERS_CHANCE:
            starts[:], counts[:] = starts[::-1].copy(), counts[::-1].copy()
        else:
            starts[1] = len(self._lineup.order) - starts[1] - counts[1]

    def _change_substation(self) -> None:
        """For the first row, or one end of it. A trade with the second keeps to full bays."""
        one_end, trade = self._rng.random(2).tolist()
        ends = self.ends[:1] if self._space.may_join and one_end < 0.7 else self.ends
        if len(self.rings) > 1 and trade < tuning.TRADE_CHANCE:
            ends[:, :2] = ends[:, 1::-1].copy()
        else:
            ends[:, 0] = self.homes


def _drawn_from(limits: tuple[int, int], draw: float) -> int:
    return limits[0] + int(draw * (limits[1] - limits[0] + 1))


def _nearest_rings(
    weights: Weights, lineup: Lineup, seeds: np.ndarray, row_count: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The seeds with so many rings nearby; per row and seed, a ring and its nearest turbine."""
    nearby = weights.nearest[seeds]
    rings, each = lineup.ring_of.take(nearby), np.arange(len(seeds))
    is_new = rings != rings[:, :1]
    ranks = [np.zeros_like(each)]
    for _ in range(row_count - 1):
        rank = is_new.argmax(axis=1)
        if not rank.any():
            break
        if not rank.all():
            has_more = rank > 0
            seeds, nearby, rings, is_new, rank, *ranks = (
                part[has_more] for part in (seeds, nearby, rings, is_new, rank, *ranks)
            )
            each = each[: len(seeds)]
        ranks.append(rank)
        is_new &= rings != rings[each, rank][:, None]
    anchors = nearby[each, np.array(ranks)]
    return seeds, lineup.ring_of[anchors].astype(np.intp), anchors


def _string_lengths(sizes: np.ndarray, total: int, longest: int, draws: np.ndarray) -> np.ndarray:
    """They add up to `total` in each move, and the nearest rings give first."""
    lengths = 1 + (draws * np.minimum(sizes, longest)).astype(np.intp)
    longer = np.minimum(sizes, lengths + -(-total // len(sizes)))
    for fallback in (longer, sizes):
        lengths = np.where(lengths.sum(axis=0) < total, fallback, lengths)
    return np.asarray(np.maximum(0, np.minimum(lengths, total - lengths.cumsum(axis=0) + lengths)))
