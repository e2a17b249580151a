"""The water in which a substation may stand, and a grid of places in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry import MultiPoint, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import nearest_points, unary_union
from shapely.prepared import prep

from ..areas import keep_out_sectors
from ..checks.site_sense import LEAST_SEPARATION_M, usual_spacing_m
from ..errors import InputError
from ..geometry.polygons import points_of, polygons_of, rings_of
from ..monitor import Monitor
from ..problem import Problem
from ..study.placement import free_water, least_distance_m, widen
from .request import Positions, Request

CELLS, FEWEST_CELLS, CELLS_TIMES_TURBINES = 5000, 1000, 1_000_000
ROUND_CELLS = (1.0, 1.25, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 7.5, 10.0)  # times a power of ten
MARGIN_SPACINGS, MARGIN_DISTANCES = 1.5, 3  # round the turbines, where no area is given
LONE_SPACING_M = 1000.0  # for a farm of one turbine
SECTOR_STEP_DEG = 30.0


class Water:
    """`places` are the allowed centres of cells, and then points on the water's edge."""

    def __init__(self, problem: Problem, request: Request, monitor: Monitor) -> None:
        """Raises InputError if there is none."""
        site, rules = problem.site, problem.rules
        least_m = max(rules.clearance_m, LEAST_SEPARATION_M)
        if request.export is not None:
            least_m = max(least_m, request.export.foundation_clearance_m(rules))
        self.distance_m = least_distance_m(site, least_m, request.turbine_distance_m)
        self.spacing_m = usual_spacing_m(site.xy_m) or LONE_SPACING_M
        self._request = request
        self._zone_clearance_m = max(rules.clearance_m, rules.zone_setback_m)
        margin_m = max(MARGIN_SPACINGS * self.spacing_m, MARGIN_DISTANCES * self.distance_m)
        self.searched = request.area or MultiPoint(site.xy_m.tolist()).convex_hull.buffer(margin_m)
        self.area = unary_union(polygons_of(self._free(problem).intersection(self.searched)))
        if self.area.is_empty:
            raise self._no_room()
        self._prepared = prep(self.area)
        self._lay_grid(site.turbine_count, monitor)

    def allows(self, point: complex, others: Sequence[complex] = ()) -> bool:
        is_apart = bool(self.are_apart(np.array([point]), others)[0])
        return is_apart and bool(self._prepared.intersects(Point(point.real, point.imag)))

    def are_apart(self, points: np.ndarray, others: Sequence[complex]) -> np.ndarray:
        """Per point, whether it is far enough from other substations."""
        gaps_m = np.abs(points[:, None] - np.array(others, dtype=complex))
        return np.asarray((gaps_m > 1.001 * self.distance_m).all(axis=1))

    def nearest(self, wanted: Sequence[complex]) -> Positions:
        """Allowed positions near these. Raises InputError if not all find room."""
        free, found = self.area, []
        for each in wanted:
            if free.is_empty:
                raise self._no_room()
            point = nearest_points(free, Point(each.real, each.imag))[0]
            found.append(complex(point.x, point.y))
            free = free.difference(widen(point, self.distance_m))
        return tuple(found)

    def cell_of(self, points: np.ndarray) -> np.ndarray:
        """As an index into the flattened grid, whose rows run from south to north."""
        cells = (points - self.corner) / self.cell_m
        rows, columns = self.shape
        row = np.clip(cells.imag, 0, rows - 1).astype(int)
        return np.asarray(row * columns + np.clip(cells.real, 0, columns - 1).astype(int))

    def _free(self, problem: Problem) -> BaseGeometry:
        site, rules, seabed = problem.site, problem.rules, problem.site.seabed
        reach = self.searched.union(MultiPoint(site.xy_m.tolist())).envelope
        open_sea = reach.buffer(reach.length + 2 * self._zone_clearance_m, 1)
        bounded = replace(site, boundary=site.boundary or open_sea)
        free = free_water(bounded, self._zone_clearance_m, self.distance_m, self._request.count)
        sectors = keep_out_sectors(site, rules, SECTOR_STEP_DEG)
        taken = [widen(sector, max(rules.clearance_m, 1)) for sector in sectors]
        if seabed is not None:
            clearance_m = max(seabed.asset_clearance_m, rules.clearance_m, 1)
            taken += [widen(a.line.intersection(open_sea), clearance_m) for a in seabed.assets]
        return free.difference(unary_union(taken)) if taken else free

    def _lay_grid(self, turbine_count: int, monitor: Monitor) -> None:
        west, south, east, north = self.area.bounds
        count = max(FEWEST_CELLS, min(CELLS, CELLS_TIMES_TURBINES // turbine_count))
        sides_m = (east - west, north - south)
        least_m = max(math.sqrt(math.prod(sides_m) / count), 4 * max(sides_m) / count, 1.0)
        power = 10 ** math.floor(math.log10(least_m))
        self.cell_m = cell_m = next(c * power for c in ROUND_CELLS if c * power >= least_m)
        self.corner = cell_m * complex(west // cell_m, south // cell_m)
        size = (complex(east, north) - self.corner) / cell_m
        self.shape = rows, columns = int(size.imag) + 1, int(size.real) + 1
        offsets = np.arange(columns) + 0.5 + 1j * (np.arange(rows)[:, None] + 0.5)
        centres = (self.corner + cell_m * offsets).ravel()
        is_inside = np.array([self._prepared.intersects(Point(c.real, c.imag)) for c in centres])
        monitor.check()
        # The best place is often on the edge, and a small area may hold no centre at all.
        edge = np.concatenate([_dotted(points_of(r), cell_m / 2) for r in rings_of(self.area)])
        edge = edge[np.argsort(np.abs(edge - centres[self.cell_of(edge)]), kind="stable")]
        cells, firsts = np.unique(self.cell_of(edge), return_index=True)
        self.centre_count = int(is_inside.sum())
        self.places = np.concatenate([centres[is_inside], edge[firsts[~is_inside[cells]]]])

    def _no_room(self) -> InputError:
        has_area = self._request.area is not None
        return InputError(
            f"There is no room for {self._request.count} substation(s) "
            f"{'in AREA' if has_area else 'in or round the farm'}. Each must stand "
            f"{self.distance_m:,.0f} m from the turbines and the others, and "
            f"{self._zone_clearance_m:g} m inside the boundary and clear of exclusion zones and "
            "assets. Lower TURBINE_DISTANCE or CLEARANCE, or "
            f"{'widen' if has_area else 'set'} AREA."
        )


def _dotted(line: np.ndarray, step_m: float) -> np.ndarray:
    along_m = np.cumsum(np.abs(np.diff(line, prepend=line[0])))
    marks_m = np.linspace(0, along_m[-1], max(8, math.ceil(along_m[-1] / step_m)), endpoint=False)
    return np.asarray(np.interp(marks_m, along_m, line))
