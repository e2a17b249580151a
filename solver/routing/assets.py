"""Third-party assets as segments: where routes cross them, and whether they do so properly."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..geometry.polygons import points_of
from ..geometry.segments import (
    as_complex,
    boxes_within,
    distance_between_segments_m,
    distance_to_segment_m,
    outside_disc,
    proper_crossings,
    straddle,
)
from ..problem import Problem

_SIMPLIFY_M = 0.2
_LEAST_ANGLE_DEG = 31.0  # any shallower, a cable is still within the clearance at twice that
_AT_END_M = 0.1
_FEW_SEGMENTS = 8


class AssetLines:
    def __init__(self, problem: Problem) -> None:
        site, seabed = problem.site, problem.site.seabed
        assets = seabed.assets if seabed else ()
        self.lines = [points_of(asset.line.simplify(_SIMPLIFY_M)) for asset in assets]
        self.tails = np.concatenate([np.empty(0, complex), *(line[:-1] for line in self.lines)])
        self.heads = np.concatenate([np.empty(0, complex), *(line[1:] for line in self.lines)])
        self._lengths_m = np.abs(self.heads - self.tails)
        self._turns = np.exp(-1j * np.angle(self.heads - self.tails))
        self.owners = np.repeat(np.arange(len(assets)), [len(line) - 1 for line in self.lines])
        self.costs = np.array([asset.crossing_cost for asset in assets])[self.owners]
        self.clearance_m = seabed.asset_clearance_m if seabed else 0.0
        self._least_m = 0.99 * self.clearance_m
        angle_deg = seabed.crossing_angle_deg if seabed else 0.0
        self.least_angle = math.radians(max(angle_deg, _LEAST_ANGLE_DEG * (self.clearance_m > 0)))
        self._nodes = as_complex(site.xy_m)
        # By node that stands within the clearance: its approach, and the assets that it stands by.
        self.beside: dict[int, tuple[float, set[int]]] = {}
        for node, point in enumerate(self._nodes if assets else ()):
            near = distance_to_segment_m(point, self.tails, self.heads) < self.clearance_m
            if near.any():
                self.beside[node] = (problem.rules.approach_m(site, node), set(self.owners[near]))

    def __bool__(self) -> bool:
        return bool(self.lines)

    def crossings(
        self, tails: np.ndarray, heads: np.ndarray, ends: Sequence[int]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Per crossing: the route's segment, the asset's, and the point. `ends` are its nodes."""
        rows, columns = self._pairs(tails, heads, 0.0)
        if not len(rows):
            return rows, columns, tails[:0]
        crosses, shares = proper_crossings(
            tails[rows], heads[rows], self.tails[columns], self.heads[columns]
        )
        points = tails[rows] + shares * (heads - tails)[rows]
        crosses &= np.abs(points[:, None] - self._nodes[list(ends)]).min(axis=1) > _AT_END_M
        return rows[crosses], columns[crosses], points[crosses]

    def crossing_costs(
        self, tails: np.ndarray, heads: np.ndarray, ends: Sequence[int]
    ) -> np.ndarray:
        rows, columns, _ = self.crossings(tails, heads, ends)
        return np.bincount(rows, self.costs[columns], len(tails))

    def too_shallow(self, tails: np.ndarray, heads: np.ndarray, ends: Sequence[int]) -> np.ndarray:
        """Per segment, whether it crosses an asset at less than the least angle."""
        rows, columns, _ = self.crossings(tails, heads, ends)
        shallow = self._is_shallow((heads - tails)[rows], columns)
        return np.bincount(rows[shallow], minlength=len(tails)) > 0

    def refuse(self, tails: np.ndarray, heads: np.ndarray, ends: Sequence[int]) -> np.ndarray:
        """Per segment of any route: it may come near an asset only to cross right over, steeply."""
        rows, columns = self._pairs(tails, heads, self.clearance_m)
        if not len(rows):
            return np.zeros(len(tails), dtype=bool)
        crossing, crossed, points = self.crossings(tails, heads, ends)
        shallow = self._is_shallow((heads - tails)[crossing], crossed)
        tail, head, near = self._too_near(tails[rows], heads[rows], columns, ends)
        line = (self.tails[columns], self.heads[columns])
        stops = distance_to_segment_m(np.stack([tail, head]), *line).min(axis=0) < self._least_m
        # It must be near that part of the asset because of its crossing, and not further on.
        own = (rows[:, None] == crossing) & (self.owners[columns, None] == self.owners[crossed])
        own &= distance_to_segment_m(points, line[0][:, None], line[1][:, None]) < 2 * self._least_m
        refused = np.concatenate([crossing[shallow], rows[near & (stops | ~own.any(axis=1))]])
        return np.bincount(refused, minlength=len(tails)) > 0

    def offences(self, line: np.ndarray, ends: Sequence[int]) -> list[tuple[int, complex]]:
        """Each asset whose rules a whole route breaks, with a place. It may bend as it crosses."""
        crossing, crossed, points = self.crossings(line[:-1], line[1:], ends)
        shallow = self._is_shallow(np.diff(line)[crossing], crossed)
        found = list(zip(self.owners[crossed[shallow]].tolist(), points[shallow].tolist()))
        order = np.lexsort((np.abs(points - line[crossing]), crossing))
        line = np.insert(line, crossing[order] + 1, points[order])
        rows, columns = self._pairs(line[:-1], line[1:], self.clearance_m)
        tail, head, counts = line[rows], line[rows + 1], np.ones(len(rows), dtype=bool)
        for point, asset in zip(points, self.owners[crossed]):
            radii_m = 2 * self._least_m * (self.owners[columns] == asset)
            tail, head, left = outside_disc(tail, head, point, radii_m)
            counts &= left
        tail, head, near = self._too_near(tail, head, columns, ends)
        near &= counts
        return found + list(
            zip(self.owners[columns[near]].tolist(), ((tail + head) / 2)[near].tolist())
        )

    def _too_near(
        self, tail: np.ndarray, head: np.ndarray, columns: np.ndarray, ends: Sequence[int]
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Segments less any approach that excuses them, and whether each is too near."""
        counts = np.ones(len(tail), dtype=bool)
        for node in self.beside.keys() & set(ends):
            radius_m, assets = self.beside[node]
            radii_m = radius_m * np.isin(self.owners[columns], list(assets))
            tail, head, left = outside_disc(tail, head, self._nodes[node], radii_m)
            counts &= left
        gaps_m = distance_between_segments_m(tail, head, self.tails[columns], self.heads[columns])
        return tail, head, counts & (gaps_m < self._least_m)

    def _is_shallow(self, spans: np.ndarray, columns: np.ndarray) -> np.ndarray:
        sines = np.abs(np.sin(np.angle(spans * self._turns[columns])))
        return np.asarray(sines < math.sin(self.least_angle) - 1e-3)

    def _pairs(
        self, tails: np.ndarray, heads: np.ndarray, reach_m: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The route's segments and the assets' that may be within reach of each other."""
        near = np.arange(len(self.tails))
        if len(near) > _FEW_SEGMENTS:
            points = np.concatenate([tails, heads])
            box = [np.array([complex(f(points.real), f(points.imag))]) for f in (np.min, np.max)]
            near = np.flatnonzero(boxes_within(box[0], box[1], self.tails, self.heads, reach_m)[0])
        # A row per segment of an asset, as numpy is slow on many short rows.
        origins, turns = self.tails[near, None], self._turns[near, None]
        first, second = (tails - origins) * turns, (heads - origins) * turns
        close = straddle(first.imag, second.imag, reach_m)
        close &= np.maximum(first.real, second.real) >= -reach_m
        close &= np.minimum(first.real, second.real) <= self._lengths_m[near, None] + reach_m
        rows, columns = np.nonzero(close.T)
        return rows, near[columns]
