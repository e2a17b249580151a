"""Chooses how to split a branch whose best mix of rings is fractional."""

from __future__ import annotations

import numpy as np

from ...monitor import Monitor
from .master import Master, Mix
from .restriction import Restriction

FRACTIONAL = 1e-4
TRIALS = 12
PIVOTS_PER_TRIAL = 40


def is_whole(use: np.ndarray) -> bool:
    return bool(np.abs(use - np.round(use)).max() < FRACTIONAL)


def choose_branches(
    master: Master, mix: Mix, use: np.ndarray, cutoff: float, monitor: Monitor
) -> list[Restriction]:
    """Try ring counts and edges on the known rings, and take what lifts both sides most.

    The more promising side comes first.
    """
    graph, restriction = master.graph, master.restriction
    counts = np.bincount(mix.rings.homes, mix.shares, graph.substation_count)
    options = [
        restriction.split_ring_count(index, count)
        for index, count in enumerate(np.append(counts, counts.sum()).tolist())
        if abs(count - round(count)) > 0.05 and (index or graph.substation_count > 1)
    ]
    doubt = np.minimum(use, 1 - use)
    fractional = np.flatnonzero(doubt >= FRACTIONAL)
    # An edge that stands in the way of many others decides more.
    in_the_way = graph.conflict(fractional[:, None], fractional) @ use[fractional]
    promise = doubt[fractional] * (1 + in_the_way) * np.sqrt(graph.lengths_m[fractional])
    for edge in fractional[np.argsort(-promise, kind="stable")[:TRIALS]].tolist():
        options.append((restriction.banning(edge), restriction.forcing(np.array([edge]))))

    def lift(branch: Restriction) -> float:
        monitor.check()
        estimate = min(master.estimate(branch, PIVOTS_PER_TRIAL), cutoff)
        return max(estimate - mix.objective, 1e-4)

    trials = [((lift(first), first), (lift(second), second)) for first, second in options]
    best = max(trials, key=lambda pair: pair[0][0] * pair[1][0])
    return [branch for _, branch in sorted(best, key=lambda trial: trial[0])]
