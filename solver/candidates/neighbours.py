"""Which pairs of nodes are worth a candidate cable."""

from __future__ import annotations

import math

import numpy as np

from ..errors import InputError
from ..geometry.limits import MAX_CANDIDATES, SNAP_M, TIE
from ..geometry.segments import as_complex
from ..monitor import Monitor
from ..problem import GeometryRules, Pair
from ..site import Site

_NEAREST_TURBINES = 10
_MOST_BETWEEN = 5  # turbines inside the circle that has a link as its diameter
_WITNESSES = 32
_OFFSETS_PER_BATCH = 8_000
_NEAREST_SUBSTATIONS = 3
_NEAREST_LIMITED_SUBSTATIONS = 8


def link_pairs(site: Site, rules: GeometryRules, monitor: Monitor) -> set[Pair]:
    """Turbines within range of each other or, without a range, natural neighbours."""
    turbines = as_complex(site.xy_m[: site.turbine_count])
    pairs: set[Pair] = set()
    step = max(1, _OFFSETS_PER_BATCH // len(turbines))
    for first in range(0, len(turbines), step):
        monitor.check()
        offsets = turbines - turbines[first : first + step, None]
        if rules.max_range_m:
            chosen = np.abs(offsets) <= rules.max_range_m + SNAP_M
        else:
            chosen = _neighbours(offsets, first)
        ones, others = np.nonzero(chosen)
        lows, highs = np.minimum(ones + first, others), np.maximum(ones + first, others)
        pairs.update(zip(lows[lows < highs].tolist(), highs[lows < highs].tolist()))
        check_candidate_count(len(pairs))
    return pairs


def feeder_pairs(site: Site, rules: GeometryRules, regions: np.ndarray) -> set[Pair]:
    """Each turbine with the nearest substations that share its region of seabed."""
    nodes = as_complex(site.xy_m)
    limited = any(s.max_feeders is not None or s.max_mw is not None for s in site.substations)
    count = _NEAREST_LIMITED_SUBSTATIONS if limited else _NEAREST_SUBSTATIONS
    first = site.turbine_count
    distances_m = np.abs(nodes[first:] - nodes[:first, None])
    chosen = regions[first:] == regions[:first, None]
    chosen &= _nearest(np.where(chosen, distances_m, np.inf), count)
    if rules.feeder_range_m:
        chosen &= distances_m <= rules.feeder_range_m + SNAP_M
    turbines, substations = np.nonzero(chosen)
    return set(zip(turbines.tolist(), (substations + first).tolist()))


def within_range(site: Site, rules: GeometryRules, pair: Pair) -> bool:
    range_m = rules.feeder_range_m if site.is_substation(pair[1]) else rules.max_range_m
    return not range_m or math.dist(*map(site.point_m, pair)) <= range_m + SNAP_M


def check_candidate_count(count: int) -> None:
    if count > MAX_CANDIDATES:
        raise InputError(
            f"There are more than {MAX_CANDIDATES:,} candidate cables, which is the limit. "
            "Lower MAX_RANGE or FEEDER_RANGE, or design the farm in parts."
        )


def _nearest(distances_m: np.ndarray, count: int) -> np.ndarray:
    """A mask of the `count` nearest in each row, with those that tie."""
    if distances_m.shape[1] <= count:
        return np.ones(distances_m.shape, dtype=bool)
    return distances_m <= np.partition(distances_m, count - 1)[:, count - 1, None] * (1 + TIE)


def _neighbours(offsets: np.ndarray, first: int) -> np.ndarray:
    """A mask of the nearest turbines, and of the later neighbours in a higher-order Gabriel graph.

    That graph spans the gaps between rows and between clusters at any scale. Unlike a Delaunay
    triangulation it has no slivers along the hull and makes no arbitrary choice on a grid.
    A row has the offsets from one turbine, starting with turbine `first`.
    """
    squares_m2 = offsets.real**2 + offsets.imag**2
    # A witness lies inside a link's circle where the product of these two is positive.
    witnesses = np.stack([offsets.real, offsets.imag, -squares_m2, np.ones(offsets.shape)], axis=2)
    ties_m2 = squares_m2 * ((1 - TIE) ** 2 - 1) / 4
    links = np.stack([offsets.real, offsets.imag, np.ones(offsets.shape), ties_m2], axis=1)
    order, rows = np.argsort(squares_m2), np.arange(len(offsets))[:, None]
    between = witnesses[rows, order[:, :_WITNESSES]] @ links[:, :, first:] > 0
    likely = np.triu(between.view(np.uint8).sum(axis=1, dtype=np.uint8) <= _MOST_BETWEEN, 1)
    others = np.argsort(~likely, kind="stable")[:, : likely.sum(axis=1).max()] + first
    between = links[rows, :, others] @ witnesses.transpose(0, 2, 1) > 0
    chosen = _nearest(np.sqrt(squares_m2), _NEAREST_TURBINES + 1)
    few = between.view(np.uint8).sum(axis=2, dtype=np.uint16) <= _MOST_BETWEEN
    chosen[rows, others] |= few
    return chosen
