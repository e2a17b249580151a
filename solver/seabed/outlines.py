"""A floor on length and zones together, from the points where a route meets the zones' outlines.

The outlines cut the plane into faces of one price each, and a cheapest route is a chain of
straight legs, each within one face. A graph on short pieces of the outlines underprices every leg.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString, MultiPolygon, Point, Polygon, box
from shapely.geometry.polygon import orient
from shapely.ops import polygonize, unary_union
from shapely.prepared import PreparedGeometry, prep

from ..geometry.polygons import points_of, polygons_of, rings_of, vertex_count
from .ground import CostZone, Grid, Seabed
from .least_ground import LeastGround, bounds_with_room

PIECES = 700  # that the outlines' length is divided into; each corner adds one at most
MOST_CORNERS = 700
LONGEST_PIECE_M = 600.0  # the graph proves little with longer ones
SIMPLIFY_M = (0, 2, 4, 8, 16, 32, 64)
MOST_CLASSES = 8
MOST_RUNS = 3000  # of like cells in a row
SAMPLES = 32  # along a leg, to find dearer ground in its way
HAIR_M = 1e-7
ROUNDING = 1e-8
BATCH = 100_000  # legs at a time


class _Face(NamedTuple):
    area: Polygon
    extra_per_m: float
    pieces: np.ndarray  # two rows of points: from and to, with the face on the left


def outline_floors(
    seabed: Seabed,
    tails: np.ndarray,
    heads: np.ndarray,
    base_per_m: float,
    check_stop: Callable[[], None],
) -> np.ndarray:
    """`base_per_m` includes the raster's least value. Zeros if the zones are too intricate."""
    frame = box(*np.concatenate(bounds_with_room(tails, heads)))
    classes = _raster_classes(seabed.cost_per_km, frame)
    for wanted in ([*seabed.zones, *classes], seabed.zones)[: 2 if classes else 1]:
        zones = _plain_zones(wanted, frame, check_stop)
        if zones and (faces := _faces(zones, frame)):
            break
    else:
        return np.zeros(len(tails))
    ground = LeastGround(Seabed(zones=tuple(zones)), tails, heads, base_per_m, check_stop)
    nodes = np.unique(np.concatenate([face.pieces[0] for face in faces]))
    ends, end_of = np.unique(np.concatenate([tails, heads]), return_inverse=True)
    tail_of, head_of = end_of.reshape(2, -1)
    between = np.full((len(nodes), len(nodes)), np.inf)
    from_ends = np.full((len(ends), len(nodes)), np.inf)
    floors = np.where(tails == heads, 0, np.inf)
    for face in faces:
        area, per_m = prep(face.area), base_per_m + face.extra_per_m
        is_inside = _holds(area, ends)
        for pair in np.flatnonzero(is_inside[tail_of] & is_inside[head_of]):
            line = LineString([(end.real, end.imag) for end in (tails[pair], heads[pair])])
            if area.covers(line):
                floors[pair] = min(floors[pair], per_m * line.length)
        pieces, inside = np.searchsorted(nodes, face.pieces), np.flatnonzero(is_inside)
        np.minimum.at(between, tuple(pieces), per_m * np.abs(face.pieces[1] - face.pieces[0]))
        for table, places, starts in ((between, nodes, pieces), (from_ends, ends, inside[None])):
            for batch in np.array_split(starts, starts[0].size * pieces[0].size // BATCH + 1, 1):
                check_stop()
                start, stop, lengths_m = _legs(places[batch], face, ground)
                corners = (batch[:, None, start], pieces[None, :, stop])
                np.minimum.at(table, corners, per_m * lengths_m)
    between = np.minimum(between, between.T)
    sources = np.unique(tail_of[floors * (1 - ROUNDING) > base_per_m * np.abs(heads - tails)])
    for batch in np.array_split(sources, len(sources) * len(nodes) // BATCH + 1):
        for source, costs in zip(batch, _cheapest(from_ends[batch], between, check_stop)):
            pairs = tail_of == source
            floors[pairs] = np.minimum(floors[pairs], (costs + from_ends[head_of[pairs]]).min(1))
    return np.where(np.isfinite(floors), floors * (1 - ROUNDING), 0)


def _raster_classes(raster: Grid | None, frame: Polygon) -> list[CostZone]:
    """What a raster of a few classes adds to its least value, as nested zones; else nothing."""
    if raster is None:
        return []
    stride = max(raster.values.shape) // 500 + 1  # a class that is missed counts as the one below
    levels = np.union1d(raster.values[::stride, ::stride], raster.values.min()).astype(float)
    if len(levels) > MOST_CLASSES:
        return []
    west, south, east, north = frame.bounds
    ys = raster.south_m + raster.cell_m * np.arange(raster.values.shape[0] + 1.0)
    xs = raster.west_m + raster.cell_m * np.arange(raster.values.shape[1] + 1.0)
    xs[0], xs[-1] = min(xs[0], west), max(xs[-1], east)
    ys[0], ys[-1] = min(ys[0], south), max(ys[-1], north)
    zones, runs = [], 0
    for below, level in zip(levels, levels[1:]):
        dear = np.pad(raster.values >= level, 1)
        rows = np.flatnonzero(np.diff(dear, axis=0).any(axis=1))  # that differ from the one before
        row, column = np.nonzero(np.diff(dear[rows + 1], axis=1))
        runs += len(row) // 2
        if runs > MOST_RUNS:
            return []
        sides = xs[column[::2]], ys[rows[row[::2]]], xs[column[1::2]], ys[rows[row[::2] + 1]]
        area = unary_union([box(*each) for each in zip(*sides)])
        zones.append(CostZone("", area, level - below))
    return zones


def _plain_zones(
    zones: Sequence[CostZone], frame: Polygon, check_stop: Callable[[], None]
) -> list[CostZone]:
    """Parts of the zones that lie in the frame and have few corners in all; else none."""
    zones = [zone for zone in zones if zone.cost_per_km > 0 and zone.area.intersects(frame)]
    if len(zones) > MOST_CORNERS / 4:
        return []
    areas = [MultiPolygon(polygons_of(zone.area & frame)) for zone in zones]
    for tolerance_m in SIMPLIFY_M:
        check_stop()
        plain = [
            area.simplify(tolerance_m, preserve_topology=False) if tolerance_m else area
            for area in areas
        ]
        if vertex_count(*plain) <= MOST_CORNERS:
            break
    else:
        return []
    if tolerance_m:
        plain = [each.buffer(-1.1 * tolerance_m, join_style=2) for each in plain]
    return [replace(z, area=p) for z, a, p in zip(zones, areas, plain) if a.covers(p)]


def _faces(zones: Sequence[CostZone], frame: Polygon) -> list[_Face]:
    """No faces if the outlines are too long, or cross too often."""
    outlines = unary_union(rings_of(*[zone.area for zone in zones]))
    lines = list(getattr(outlines, "geoms", [outlines]))
    piece_m = outlines.length / PIECES
    if piece_m > LONGEST_PIECE_M or len(lines) > MOST_CORNERS:
        return []
    rim = frame.buffer(1, join_style=2)  # closes the outer face; no cheapest route touches it
    faces = []
    for area in map(orient, polygonize([*lines, rim.exterior])):
        spot = area.representative_point()
        per_km = sum(zone.cost_per_km for zone in zones if zone.area.contains(spot))
        rings = area.interiors if area.bounds == rim.bounds else rings_of(area)
        pieces = [_pieces(points_of(ring), piece_m) for ring in rings]
        faces.append(_Face(area, per_km / 1000, np.concatenate(pieces, axis=1)))
    return faces


def _pieces(corners: np.ndarray, piece_m: float) -> np.ndarray:
    """A side is divided at the very same points from either direction, so that faces join up."""
    points = [corners[:1]]
    for first, last in zip(corners, corners[1:]):
        count = int(abs(last - first) / piece_m) + 1
        steps = np.arange(1, count)
        points += [(first * (count - steps) + last * steps) / count, np.array([last])]
    ring = np.concatenate(points)
    return np.stack([ring[:-1], ring[1:]])


def _holds(area: PreparedGeometry, points: np.ndarray) -> np.ndarray:
    west, south, east, north = area.context.bounds
    near = (west <= points.real) & (points.real <= east)
    near &= (south <= points.imag) & (points.imag <= north)
    near[near] = [area.intersects(Point(point.real, point.imag)) for point in points[near]]
    return np.asarray(near)


def _legs(
    starts: np.ndarray, face: _Face, ground: LeastGround
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The starts and pieces that a leg within the face might join, and its four least lengths.

    A start is a piece or a point. The lengths, between their ends, are measured along the line
    between their middles: that never exceeds the true length, and is linear along each piece.
    """
    stops, from_pieces = face.pieces, len(starts) == 2
    least_ahead_m = HAIR_M if from_pieces else -HAIR_M
    is_open = least_ahead_m < _ahead_m(stops, starts).T
    if from_pieces:  # a leg along an outline is the pieces themselves; one direction is enough
        is_open &= _ahead_m(starts, stops) > HAIR_M
        is_open &= starts.real.sum(axis=0)[:, None] <= stops.real.sum(axis=0)
    start, stop = np.nonzero(is_open)
    first, last = starts.mean(axis=0)[start], stops.mean(axis=0)[stop]
    first_m, last_m = np.abs(starts[0, start] - first), np.abs(stops[0, stop] - last)
    clear = np.arange(len(start))
    spans, widenings_m = last - first, last_m - first_m
    # From coarse to fine, which rules most legs out soonest.
    for sample in sorted(range(SAMPLES), key=lambda at: at & -at, reverse=True):
        share = (sample + 0.5) / SAMPLES
        points = first[clear] + share * spans[clear]
        astray_m = first_m[clear] + share * widenings_m[clear]
        clear = clear[ground.within(points, astray_m) <= face.extra_per_m * (1 + 1e-9)]
    start, stop, span = start[clear], stop[clear], spans[clear]
    heading = span / np.maximum(np.abs(span), 1e-9)
    lengths_m = ((stops[None, :, stop] - starts[:, None, start]) * heading.conj()).real
    side_by_side = lengths_m.min(axis=(0, 1)) < -HAIR_M
    lengths_m[:, :, side_by_side] = 0  # no cost may be negative
    return start, stop, np.maximum(lengths_m, 0)


def _ahead_m(pieces: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each piece and each other, how far the other reaches to the face's side of it."""
    along = (pieces[1] - pieces[0])[:, None]
    left = ((others[:, None, :] - pieces[0][:, None]) * along.conj()).imag
    return np.asarray(left.max(axis=0) / np.abs(along))


def _cheapest(costs: np.ndarray, between: np.ndarray, check_stop: Callable[[], None]) -> np.ndarray:
    """Dijkstra's method for all rows at once, from the costs of their first legs."""
    rows, settled = np.arange(len(costs)), np.zeros(costs.shape)
    for _ in between:
        check_stop()
        node = (costs + settled).argmin(axis=1)
        settled[rows, node] = np.inf
        np.minimum(costs, between[node] + costs[rows, node, None], out=costs)
    return costs
