"""The least that zones and the cost raster charge within any distance of any point."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ..geometry.polygons import rings_of
from .ground import CostZone, Grid, Seabed

CELLS = 2_000_000
LONGEST_SIDE = 10_000  # cells
CELLS_PER_ROUTE = 100  # are enough along the shorter routes
DISC_CELLS = 8  # a disc wider than this is taken on cells of twice the size
COST_STEPS = 65535  # costs are rounded down to 16 bits
DEAREST = 200  # times the price of a metre; dearer ground counts as this, to keep the steps fine

Window = tuple[slice, slice]


class LeastGround:
    """Every metre costs `base_per_m`, and `within` gives a floor on what comes on top.

    It knows the ground round the given routes, and takes all beyond as the cheapest.
    """

    def __init__(
        self,
        seabed: Seabed,
        tails: np.ndarray,
        heads: np.ndarray,
        cost_per_m: float,
        check_stop: Callable[[], None],
    ) -> None:
        raster = seabed.cost_per_km
        everywhere_per_km = 0.0 if raster is None else float(raster.values.min())
        self.base_per_m = cost_per_m + everywhere_per_km / 1000
        zones = [zone for zone in seabed.zones if zone.cost_per_km > 0 and not zone.area.is_empty]
        grid = _blank_grid(tails, heads, zones if raster is None else None)
        per_km = grid.values
        if raster is not None:
            per_km += _least_of_raster(raster, grid) - everywhere_per_km
        per_km += _least_of_zones(zones, grid, check_stop)
        per_km[[0, -1], :] = per_km[:, [0, -1]] = 0  # the rim stands for all beyond it
        top_per_km = min(float(per_km.max()), 1000 * DEAREST * self.base_per_m or math.inf)
        self.is_uniform = top_per_km == 0
        self._step_per_m = top_per_km / 1000 / COST_STEPS
        self._corner = complex(grid.west_m, grid.south_m)
        steps = np.minimum(per_km / (top_per_km or 1), 1) * COST_STEPS
        self._stack_discs(steps.astype(np.uint16), grid.cell_m, check_stop)

    def _stack_discs(
        self, steps: np.ndarray, cell_m: float, check_stop: Callable[[], None]
    ) -> None:
        """A layer for each radius, up to the first that is all zeros."""
        layers, cells_m, radii_m, radius = [steps], [cell_m], [0.0], 0
        while layers[-1].any():
            check_stop()
            if radius == DISC_CELLS:
                steps, cell_m, radius = _halved(steps), 2 * cell_m, radius // 2
            radius += 1
            layers.append(_least_in_disc(steps, radius))
            cells_m.append(cell_m)
            radii_m.append(radius * cell_m)
        self.radii_m, self._cells_m = np.array(radii_m), np.array(cells_m)
        self._rows, self._columns = np.array([layer.shape for layer in layers]).T
        self._starts = np.cumsum([0, *(layer.size for layer in layers)])
        self._steps = np.concatenate([layer.ravel() for layer in layers])

    def within(self, points: np.ndarray, radii_m: np.ndarray | float) -> np.ndarray:
        """No ground this near a point adds less per metre. The arguments broadcast."""
        layer = np.searchsorted(self.radii_m[:-1], radii_m)
        cell_m, columns = self._cells_m[layer], self._columns[layer]
        row = np.maximum((points.imag - self._corner.imag) / cell_m, 0)
        column = np.maximum((points.real - self._corner.real) / cell_m, 0)
        row, column = np.minimum(row, self._rows[layer] - 1), np.minimum(column, columns - 1)
        cell = self._starts[layer] + row.astype(np.intp) * columns + column.astype(np.intp)
        return np.asarray(self._steps[cell] * self._step_per_m)

    def to_leave(self, points: np.ndarray, distances_m: np.ndarray) -> np.ndarray:
        """The least that the ground adds to any way that gets this far from each point."""
        total = np.zeros(len(points))
        for inner_m, outer_m in zip(self.radii_m, self.radii_m[1:]):
            ring_m = np.clip(distances_m, inner_m, outer_m) - inner_m
            total += ring_m * self.within(points, outer_m)
        return total


def bounds_with_room(tails: np.ndarray, heads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The south-west and north-east corners of a box round the routes and their likely detours."""
    ends, room_m = np.stack([tails, heads]), 0.6 * np.abs(heads - tails) + 1
    low = np.array([(ends.real - room_m).min(), (ends.imag - room_m).min()])
    return low, np.array([(ends.real + room_m).max(), (ends.imag + room_m).max()])


def _blank_grid(tails: np.ndarray, heads: np.ndarray, zones: Sequence[CostZone] | None) -> Grid:
    """Covers the routes, but no more than the zones, if those are all that there is."""
    low, high = bounds_with_room(tails, heads)
    if zones is not None:
        bounds = np.array([zone.area.bounds for zone in zones] or [(*low, *low)])
        low, high = np.clip([bounds[:, :2].min(axis=0), bounds[:, 2:].max(axis=0)], low, high)
    size_m = high - low
    finest_m = max(float(np.quantile(np.abs(heads - tails), 0.1)) / CELLS_PER_ROUTE, 1.0)
    cell_m = max(math.sqrt(size_m.prod() / CELLS), size_m.sum() / LONGEST_SIDE, finest_m)
    columns, rows = (size_m / cell_m).astype(int) + 3
    return Grid(np.zeros((rows, columns)), low[0] - cell_m, low[1] - cell_m, cell_m)


def _least_of_raster(raster: Grid, grid: Grid) -> np.ndarray:
    """For each cell of the grid, the least of the raster's cells that it meets."""
    values = raster.values
    for axis, shift_m in enumerate((grid.south_m - raster.south_m, grid.west_m - raster.west_m)):
        borders_m = shift_m + grid.cell_m * np.arange(grid.values.shape[axis] + 1)
        borders = np.clip(borders_m / raster.cell_m, 0, values.shape[axis] - 1).astype(np.intp)
        before_next = np.delete(np.minimum.reduceat(values, borders, axis), -1, axis)
        values = np.minimum(before_next, values.take(borders[1:], axis))
    return np.asarray(values, dtype=float)


def _least_of_zones(
    zones: Sequence[CostZone], grid: Grid, check_stop: Callable[[], None]
) -> np.ndarray:
    """A cell pays for the zones that hold all of it, or the cheapest of those that share it."""
    per_km = np.zeros(grid.values.shape)
    cheapest_per_km = np.full(per_km.shape, np.inf)
    on_seam = np.zeros(per_km.shape, dtype=bool)
    rows, columns = per_km.shape
    east_m, north_m = grid.west_m + columns * grid.cell_m, grid.south_m + rows * grid.cell_m
    frame = box(grid.west_m, grid.south_m, east_m, north_m)
    areas = [z.area if frame.contains(z.area.envelope) else z.area & frame for z in zones]
    for zone, area in zip(zones, areas):
        check_stop()
        window, whole, cut = _cells_of(area, grid)
        per_km[window][whole] += zone.cost_per_km
        cheapest = cheapest_per_km[window]
        on_seam[window] |= cut & (cheapest < np.inf)
        cheapest[cut] = np.minimum(cheapest[cut], zone.cost_per_km)
    on_seam &= per_km == 0
    if on_seam.any():  # or the border between two zones would be a free lane
        window, whole, _ = _cells_of(unary_union(areas), grid)
        shared = whole & on_seam[window]
        per_km[window][shared] = cheapest_per_km[window][shared]
    return per_km


def _cells_of(area: BaseGeometry, grid: Grid) -> tuple[Window, np.ndarray, np.ndarray]:
    """A window of the grid, its cells wholly in the area, and those that the outline may cut."""
    rings = [np.array(ring.coords)[:, :2] for ring in rings_of(area)]
    if not rings:
        return (slice(0), slice(0)), np.zeros((0, 0), dtype=bool), np.zeros((0, 0), dtype=bool)
    # The outline as (row, column), in pieces of at most half a cell.
    corners = (np.concatenate(rings) - (grid.west_m, grid.south_m))[:, ::-1] / grid.cell_m
    counts = np.append(2 * np.abs(np.diff(corners, axis=0)).max(axis=1), 0).astype(np.intp) + 1
    ring_ends = np.cumsum([len(ring) for ring in rings]) - 1
    counts[ring_ends] = 1
    at = np.cumsum(counts) - counts
    points = np.stack([np.interp(np.arange(at[-1] + 1), at, each) for each in corners.T], axis=1)
    points = np.clip(points, 0, np.array(grid.values.shape) - 0.25)
    low, high = points.min(axis=0).astype(np.intp), points.max(axis=0).astype(np.intp) + 1
    firsts = np.delete(np.arange(len(points)), at[ring_ends])
    starts, stops = points[firsts] - low, points[firsts + 1] - low
    rows, columns = np.stack([starts, stops]).astype(np.intp).transpose(2, 0, 1)
    cut = np.zeros(high - low, dtype=bool)
    cut[rows[:, None], columns[None, :]] = True
    # An uncut cell is inside if, to its west, the outline enters its row from below oddly often.
    passes = np.zeros(high - low, dtype=np.uint8)
    passing = rows[0] != rows[1]
    np.add.at(passes, (rows.max(axis=0)[passing], columns[0, passing]), 1)
    inside = np.cumsum(passes, axis=1, dtype=np.uint8) % 2 == 1
    return (slice(low[0], high[0]), slice(low[1], high[1])), inside & ~cut, cut


def _halved(steps: np.ndarray) -> np.ndarray:
    even = np.pad(steps, [(0, size % 2) for size in steps.shape])
    rows = np.minimum(even[::2], even[1::2])
    return np.asarray(np.minimum(rows[:, ::2], rows[:, 1::2]))


def _least_in_disc(steps: np.ndarray, radius: int) -> np.ndarray:
    """For each cell, the least of all cells that come nearer to it than `radius` cells."""
    rows, columns = steps.shape
    padded = np.pad(steps, radius)
    across, width, least = padded[:, radius:-radius].copy(), 0, steps.copy()
    for north in range(radius, -1, -1):
        while width**2 + max(north - 1, 0) ** 2 < radius**2:
            width += 1
            for west in (radius - width, radius + width):
                np.minimum(across, padded[:, west : west + columns], out=across)
        for south in (radius - north, radius + north):
            np.minimum(least, across[south : south + rows], out=least)
    return least
