"""Which cables cross, overlap or touch."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..layout import Cable
from ..monitor import Monitor
from .boxes import boxes_round, overlapping_boxes
from .limits import MAX_CONFLICTS, TOUCH_ANGLE, TOUCH_M
from .segments import Segments, directions_of, distance_to_segment_m, offsets_m, straddle

_SAMPLE_ONE_IN = 8
_SAMPLE_MARGIN = 1.5  # so that an unlucky sample refuses nothing that is within the limit


class Crossings(NamedTuple):
    pairs: np.ndarray  # a sorted row per two cables: their indices, lower first
    points_m: np.ndarray  # a row per pair: x and y of one place where they meet


def find_crossings(cables: Sequence[Cable], monitor: Monitor | None = None) -> Crossings:
    """The cables that meet anywhere but at a node on which both end.

    Raises InputError if there are more than MAX_CONFLICTS.
    """
    check_crossing_count(cables, monitor)
    segments = Segments.of(cables)
    meetings = _segments_that_meet(cables, segments, MAX_CONFLICTS, monitor)
    codes, kept = np.unique(meetings[0], return_index=True)
    where = _meetings(segments, *meetings[1:, kept])[1]
    return Crossings(decoded_pairs(codes, len(cables)), np.column_stack([where.real, where.imag]))


def crossing_pairs(cables: Sequence[Cable], monitor: Monitor | None = None) -> np.ndarray:
    """The same without the points, which is quicker."""
    check_crossing_count(cables, monitor)
    codes = np.sort(_segments_that_meet(cables, Segments.of(cables), MAX_CONFLICTS, monitor)[0])
    return decoded_pairs(codes[np.diff(codes, prepend=-1) > 0], len(cables))


def pair_codes(ones: np.ndarray, others: np.ndarray, count: int) -> np.ndarray:
    """A number per pair of indices below `count`, which sorts them by the lower."""
    # Under numpy 1 on Windows, plain integers have too few bits for the product.
    return np.minimum(ones, others).astype(np.int64) * count + np.maximum(ones, others)


def decoded_pairs(codes: np.ndarray, count: int) -> np.ndarray:
    lows = codes // max(1, count)
    return np.column_stack([lows, codes - lows * count])


def check_crossing_count(cables: Sequence[Cable], monitor: Monitor | None) -> None:
    """Raises InputError if a sample shows too many, as counting up to the limit takes seconds."""
    if len(cables) ** 2 / 2 <= MAX_CONFLICTS:
        return
    chosen = np.random.default_rng(0).permutation(len(cables))[::_SAMPLE_ONE_IN]
    most = _SAMPLE_MARGIN * MAX_CONFLICTS / _SAMPLE_ONE_IN**2
    _segments_that_meet(cables, Segments.of([cables[index] for index in chosen]), most, monitor)


def _segments_that_meet(
    cables: Sequence[Cable], segments: Segments, most: float, monitor: Monitor | None
) -> np.ndarray:
    """A column per two segments that meet: the code of their cables, and their two indices.

    Raises InputError as soon as more than `most` pairs of cables do.
    """
    order = np.argsort(np.minimum(segments.tail.real, segments.head.real), kind="stable")
    tails, heads = segments.tail[order], segments.head[order]
    directions = directions_of(tails, heads)
    reach_m = max(TOUCH_M, TOUCH_ANGLE * np.abs(heads - tails).max(initial=0.0))
    found, count, counted = [np.empty((3, 0), dtype=np.int64)], 0, 0
    for pair in overlapping_boxes(boxes_round(tails, heads, TOUCH_M / 2)):
        if monitor:
            monitor.check()
        one, other = pair
        sides_m = offsets_m(tails[one], directions[one], tails[other], heads[other])
        kept = np.flatnonzero(straddle(*sides_m, TOUCH_M))
        one, other, sides_m = one[kept], other[kept], (sides_m[0][kept], sides_m[1][kept])
        others_m = offsets_m(tails[other], directions[other], tails[one], heads[one])
        first, second = order[one], order[other]
        owners = segments.cable[first], segments.cable[second]
        near = straddle(*others_m, TOUCH_M) & (owners[0] != owners[1])
        # Most pairs cross cleanly, or share a node and then part. Few need a closer look.
        on_line = sum((np.abs(side_m) <= reach_m).view(np.int8) for side_m in (*sides_m, *others_m))
        shared = _ends_on(segments, second, segments.tail_node[first])
        shared |= _ends_on(segments, second, segments.head_node[first])
        meets = near & (on_line == 0)
        doubtful = np.flatnonzero(near & (on_line > 2 * shared.view(np.int8)))
        meets[doubtful] = _meetings(segments, first[doubtful], second[doubtful])[0]
        kept = np.flatnonzero(meets)
        codes = pair_codes(owners[0][kept], owners[1][kept], len(cables))
        found.append(np.array([codes, first[kept], second[kept]]))
        count += len(codes)
        if count > most:  # two cables may meet more than once, so now count with care
            count -= sum(each.shape[1] - len(np.unique(each[0])) for each in found[counted:])
            counted = len(found)
        if count > most:
            raise InputError(
                f"The {len(cables):,} candidate cables cross more than {MAX_CONFLICTS:,} times, "
                "which is the limit. Lower MAX_RANGE or FEEDER_RANGE, or use fewer candidates."
            )
    return np.concatenate(found, axis=1)


def _meetings(
    segments: Segments, first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Whether each two segments meet, and where."""
    if not len(first):
        return np.empty(0, dtype=bool), np.empty(0, dtype=complex)
    # Rows: the first's tail and head, then the second's; each beside the other segment.
    others = np.array([second, second, first, first])
    tails, heads = segments.tail[others], segments.head[others]
    ends = np.array([tails[2], heads[2], tails[0], heads[0]])
    nodes = [
        each[one] for one in (first, second) for each in (segments.tail_node, segments.head_node)
    ]
    shared = _ends_on(segments, others, np.array(nodes))
    shared_ends = shared.sum(axis=0)
    sides_m = ((ends - tails) * (heads - tails).conj()).imag
    crosses = (sides_m[0] * sides_m[1] < 0) & (sides_m[2] * sides_m[3] < 0)
    share = sides_m[2] / np.where(crosses, sides_m[2] - sides_m[3], 1)
    where = ends[2] + share * (ends[3] - ends[2])

    shorter_m = np.abs(heads - tails).min(axis=0)
    reach_m = np.maximum(TOUCH_M, TOUCH_ANGLE * shorter_m * (shared_ends > 0))
    touches = ~shared & (distance_to_segment_m(ends, tails, heads) <= reach_m)
    for end, touch in zip(ends, touches):
        where = np.where(touch, end, where)
    twins = shared_ends == 4
    where = np.where(twins, (ends[0] + ends[1]) / 2, where)
    return (crosses & (shared_ends == 0)) | touches.any(axis=0) | twins, where


def _ends_on(segments: Segments, which: np.ndarray, node: np.ndarray) -> np.ndarray:
    return (node >= 0) & ((node == segments.tail_node[which]) | (node == segments.head_node[which]))
