"""A quick, slightly blurred price for any straight piece of route. It steers, and never prices."""

from __future__ import annotations

import statistics
from collections.abc import Sequence

import numpy as np
from shapely.geometry.polygon import orient

from ...geometry.polygons import points_of, polygons_of, rings_of
from ...geometry.segments import runs_of
from ...problem import Problem
from ...seabed.ground import Grid, Seabed
from ..assets import AssetLines

_MOST_CELLS = 1_500_000
_LEAST_CELL_M = 8.0
_MARGIN_SHARE, _LEAST_MARGIN_M = 0.15, 2000.0  # round the farm, for detours
_ROWS_PER_CELL = 3
_LEVEL_SLOPE = 0.04  # below this, a slope adds under a thousandth to the length
_LEAST_COST_PER_M = 1e-3


class Terrain:
    def __init__(self, problem: Problem, seabed: Seabed) -> None:
        ratings = problem.ratings
        per_km = statistics.fmean(cable_type.cost_per_km for cable_type in ratings.cable_types)
        self.cost_per_m = max(per_km * (1 + ratings.slack_percent / 100) / 1000, _LEAST_COST_PER_M)
        self.assets = AssetLines(problem)
        self._extra = _extra_per_m(problem.site.xy_m, seabed)
        self._depth_m = seabed.depth_m if _is_steep(seabed.depth_m) else None
        grids = [grid for grid in (self._extra, self._depth_m) if grid is not None]
        self._step_m = min((grid.cell_m for grid in grids), default=np.inf)

    def costs(
        self, tails: np.ndarray, heads: np.ndarray, ends: Sequence[int], most_samples: int = 400
    ) -> np.ndarray:
        """Per segment of a cable between the nodes `ends`: its cable, ground and crossings."""
        spans = heads - tails
        costs = self.cost_per_m * np.abs(spans)
        if self.assets:
            costs += self.assets.crossing_costs(tails, heads, ends)
        if self._step_m == np.inf:
            return np.asarray(costs)
        counts = np.minimum((np.abs(spans) / self._step_m).astype(int) + 1, most_samples)
        # The ends of each segment's steps. What follows its last is no step, and counts nothing.
        segments, places = runs_of(counts + 1)
        steps, lasts = spans / counts, np.cumsum(counts + 1) - 1
        steps_m, steps = np.abs(steps)[segments], steps[segments]
        points = tails[segments] + steps * places
        extras = np.zeros(len(points))
        if self._extra is not None:
            extras = steps_m * self._extra.between_cells(points + 0.5 * steps)
        if self._depth_m is not None:
            depths_m = self._depth_m.between_cells(points)
            sloping_m = np.sqrt(steps_m[:-1] ** 2 + (depths_m[1:] - depths_m[:-1]) ** 2)
            extras[:-1] += self.cost_per_m * (sloping_m - steps_m[:-1])
        extras[lasts] = 0
        return np.asarray(costs + np.add.reduceat(extras, lasts - counts))

    def cost(self, line: Sequence[complex] | np.ndarray, ends: Sequence[int]) -> float:
        points = np.asarray(line)
        return float(self.costs(points[:-1], points[1:], ends).sum())

    def extra_cost(self, line: Sequence[complex] | np.ndarray, ends: Sequence[int]) -> float:
        """What a line costs beyond its cable on a flat and empty seabed."""
        return self.cost(line, ends) - self.cost_per_m * float(np.abs(np.diff(line)).sum())


def _is_steep(depth_m: Grid | None) -> bool:
    return depth_m is not None and any(
        np.abs(np.diff(depth_m.values, axis=axis)).max(initial=0) > _LEVEL_SLOPE * depth_m.cell_m
        for axis in (0, 1)
    )


def _extra_per_m(nodes_m: np.ndarray, seabed: Seabed) -> Grid | None:
    """The zones and the cost raster on one grid."""
    if not seabed.zones and seabed.cost_per_km is None:
        return None
    margin_m = max(_LEAST_MARGIN_M, _MARGIN_SHARE * float(np.ptp(nodes_m, axis=0).max()))
    low_m, size_m = nodes_m.min(axis=0) - margin_m, np.ptp(nodes_m, axis=0) + 2 * margin_m
    cell_m = max(_LEAST_CELL_M, float(np.sqrt(size_m.prod() / _MOST_CELLS)))
    columns, rows = np.ceil(size_m / cell_m).astype(int)
    corner = complex(*low_m)
    # Each edge of a zone changes the cost from where it cuts a row of cells eastwards.
    changes = np.zeros((rows, columns + 2))
    for zone in seabed.zones:
        for ring in rings_of(*map(orient, polygons_of(zone.area))):
            points = (points_of(ring) - corner) / cell_m
            _add_edges(changes, points[:-1], points[1:], zone.cost_per_km)
    per_km = np.maximum(np.cumsum(changes, axis=1)[:, :columns], 0)
    if seabed.cost_per_km is not None:
        east, north = np.arange(columns), 1j * np.arange(rows)[:, None]
        for offset in (0.25 + 0.25j, 0.75 + 0.75j):
            per_km += seabed.cost_per_km.in_cell(corner + cell_m * (east + north + offset)) / 2
    return Grid((per_km / 1000).astype(np.float32), corner.real, corner.imag, cell_m)


def _add_edges(changes: np.ndarray, tails: np.ndarray, heads: np.ndarray, cost: float) -> None:
    lines = np.clip(
        np.ceil(np.array([tails.imag, heads.imag]) * _ROWS_PER_CELL - 0.5),
        0,
        len(changes) * _ROWS_PER_CELL,
    ).astype(int)
    edge, places = runs_of(np.abs(lines[1] - lines[0]))
    line = lines.min(axis=0)[edge] + places
    spans = (heads - tails)[edge]
    rise = (line + 0.5) / _ROWS_PER_CELL - tails.imag[edge]
    east = np.clip(tails.real[edge] + rise * spans.real / spans.imag, 0, changes.shape[1] - 2)
    column, change = east.astype(int), -np.sign(spans.imag) * cost / _ROWS_PER_CELL
    np.add.at(changes, (line // _ROWS_PER_CELL, column), change * (1 - (east - column)))
    np.add.at(changes, (line // _ROWS_PER_CELL, column + 1), change * (east - column))
