"""Measures a finished route on the seabed. Prices come from here, and never from the router."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, Point

from .ground import Asset, CostZone, Grid, Seabed

SAMPLES_PER_CELL = 4
AT_END_M = 0.1  # an asset that ends on the cable's own foundation is not crossed there

Path = Sequence[tuple[float, float]]


class AssetCrossing(NamedTuple):
    along_m: float  # on the map, from the route's start
    asset: Asset
    point_m: tuple[float, float]
    angle_deg: float  # 90 is square


class ZoneStretch(NamedTuple):
    from_m: float  # on the map, from the route's start
    to_m: float
    zone: CostZone


class Profile(NamedTuple):
    """An entry per sample. Every vertex of the route is one."""

    along_m: np.ndarray  # on the map
    points: np.ndarray  # x + iy
    depths_m: np.ndarray
    over_ground_m: np.ndarray  # from the start, following the seabed


@dataclass(frozen=True)
class Survey:
    length_m: float  # following the seabed, and rising by the depth at each end; without slack
    ground_cost: float = 0.0  # of the zones and the cost raster
    crossings: tuple[AssetCrossing, ...] = ()
    depth_min_m: float | None = None
    depth_max_m: float | None = None
    slope_max_deg: float | None = None

    @property
    def route_cost(self) -> float:
        return self.ground_cost + sum(each.asset.crossing_cost for each in self.crossings)


def survey(seabed: Seabed | None, path_m: Path) -> Survey:
    length_m = sum(map(math.dist, path_m, path_m[1:]))
    if seabed is None or not 0 < length_m < math.inf:
        return Survey(length_m)
    cost = sum((s.to_m - s.from_m) * s.zone.cost_per_km for s in zone_stretches(seabed, path_m))
    if seabed.cost_per_km is not None:
        cost += _sum_over_cells(seabed.cost_per_km, path_m)
    crossings = tuple(asset_crossings(seabed, path_m))
    if seabed.depth_m is None:
        return Survey(length_m, cost / 1000, crossings)
    _, points, depths_m, over_ground_m = depth_profile(seabed.depth_m, path_m)
    length_m = float(over_ground_m[-1] + np.maximum(depths_m[[0, -1]], 0).sum())
    slope_deg = None if seabed.slope_deg is None else float(seabed.slope_deg.in_cell(points).max())
    extremes_m = (float(depths_m.min()), float(depths_m.max()))
    return Survey(length_m, cost / 1000, crossings, *extremes_m, slope_deg)


def depth_profile(depth_m: Grid, path_m: Path) -> Profile:
    vertices = np.array(path_m) @ (1, 1j)
    parts = [vertices[:1]]
    for tail, head in zip(vertices, vertices[1:]):
        count = math.ceil(SAMPLES_PER_CELL * abs(head - tail) / depth_m.cell_m)
        parts.append(np.linspace(tail, head, count + 1)[1:])
    points = np.concatenate(parts)
    depths_m = depth_m.between_cells(points)
    steps_m = np.abs(np.diff(points, prepend=points[0]))
    sloping_m = np.hypot(steps_m, np.diff(depths_m, prepend=depths_m[0]))
    return Profile(np.cumsum(steps_m), points, depths_m, np.cumsum(sloping_m))


def zone_stretches(seabed: Seabed, path_m: Path) -> list[ZoneStretch]:
    """The parts of a route that lie in each cost zone, in order."""
    line, found = LineString(path_m), []
    for zone in (seabed.zones[index] for index in _boxed(seabed.zone_boxes_m, path_m)):
        spans_m: list[list[float]] = []
        parts = line.intersection(zone.area)
        for part in getattr(parts, "geoms", [parts]):
            if part.length > 0:
                middle_m = line.project(part.interpolate(part.length / 2))
                spans_m.append([middle_m - part.length / 2, middle_m + part.length / 2])
        spans_m.sort()
        for before, span in zip(spans_m, spans_m[1:]):
            if abs(span[0] - before[1]) < 1e-6:
                span[0], before[1] = before[0], before[0]
        found += [ZoneStretch(low, high, zone) for low, high in spans_m if high > low]
    return sorted(found, key=lambda stretch: stretch[:2])


def asset_crossings(seabed: Seabed, path_m: Path) -> list[AssetCrossing]:
    """In order along the route. Running on top of an asset counts as a crossing at no angle."""
    line, found = LineString(path_m), []
    for asset in (seabed.assets[index] for index in _boxed(seabed.asset_boxes_m, path_m)):
        met = line.intersection(asset.line)
        for part in () if met.is_empty else getattr(met, "geoms", [met]):
            point = part if part.length == 0 else part.interpolate(part.length / 2)
            along_m = line.project(point)
            if AT_END_M < along_m < line.length - AT_END_M:
                turn = _heading(line, point) - _heading(asset.line, point)
                angle_deg = math.degrees(math.asin(abs(math.sin(turn))))
                found.append(AssetCrossing(along_m, asset, (point.x, point.y), angle_deg))
    return sorted(found, key=lambda crossing: crossing.along_m)


def _boxed(boxes_m: np.ndarray, path_m: Path) -> list[int]:
    """The boxes that meet the path's."""
    xs_m, ys_m = zip(*path_m)
    meets = (boxes_m[:, 0] <= max(xs_m)) & (boxes_m[:, 2] >= min(xs_m))
    meets &= (boxes_m[:, 1] <= max(ys_m)) & (boxes_m[:, 3] >= min(ys_m))
    return list(meets.nonzero()[0].tolist())


def _heading(line: LineString, point: Point) -> float:
    along_m = line.project(point)
    before, after = line.interpolate(max(along_m - 0.5, 0)), line.interpolate(along_m + 0.5)
    return math.atan2(after.y - before.y, after.x - before.x)


def _sum_over_cells(grid: Grid, path_m: Path) -> float:
    """Each cell's value times the metres of route in it."""
    total, corner = 0.0, complex(grid.west_m, grid.south_m)
    vertices = np.array(path_m) @ (1, 1j)
    for tail, head in zip(vertices, vertices[1:]):
        first, last = (tail - corner) / grid.cell_m, (head - corner) / grid.cell_m
        cuts = [np.array([0.0, 1.0])]
        for start, end in ((first.real, last.real), (first.imag, last.imag)):
            if start != end:
                lines = np.arange(math.ceil(min(start, end)), max(start, end))
                cuts.append((lines - start) / (end - start))
        shares = np.unique(np.concatenate(cuts))
        middles = tail + (head - tail) * (shares[:-1] + shares[1:]) / 2
        total += abs(head - tail) * float(grid.in_cell(middles) @ np.diff(shares))
    return total
