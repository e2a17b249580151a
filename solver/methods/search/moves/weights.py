"""Linear stand-ins for the cost of a ring, as arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from .. import tuning
from ..space import SearchSpace

# The low bits of a weight are left free for a section's place, so that `min` also says where.
PLACE_BITS = 20
LARGEST_WEIGHT = 2**32  # before the shift; a thousand of them add up without overflow
SAMPLED_SIZES = 16

# Two nodes, and what a section between them costs beyond its weight.
Pain = tuple[int, int, float]


class Weights:
    """`table` has an integer per two nodes, and `unit` of those make one of currency.

    A little noise makes equal sums all but certain to be of the same sections.
    """

    def __init__(self, space: SearchSpace) -> None:
        count, link_cost = space.turbine_count, space.typical_link_cost
        weight = space.weight_table
        noise = np.random.default_rng(0).random(weight.shape) * tuning.NOISE_LINKS * link_cost
        noise[count:, count:] = 0.0
        largest = max(float(np.abs(weight).max()), 4 * tuning.PENALTIES_LINKS[1] * link_cost)
        self.unit = (LARGEST_WEIGHT << PLACE_BITS) / largest
        self.node_count = len(weight)
        self.table = self._as_weights(weight + (noise + noise.T)).ravel()
        self.powers_mw = np.append(space.power_mw, np.zeros(len(space.substations)))
        self.homes = count + weight[:count, count:].argsort(kind="stable")[:, : tuning.HOMES]
        self.home_m = space.distance_m[:count, count:].min(axis=1)
        self.nearest = space.nearest[:, : max(tuning.NEARBY_TURBINES, 3 * space.most_turbines)]
        # By a ring's size: how many turbines it is off, and what the weights miss.
        sizes = np.arange(count + 2)
        too_few = np.maximum(space.full_ring - sizes, 0) * (sizes > 0)
        self.misfits = np.maximum(sizes - space.largest_ring, too_few)
        effects = _size_effects(space, float(self.home_m.mean()), sizes)
        self.per_feeder_m, self.per_ring = (effect * self.unit for effect in effects)

    @contextmanager
    def raised(self, pains: Sequence[Pain], shares: np.ndarray) -> Iterator[None]:
        """With these shares of the pains added to the table."""
        lows, highs, costs = np.array(pains).reshape(-1, 3).T
        at = np.array([lows * self.node_count + highs, highs * self.node_count + lows], np.intp)
        saved = self.table[at]
        self.table[at] += self._as_weights(costs * shares)
        try:
            yield
        finally:
            self.table[at] = saved

    def _as_weights(self, costs: np.ndarray) -> np.ndarray:
        return (costs * (self.unit / 2**PLACE_BITS)).astype(np.int64) << PLACE_BITS


def _size_effects(
    space: SearchSpace, feeder_m: float, sizes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The weights are those of a full ring. Another has other losses, types and curtailment."""
    largest = min(space.turbine_count, space.most_turbines + 1)
    sampled = np.unique(np.linspace(1, largest, SAMPLED_SIZES).round().astype(int))
    effects = []
    for size in sampled.tolist():
        cost = space.model_cost(size, space.spacing_m, feeder_m)
        per_m = (space.model_cost(size, space.spacing_m, feeder_m + 1) - cost) / 2
        links_cost = (size - 1) * space.spacing_m * space.link_weight_per_m
        effects.append(
            (per_m - space.feeder_weight_per_m, cost - 2 * feeder_m * per_m - links_cost)
        )
    per_feeder_m, per_ring = (np.interp(sizes, sampled, each) for each in zip(*effects))
    per_feeder_m[0] = per_ring[0] = 0.0
    return per_feeder_m, per_ring
