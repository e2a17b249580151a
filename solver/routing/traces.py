"""Many ways pulled taut at once, as arrays. A `Sketch` draws the same line for one."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import chain

import numpy as np

from ..geometry.boxes import boxes_round, overlapping_boxes
from ..geometry.crossings import pair_codes
from ..geometry.segments import proper_crossings, runs_of
from ..geometry.tangents import COUNT_SLACK, arc_step
from ..layout import Cable
from .obstacles import Obstacles
from .walls import Walls
from .ways import INSIDE, OUTSIDE, SWEEP_SLACK, Way


class Traces:
    """A stop is a way's start, contact or end. The vertices of all ways lie in one array."""

    def __init__(self, obstacles: Obstacles, ways: Sequence[Way]) -> None:
        self._ways = ways
        stop_counts = np.array([len(way.contacts) + 2 for way in ways], dtype=int)
        stops = chain.from_iterable(
            ((start, 0), *contacts, (end, 0)) for start, end, contacts in ways
        )
        pegs, sides = np.fromiter(chain.from_iterable(stops), dtype=int).reshape(-1, 2).T
        owners, places = runs_of(stop_counts)
        centres, sizes_m = obstacles.centre_array[pegs], obstacles.radius_array_m[pegs]
        radii_m = sides * sizes_m

        # The tangent that leads to each stop, and the arc round it.
        spans, shifts_m = centres - np.roll(centres, 1), radii_m - np.roll(radii_m, 1)
        is_line = (places > 0) & (np.abs(spans) > np.abs(shifts_m))
        distances_m = np.where(is_line, np.abs(spans), np.abs(shifts_m) + 1)
        headings = is_line * (np.angle(spans) - np.arcsin(shifts_m / distances_m))
        lines_m = is_line * np.sqrt(distances_m**2 - shifts_m**2)
        turns = sides * (np.roll(headings, -1) - headings)
        sweeps = np.maximum((turns + SWEEP_SLACK) % math.tau - SWEEP_SLACK, 0) * (sides != 0)
        self.lengths_m = np.bincount(owners, lines_m + sizes_m * sweeps, len(ways))

        distinct_m, kinds = np.unique(sizes_m, return_inverse=True)
        widest = np.array([arc_step(size_m) for size_m in distinct_m.tolist()])[kinds]
        counts = np.where(sides, np.ceil(sweeps / widest - COUNT_SLACK), 1).astype(int)
        steps = sides * sweeps / np.maximum(counts, 1)
        at, ranks = runs_of(counts)
        outer_m = (radii_m / np.cos(steps / 2))[at]
        self._centres, self._sides = centres[at], sides[at]
        self._offsets = -1j * outer_m * np.exp(1j * (headings[at] + (ranks + 0.5) * steps[at]))
        self._counts = np.bincount(owners[at], minlength=len(ways))
        self._firsts = np.cumsum(self._counts) - self._counts

    def cables(self) -> list[Cable]:
        points = self._points(1.0, 1.0)
        path_m = tuple(zip(points.real.tolist(), points.imag.tolist()))
        return [
            Cable(way.start, way.end, path_m[first : first + count])
            for way, first, count in zip(self._ways, self._firsts.tolist(), self._counts.tolist())
        ]

    def walls(self, bits: Sequence[int]) -> Walls:
        """For other ways to go round, on the same pegs. Each way has one of these bits."""
        return self._walls(INSIDE, INSIDE, np.array(bits, dtype=int))

    def cross(self, pairs: np.ndarray, check_stop: Callable[[], None]) -> np.ndarray:
        """Per two ways, whether they cross even if the earlier is moved aside, left or right."""
        count, crossing = len(self._ways), np.ones(len(pairs), dtype=bool)
        plain = self._walls(1.0, 1.0, np.arange(count))
        for shares in ((INSIDE, OUTSIDE), (OUTSIDE, INSIDE)):
            aside, found = self._walls(*shares, np.arange(count)), [np.empty(0, dtype=np.int64)]
            boxes = (boxes_round(each.tails, each.heads) for each in (aside, plain))
            for rows, columns in overlapping_boxes(*boxes):
                check_stop()
                later = aside.bits[rows] < plain.bits[columns]
                (tail, head, one), (first, last, other) = (
                    aside.only(rows[later]),
                    plain.only(columns[later]),
                )
                apart = (tail != first) & (tail != last) & (head != first) & (head != last)
                crosses = proper_crossings(tail, head, first, last)[0] & apart
                found.append(pair_codes(one[crosses], other[crosses], count))
            crossing &= np.isin(pair_codes(pairs[:, 0], pairs[:, 1], count), np.concatenate(found))
        return crossing

    def _walls(self, left_share: float, right_share: float, bits: np.ndarray) -> Walls:
        points = self._points(left_share, right_share)
        tails = np.delete(np.arange(len(points)), self._firsts + self._counts - 1)
        return Walls(points[tails], points[tails + 1], np.repeat(bits, self._counts - 1))

    def _points(self, left_share: float, right_share: float) -> np.ndarray:
        return self._centres + self._offsets * np.where(self._sides > 0, left_share, right_share)
