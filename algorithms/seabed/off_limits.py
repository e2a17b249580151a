"""Seabed beyond the limits, as polygons that hold all of it and have few vertices."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from shapely.geometry import JOIN_STYLE, Point, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ...solver.errors import InputError
from ...solver.geometry.polygons import polygons_of, rings_of
from ...solver.site import Site
from ..running.run import Run
from .limits import Limit
from .window import Box, window_of

MOST_VERTICES = 2500  # routing slows beyond this
VERTICES_PER_PATCH = 6  # fewer would take merging them
MOST_PATCHES = 2000
MOST_RECTANGLES = 20_000
MOST_COARSENING = 4
TRACED_CELLS = 2_000_000
CLOSE_UP_CELLS = 40_000
WIDEST_TOLERANCE_M = 250.0
ELBOW_ROOM_M = 10.0
FENCE_M = 100.0
ROWS_AT_ONCE = 64


def off_limits(run: Run, site: Site, limits: Sequence[Limit]) -> BaseGeometry | None:
    """Raises InputError if it is too patchy to outline, or a foundation is on its very edge."""
    window = window_of(site)
    names = " and ".join(limit.name for limit in limits)
    exact, tolerance_m = _trace(run, limits, window, TRACED_CELLS)
    if exact.is_empty:
        run.note(f"No seabed in or round the farm is beyond {names}.")
        return None
    patches = len(rings_of(exact))
    most_vertices = max(MOST_VERTICES, VERTICES_PER_PATCH * patches)
    if patches > MOST_PATCHES:
        raise _too_patchy(names)
    while _vertex_count(area := _outline(exact, tolerance_m)) > most_vertices:
        run.check_cancelled()
        tolerance_m *= 1.5
        if tolerance_m > WIDEST_TOLERANCE_M:
            raise _too_patchy(names)
    if _vertex_count(area) > MOST_VERTICES:
        run.warn(f"The seabed beyond {names} lies in {patches:,} patches, which slows routing.")
    for node in range(site.node_count):
        if area.distance(Point(site.point_m(node))) < ELBOW_ROOM_M:
            area = _with_room(run, site, node, limits, area, 6 * tolerance_m + ELBOW_ROOM_M)
    run.note(
        f"Excluded {exact.area / 1e6:,.2f} km² of seabed beyond {names}, and "
        f"{max(0, area.area - exact.area) / 1e6:,.2f} km² beside it to keep the outlines simple "
        f"(to a tolerance of {tolerance_m:,.0f} m)."
    )
    if not box(*window).contains(area):  # or a cable would go round its end, where nothing was read
        fence = box(*window.grown(FENCE_M))
        area = area.intersection(fence).union(fence.difference(box(*window)))
    return unary_union(polygons_of(area))


def _with_room(
    run: Run, site: Site, node: int, limits: Sequence[Limit], area: BaseGeometry, reach_m: float
) -> BaseGeometry:
    """A simple outline may swallow a foundation on good seabed, so it is redrawn closely there."""
    x_m, y_m = site.point_m(node)
    near = Box(x_m, y_m, x_m, y_m).grown(reach_m)
    close_up = _outline(*_trace(run, limits, near, CLOSE_UP_CELLS))
    if close_up.intersects(Point(x_m, y_m)):
        if reach_m > ELBOW_ROOM_M:
            area = area.difference(box(*near).difference(close_up))
            return _with_room(run, site, node, limits, area, reach_m / 8)
        raise InputError(
            f"{site.label(node)} stands on the very edge of seabed that is excluded, as "
            f"{' and '.join(map(str, limits))}. Ease the limit a little."
        )
    return area.difference(box(*near).difference(close_up))


def _trace(run: Run, limits: Sequence[Limit], part: Box, cells: int) -> tuple[BaseGeometry, float]:
    """Small squares that hold every point beyond a limit, and the side of the largest."""
    rectangles, largest_m = [], 0.0
    for limit in limits:
        is_bad, corner, side_m = _squares(run, limit, part, part.cell_for(cells))
        widest_m = MOST_COARSENING * side_m
        while len(runs := _runs(is_bad)) > MOST_RECTANGLES:
            if side_m >= widest_m:
                raise _too_patchy(limit.name)
            rows, columns = is_bad.shape
            even = np.pad(is_bad, ((0, rows % 2), (0, columns % 2)))
            is_bad = even[::2, ::2] | even[1::2, ::2] | even[::2, 1::2] | even[1::2, 1::2]
            side_m *= 2
        origin = np.array([corner.real, corner.imag] * 2)
        rectangles += [box(*bounds) for bounds in (origin + side_m * runs).tolist()]
        largest_m = max(largest_m, side_m if len(runs) else 0.0)
    return unary_union(rectangles).simplify(0), largest_m


def _squares(
    run: Run, limit: Limit, part: Box, about_m: float
) -> tuple[np.ndarray, complex, float]:
    """Whether each square is beyond the limit anywhere; the first one's corner; and their side.

    No square spans two cells of a slope. Nor does it span a depth's centre, so that the depth is
    at its worst in a corner.
    """
    grid = limit.grid
    side_m = grid.cell_m / math.ceil(grid.cell_m / about_m)
    origin = np.array([grid.west_m, grid.south_m]) + (0 if limit.is_slope else grid.cell_m / 2)
    first = np.floor((np.array(part[:2]) - origin) / side_m)
    last = np.ceil((np.array(part[2:]) - origin) / side_m)
    start = first + (0.5 if limit.is_slope else 0)
    east, north = (origin[k] + side_m * np.arange(start[k], last[k] + 0.25) for k in (0, 1))
    strips = []
    for row in range(0, len(north), ROWS_AT_ONCE):
        run.check_cancelled()
        strips.append(limit.excess(east + 1j * north[row : row + ROWS_AT_ONCE, None]) > 0)
    is_bad = np.concatenate(strips)
    if not limit.is_slope:
        is_bad = is_bad[:-1, :-1] | is_bad[1:, :-1] | is_bad[:-1, 1:] | is_bad[1:, 1:]
    return is_bad, complex(*(origin + side_m * first)), side_m


def _runs(is_bad: np.ndarray) -> np.ndarray:
    """Rectangles that make up the marked squares: a row of west, south, east and north each."""
    rows, columns = np.nonzero(np.diff(np.pad(is_bad, ((0, 0), (1, 1))), axis=1))
    row, west, east = rows[::2], columns[::2], columns[1::2]
    order = np.lexsort((row, east, west))
    row, west, east = row[order], west[order], east[order]
    is_first = np.ones(len(row), dtype=bool)
    is_first[1:] = (np.diff(row) != 1) | (np.diff(west) != 0) | (np.diff(east) != 0)
    is_last = np.roll(is_first, -1)
    return np.column_stack([west[is_first], row[is_first], east[is_first], row[is_last] + 1])


def _outline(exact: BaseGeometry, tolerance_m: float) -> BaseGeometry:
    """Simplifying cuts off at most the tolerance, which the buffer gives back."""
    return unary_union(
        [
            polygon.simplify(tolerance_m).buffer(
                1.02 * tolerance_m, join_style=JOIN_STYLE.mitre, mitre_limit=1.5
            )
            for polygon in polygons_of(exact)
        ]
    )


def _vertex_count(area: BaseGeometry) -> int:
    return sum(len(ring.coords) - 1 for ring in rings_of(area))


def _too_patchy(names: str) -> InputError:
    return InputError(
        f"The seabed beyond {names} is too patchy to route round, as noise in a fine survey makes "
        "it. Ease the limit, resample the raster to larger cells with “average”, or draw "
        "exclusion zones instead."
    )
