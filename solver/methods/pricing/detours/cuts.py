"""Finds the walls that a mix of rings passes without paying."""

from __future__ import annotations

import numpy as np

from ..graph import Rings
from .tolls import WALL_ROW
from .walls import Walls, feeders_of

LEAST_UNPAID, LEAST_UNPAID_SHARE = 0.002, 0.01  # in cost units, and of the detour's cost
ROWS_PER_FEEDER = 2
SINGLE_ANCHOR_BONUS = 1e-3  # in a tie, the row that holds more rings wins


def unpaid_walls(
    walls: Walls, rings: Rings, shares: np.ndarray, bends_m: np.ndarray, paid: np.ndarray, most: int
) -> np.ndarray:
    """The rows that are furthest from being met. `paid` is per turbine."""
    graph = walls.graph
    own_feeders = feeders_of(graph, rings)
    feeders = np.unique(own_feeders[own_feeders < graph.first_sketch])
    detours_m, escapes_m = walls.all_detours_m(feeders, rings)
    detours_m[(escapes_m <= bends_m) | (walls.cost_per_m * detours_m < LEAST_UNPAID)] = 0
    longest_m = detours_m.max(axis=1, initial=0.0)
    uses = (own_feeders == feeders[:, None, None]).any(axis=1) & (longest_m[:, None] > 0)
    at = rows, users = np.nonzero(uses)
    per_m = np.zeros(uses.shape)
    per_m[at] = walls.costs(feeders[rows], rings.take(users), longest_m[rows]) / longest_m[rows]
    visits = np.zeros((len(rings), graph.turbine_count + 1))
    visits[np.arange(len(rings))[:, None], rings.turbines] = 1
    visits[:, -1] = 0

    found = []
    for row in np.flatnonzero(longest_m):
        turbine, walling = graph.network.ends[feeders[row], 0], detours_m[row] > 0
        near = np.flatnonzero(walling | (visits[:, turbine] > 0))
        anchors = np.flatnonzero(visits[walling].any(axis=0))
        levels_m = np.unique(detours_m[row, walling])
        mean_per_m = per_m[row] @ shares / (uses[row] @ shares)
        paying = np.minimum(per_m[row, near] / mean_per_m, 1.0)
        blocking = np.minimum(detours_m[row, near] / levels_m[:, None], 1.0)
        # What a ring adds to its count with either anchor, and on top of that with both.
        firm = np.maximum(paying, visits[near, turbine])
        either = (firm - paying) * shares[near]
        both = np.maximum(paying + blocking - firm, 0.0) * shares[near]
        has = visits[np.ix_(near, anchors)]
        # By level, first anchor and second anchor.
        excess = (has.T * (both - either)[:, None]) @ has + (paying @ shares[near] - 1)
        excess += (either @ has)[:, None] + either @ has
        excess += SINGLE_ANCHOR_BONUS * np.eye(len(anchors))
        costs = mean_per_m * levels_m
        unpaid = np.triu(excess).reshape(len(costs), -1) * costs[:, None] - paid[turbine]
        unpaid[unpaid < np.maximum(LEAST_UNPAID, LEAST_UNPAID_SHARE * costs)[:, None]] = 0
        unpaid = unpaid.reshape(excess.shape)
        for _ in range(ROWS_PER_FEEDER):
            best = level, first, second = np.unravel_index(unpaid.argmax(), unpaid.shape)
            if unpaid[best] > 0:
                pair = (anchors[first], anchors[second])
                found.append((-unpaid[best], feeders[row], pair, levels_m[level], costs[level]))
            unpaid[:, [first, second]] = unpaid[:, :, [first, second]] = 0
    return np.array([row[1:] for row in sorted(found)[:most]], dtype=WALL_ROW)
