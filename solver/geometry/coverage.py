"""Which cables stay within an area. Shapely is asked only about the doubtful ones."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from shapely.geometry import LineString
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ..layout import Cable
from .boxes import boxes_round, overlapping_boxes
from .polygons import points_of, rings_of
from .segments import Segments, as_complex, directions_of, offsets_m, straddle

_FEWEST_CABLES = 16  # for fewer, shapely is the faster
_MOST_WALLS = 5_000  # past this, shapely's index is the faster
_DOUBT_M = 1e-6


class Coverage:
    def __init__(self, area: BaseGeometry) -> None:
        self._area, self._prepared = area, prep(area)

    def covers(self, cables: Sequence[Cable]) -> np.ndarray:
        covered, doubtful = np.zeros(len(cables), dtype=bool), np.ones(len(cables), dtype=bool)
        if len(cables) >= _FEWEST_CABLES and len(self._walls[0]) <= _MOST_WALLS:
            near, across = self._at_walls(Segments.of(cables), len(cables))
            starts, places = np.unique(
                as_complex([cable.path_m[0] for cable in cables]), return_inverse=True
            )
            covered, doubtful = self._holds(starts)[places] & ~near, near & ~across
        for index in np.flatnonzero(doubtful).tolist():
            covered[index] = self._prepared.covers(LineString(cables[index].path_m))
        return covered

    def _at_walls(self, segments: Segments, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Per cable, whether it may touch the area's edge, and whether it surely crosses it."""
        near, across = np.zeros((2, count), dtype=bool)
        tails, heads, (firsts, lasts) = segments.tail, segments.head, self._walls
        directions, wall_directions = directions_of(tails, heads), directions_of(firsts, lasts)
        boxes = boxes_round(tails, heads, _DOUBT_M)
        for rows, walls in overlapping_boxes(boxes, boxes_round(firsts, lasts)):
            tail, head, first, last = tails[rows], heads[rows], firsts[walls], lasts[walls]
            sides_m = offsets_m(tail, directions[rows], first, last)
            wall_sides_m = offsets_m(first, wall_directions[walls], tail, head)
            for marks, slack_m in ((near, _DOUBT_M), (across, -_DOUBT_M)):
                meet = straddle(*sides_m, slack_m) & straddle(*wall_sides_m, slack_m)
                marks[segments.cable[rows[meet]]] = True
        return near, across

    def _holds(self, points: np.ndarray) -> np.ndarray:
        """For points off the edge: a ray to the east crosses it an odd number of times."""
        firsts, lasts = self._walls
        rays, counts = boxes_round(points, points + np.inf), np.zeros(len(points), dtype=int)
        for rows, walls in overlapping_boxes(rays, boxes_round(firsts, lasts)):
            first, last = firsts[walls] - points[rows], lasts[walls] - points[rows]
            rises = last.imag > 0
            crossed = (rises != (first.imag > 0)) & (rises == ((last * first.conj()).imag > 0))
            counts += np.bincount(rows[crossed], minlength=len(points))
        return counts % 2 == 1

    @cached_property
    def _walls(self) -> tuple[np.ndarray, np.ndarray]:
        rings = [points_of(ring) for ring in rings_of(self._area)] or [np.empty(0, dtype=complex)]
        return np.concatenate([r[:-1] for r in rings]), np.concatenate([r[1:] for r in rings])
