"""The corners of zones that a shortest route can bend round."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import Any, NamedTuple

import numpy as np

from .segments import distance_to_segment_m

_Triangle = tuple[complex, complex, complex]


class Outline(NamedTuple):
    """A zone's edge, which runs with the open seabed on its left."""

    points: np.ndarray
    hull: np.ndarray  # indices of the points that are left once the empty bays are cut off

    def jutting(self) -> np.ndarray:
        """Indices of the points that stick out into the open seabed."""
        return np.flatnonzero(_juts(*_in_threes(self.points)))

    def turning_corners(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The hull's jutting points, and from each the unit steps back and ahead along it."""
        before, points, after = _in_threes(self.points[self.hull])
        kept = _juts(before, points, after) & _juts(*_in_threes(self.points))[self.hull]
        back, ahead = (before - points)[kept], (after - points)[kept]
        return self.hull[kept], back / np.abs(back), ahead / np.abs(ahead)


def with_hulls(rings: Sequence[np.ndarray], nodes: np.ndarray, radius_m: float) -> list[Outline]:
    """Cut off each bay that holds no other zone and is `radius_m` clear of every node.

    No shortest route enters one, so the corners of a ragged edge mostly need no attention.
    """
    array = np.concatenate([np.empty(0, dtype=complex), *rings])
    points, corners, foundations = array.tolist(), _Scatter(array), _Scatter(nodes)
    starts = np.cumsum([0, *map(len, rings)]).tolist()
    spans = [range(start, end) for start, end in zip(starts, starts[1:])]
    before = [index for span in spans for index in (span[-1], *span[:-1])]
    after = [index for span in spans for index in (*span[1:], span[0])]
    kept = [True] * len(points)

    def entry(index: int) -> tuple[float, int]:
        return abs(points[before[index]] - points[after[index]]), index

    queue = [entry(index) for index in range(len(points))]
    heapify(queue)
    while queue:
        index = (queued := heappop(queue))[1]
        first, last = before[index], after[index]
        if not kept[index] or queued != entry(index) or after[last] == first:
            continue
        bay = (points[first], points[index], points[last])
        if _juts(*bay):
            continue
        others = (
            at for at in corners.around(bay, 0.0) if kept[at] and at not in (first, index, last)
        )
        if any(_is_inside(bay, points[at]) for at in others):
            continue
        near = foundations.around(bay, radius_m)
        if not (near and _holds(bay, nodes[near], radius_m)):
            kept[index], after[first], before[last] = False, last, first
            heappush(queue, entry(first))
            heappush(queue, entry(last))
    return [Outline(r, np.flatnonzero(kept[s.start : s.stop])) for r, s in zip(rings, spans)]


class _Scatter:
    def __init__(self, points: np.ndarray) -> None:
        self._order = np.argsort(points.real)
        self._xs_m, self._ys_m = points.real[self._order].tolist(), points.imag[self._order]

    def around(self, bay: _Triangle, margin_m: float) -> list[int]:
        """The points within the margin of its box."""
        xs_m, ys_m = [at.real for at in bay], [at.imag for at in bay]
        first = bisect_left(self._xs_m, min(xs_m) - margin_m)
        between = slice(first, bisect_right(self._xs_m, max(xs_m) + margin_m))
        own_m = self._ys_m[between]
        within = (own_m >= min(ys_m) - margin_m) & (own_m <= max(ys_m) + margin_m)
        return list(self._order[between][within].tolist())


def _in_threes(ring: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The points before, the points, and those after."""
    closed = np.concatenate([ring[-1:], ring, ring[:1]])
    return closed[:-2], ring, closed[2:]


def _juts(before: Any, point: Any, after: Any) -> Any:
    return ((after - point) * (before - point).conjugate()).imag > 0


def _is_inside(bay: _Triangle, point: complex) -> bool:
    """The triangle runs anticlockwise."""
    sides = zip(bay, (*bay[1:], bay[0]))
    return all(((point - tail) * (head - tail).conjugate()).imag > 0 for tail, head in sides)


def _holds(bay: _Triangle, points: np.ndarray, margin_m: float) -> bool:
    """Whether any point is in it, or within the margin of it."""
    gaps_m = distance_to_segment_m(points[:, None], np.array(bay), np.array([*bay[1:], bay[0]]))
    return bool((gaps_m < margin_m).any()) or any(_is_inside(bay, at) for at in points.tolist())
