"""The seabed as the user's layers describe it, in metres on the site's plane."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from shapely.geometry import LineString
from shapely.geometry.base import BaseGeometry


@dataclass(frozen=True, eq=False)
class Grid:
    """Square cells with no gaps. Rows run from south to north. Beyond its edge, the edge holds.

    A point is a complex number, x + iy.
    """

    values: np.ndarray
    west_m: float  # the outer corner of the first cell
    south_m: float
    cell_m: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", np.ascontiguousarray(self.values))  # to be read flat

    def in_cell(self, points: np.ndarray) -> np.ndarray:
        """The value of the cell that each point lies in."""
        rows, columns = self.values.shape
        row = np.clip((points.imag - self.south_m) / self.cell_m, 0, rows - 1).astype(np.intp)
        column = np.clip((points.real - self.west_m) / self.cell_m, 0, columns - 1).astype(np.intp)
        return np.asarray(self.values[row, column], dtype=float)

    def between_cells(self, points: np.ndarray) -> np.ndarray:
        """Bilinear between the cells' centres."""
        rows, columns = self.values.shape
        north, row = _between(points.imag - self.south_m, self.cell_m, rows)
        east, cells = _between(points.real - self.west_m, self.cell_m, columns)
        cells, flat = cells + row * columns, self.values.ravel()
        # Past the last row or column the weight is nothing, so any cell will do.
        first, second, third, fourth = (
            flat[min(shift, flat.size - 1) :].take(cells, mode="clip").astype(float)
            for shift in (0, 1, columns, columns + 1)
        )
        lower, upper = first + (second - first) * east, third + (fourth - third) * east
        return np.asarray(lower + (upper - lower) * north)


def _between(places_m: np.ndarray, cell_m: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """How far each place lies past the centre of a cell, as a share, and that cell."""
    places = np.minimum(np.maximum(places_m * (1 / cell_m) - 0.5, 0), count - 1)
    whole = np.floor(places)
    return places - whole, whole.astype(np.intp)


@dataclass(frozen=True)
class CostZone:
    label: str
    area: BaseGeometry  # a valid polygon or multipolygon
    cost_per_km: float  # of route on the map; never negative


@dataclass(frozen=True)
class Asset:
    """A third party's pipeline or cable."""

    label: str
    line: LineString
    crossing_cost: float = 0.0


@dataclass(frozen=True)
class Seabed:
    """Seabed that is too deep, shallow or steep belongs among the site's exclusions."""

    depth_m: Grid | None = None  # positive down, and read between cells
    slope_deg: Grid | None = None  # read by the cell
    cost_per_km: Grid | None = None  # read by the cell; it adds to the zones; never negative
    zones: tuple[CostZone, ...] = ()  # overlaps add
    assets: tuple[Asset, ...] = ()
    crossing_angle_deg: float = 60.0  # the least
    asset_clearance_m: float = 50.0  # except within twice that of the cable's own crossing

    @cached_property
    def zone_boxes_m(self) -> np.ndarray:
        """West, south, east and north, a row per zone."""
        return np.array([zone.area.bounds or [np.nan] * 4 for zone in self.zones]).reshape(-1, 4)

    @cached_property
    def asset_boxes_m(self) -> np.ndarray:
        return np.array([asset.line.bounds for asset in self.assets]).reshape(-1, 4)
