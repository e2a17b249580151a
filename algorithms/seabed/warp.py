"""Chooses which cells of a raster to read, and lays them on square cells of the plane."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...solver.errors import InputError
from ...solver.seabed.ground import Grid
from ...solver.site import Site
from .band import Band, Patch
from .window import Box, Plane, farm_points, window_of

MOST_CELLS = 4_000_000
LATTICE = 65  # transformed points along each side; between them, a projection is linear
ALIGNED_CELLS = 1e-3
ROWS_AT_ONCE = 8  # so that the work stays in the processor's cache


@dataclass(frozen=True, eq=False)
class Warp:
    """A patch of a raster, and the grid that it is laid on."""

    band: Band
    patch: Patch
    patch_cell_m: tuple[float, float]  # width and height
    box: Box  # of the grid
    cell_m: float
    places: np.ndarray  # in the patch, of the box's lattice
    is_aligned: bool  # the grid's cells are the patch's

    def smooth(self, values: np.ndarray) -> Grid:
        """Bilinear. Beyond the patch, its edge holds."""
        return self._grid(Grid(values, 0, 0, 1).between_cells, values.dtype)

    def by_cell(self, values: np.ndarray) -> Grid:
        """Beyond the patch, it is zero."""
        return self._grid(Grid(np.pad(values, 1), -1, -1, 1).in_cell, values.dtype)

    def _grid(self, value_at: Callable[[np.ndarray], np.ndarray], kind: np.dtype) -> Grid:
        rows, columns = (round(side / self.cell_m) for side in (self.box.height, self.box.width))
        values = np.empty((rows, columns), dtype=kind)
        across = _between(self.places.T, (np.arange(columns) + 0.5) / columns).T
        across = np.ascontiguousarray(across)  # it is read by rows
        for first in range(0, rows, ROWS_AT_ONCE):
            self.band.run.check_cancelled()
            strip = np.arange(first, min(first + ROWS_AT_ONCE, rows))
            values[strip] = value_at(_between(across, (strip + 0.5) / rows))
        return Grid(values, self.box.west, self.box.south, self.cell_m)

    @property
    def description(self) -> str:
        sides = dict.fromkeys(f"{side_m:.3g}" for side_m in self.patch_cell_m)
        cells = f"{' by '.join(sides)} m"
        if self.patch.thinning > 1:
            return f"sampled every {cells} (1 cell in {self.patch.thinning:,}), and no finer"
        if self.is_aligned:
            return f"read in its own cells of {cells}"
        return f"resampled from cells of {cells} to {self.cell_m:.3g} m"


def plan_warp(band: Band, plane: Plane, site: Site, finer: int, crop: bool = False) -> Warp:
    """Cells that do not line up with the plane are laid on a grid up to `finer` times as fine.

    With `crop`, the grid ends just beyond the raster. Raises InputError if that misses the farm.
    """
    bounds = band.provider.extent()
    extent = Box(bounds.xMinimum(), bounds.yMinimum(), bounds.xMaximum(), bounds.yMaximum())
    box = window_of(site)
    lattice = _to_raster(band, plane, extent, box)
    needed = Box.round(lattice).within(extent)
    if needed.is_empty:
        raise _misses(band, lattice, extent)
    if crop:
        covered = plane.metres_from(band.crs, needed.lattice(LATTICE // 4))
        box = Box.round(covered).within(box) if np.isfinite(covered).all() else box
        if box.within(Box.round(farm_points(site))).is_empty:
            raise _misses(band, lattice, extent)
        lattice = _to_raster(band, plane, extent, box)
    least_cell_m = box.cell_for(MOST_CELLS)
    unit_m = _unit_lengths_m(lattice, box)
    patch = _patch(band, extent, needed, [least_cell_m / each for each in unit_m])
    patch_cell_m = (patch.cell_width * unit_m[0], patch.cell_height * unit_m[1])

    # Where the patch's corner would be, as seen from each point, if its cells were aligned.
    corners = box.lattice(LATTICE) - patch.places(lattice) * patch_cell_m[0]
    corner = complex(corners.mean())
    is_aligned = bool(np.abs(corners - corner).max() < ALIGNED_CELLS * patch_cell_m[0])
    if is_aligned:
        cell_m = patch_cell_m[0]
    else:
        cell_m = max(least_cell_m, min(*patch_cell_m, box.width, box.height) / finer)
        corner = complex(box.west, box.south)
    box = _in_whole_cells(box.grown(1.5 * cell_m), corner, cell_m)
    places = patch.places(_to_raster(band, plane, extent, box))
    warp = Warp(band, patch, patch_cell_m, box, cell_m, places, is_aligned)
    return replace(warp, places=(box.lattice(LATTICE) - corner) / cell_m) if is_aligned else warp


def _to_raster(band: Band, plane: Plane, extent: Box, box: Box) -> np.ndarray:
    """The box's lattice in the raster's CRS."""
    points = plane.metres_to(band.crs, box.lattice(LATTICE))
    if not np.isfinite(points).all():
        raise band.error(
            "the farm cannot be taken to its CRS. Assign the CRS that it is really in. With a "
            "site grid, every layer must be in that grid."
        )
    if band.crs.isGeographic():  # either may count from 0 to 360, or straddle the antimeridian
        own = points[LATTICE // 2, LATTICE // 2].real
        middle = (extent.west + extent.east) / 2
        points = points - 360 * (np.round((points.real - own) / 360) + round((own - middle) / 360))
    return points


def _misses(band: Band, lattice: np.ndarray, extent: Box) -> InputError:
    farm = lattice[LATTICE // 2, LATTICE // 2]
    return band.error(
        f"it misses the farm. In its CRS, it spans x {extent.west:.8g} to {extent.east:.8g} and "
        f"y {extent.south:.8g} to {extent.north:.8g}, and the farm is at ({farm.real:.8g}, "
        f"{farm.imag:.8g}). Check its CRS and georeference, or choose another raster."
    )


def _unit_lengths_m(lattice: np.ndarray, box: Box) -> tuple[float, float]:
    """The metres in one unit along each axis of the raster's CRS."""
    middle = LATTICE // 2
    east = (lattice[middle, -1] - lattice[middle, 0]) / box.width
    north = (lattice[-1, middle] - lattice[0, middle]) / box.height
    inverse = np.linalg.inv([[east.real, north.real], [east.imag, north.imag]])
    along_x_m, along_y_m = np.hypot(*inverse).tolist()
    return along_x_m, along_y_m


def _patch(band: Band, extent: Box, needed: Box, least_cell: list[float]) -> Patch:
    counts = (band.provider.xSize(), band.provider.ySize())
    (west, width, columns, across), (south, height, rows, up) = (
        _along_axis(extent[axis::2], needed[axis::2], counts[axis], least_cell[axis])
        for axis in (0, 1)
    )
    return Patch(west, south, width, height, columns, rows, across * up)


def _along_axis(
    extent: tuple[float, ...], needed: tuple[float, ...], count: int, least_cell: float
) -> tuple[float, float, int, int]:
    """The start, side and number of cells to read, and how many of the file's make one."""
    length = extent[1] - extent[0]
    count = count or math.ceil(length / least_cell)  # a service may have no cells of its own
    own = length / count
    step = min(count, math.ceil(least_cell / own - 1e-6))
    first = max(0, math.floor((needed[0] - extent[0]) / own) - 3 * step)
    last = min(count, math.ceil((needed[1] - extent[0]) / own) + 4 * step)
    return extent[0] + first * own, step * own, (last - first) // step, step


def _in_whole_cells(box: Box, corner: complex, cell_m: float) -> Box:
    origin = np.array([corner.real, corner.imag] * 2)
    cells = (np.array(box) - origin) / cell_m
    return Box(*(origin + cell_m * np.append(np.floor(cells[:2]), np.ceil(cells[2:]))).tolist())


def _between(rows: np.ndarray, shares: np.ndarray) -> np.ndarray:
    """A row for each share of the way from the first to the last."""
    at = shares * (len(rows) - 1)
    below = at.astype(np.intp)
    found = rows[below + 1] - (lower := rows[below])
    found *= (at - below)[:, None]
    return np.asarray(np.add(found, lower, out=found))
