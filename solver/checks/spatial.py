"""Checks cable routes. Nothing here is shared with the code that draws them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from shapely.geometry import LineString, MultiPoint
from shapely.geometry.base import BaseGeometry
from shapely.ops import nearest_points, unary_union
from shapely.prepared import prep

from ..layout import Cable, Point
from ..site import Site
from .violations import Rule, Violation, cable_name

TOLERANCE_M = 0.02  # forgiven on clearances and zones, for rounding and reprojection
JOINT_M = 0.09  # cables may meet this close to their ends
TOUCH_M = 1e-6  # nearer than this, two cables touch
GRAZE_M = 1.0
SEGMENTS_PER_BATCH = 256


def route_violations(
    site: Site,
    cables: Sequence[Cable],
    clearance_m: float,
    avoid_crossings: bool = True,
    corridors: Sequence[BaseGeometry] = (),
) -> Iterator[Violation]:
    yield from self_crossing_violations(site, cables)
    yield from clearance_violations(site, cables, clearance_m)
    yield from zone_violations(site, cables, corridors)
    if avoid_crossings:
        yield from crossing_violations(site, cables)


def clearance_violations(
    site: Site, cables: Sequence[Cable], clearance_m: float
) -> Iterator[Violation]:
    """Cables too near a foundation that they do not serve. None may run through one."""
    limit_m = max(clearance_m - TOLERANCE_M, JOINT_M + TOUCH_M)
    owners = [index for index, cable in enumerate(cables) for _ in cable.path_m[1:]]
    starts = np.array([complex(*point) for cable in cables for point in cable.path_m[:-1]])
    spans = np.array([complex(*point) for cable in cables for point in cable.path_m[1:]]) - starts
    nodes = site.xy_m[:, 0] + 1j * site.xy_m[:, 1]
    nearest: dict[tuple[int, int], tuple[float, complex]] = {}
    for first in range(0, len(owners), SEGMENTS_PER_BATCH):
        batch = slice(first, first + SEGMENTS_PER_BATCH)
        middles, halves = starts[batch, None] + spans[batch, None] / 2, spans[batch, None] / 2
        boxed = np.abs(nodes.real - middles.real) <= np.abs(halves.real) + 2 * limit_m
        boxed &= np.abs(nodes.imag - middles.imag) <= np.abs(halves.imag) + 2 * limit_m
        rows, near = np.divmod(np.flatnonzero(boxed), len(nodes))
        offsets, span = nodes[near] - starts[first + rows], spans[first + rows]
        along = (offsets * span.conj()).real / np.maximum(np.abs(span) ** 2, 1e-18)
        gaps = offsets - np.clip(along, 0, 1) * span
        close = gaps.real**2 + gaps.imag**2 < limit_m**2
        for row, node, gap in zip(*(column[close].tolist() for column in (rows, near, gaps))):
            index = owners[first + row]
            if (
                node not in cables[index].pair
                and abs(gap) < nearest.get((index, node), (math.inf,))[0]
            ):
                nearest[index, node] = (abs(gap), complex(nodes[node]) - gap)
    for (index, node), (gap_m, point) in nearest.items():
        yield Violation(
            Rule.CLEARANCE,
            f"Cable {cable_name(site, cables[index])} passes {gap_m:.1f} m from "
            f"{site.label(node)}; the clearance is {clearance_m:g} m.",
            (point.real, point.imag),
            (index,),
        )


def crossing_violations(site: Site, cables: Sequence[Cable]) -> Iterator[Violation]:
    """Pairs of cables that cross, touch or overlap anywhere but at their ends."""
    paths = [_without_joints(cable.path_m) for cable in cables]
    lines = [LineString(path) for path in paths]
    lows = np.array([tuple(map(min, zip(*path))) for path in paths]).reshape(-1, 2) - TOUCH_M
    highs = np.array([tuple(map(max, zip(*path))) for path in paths]).reshape(-1, 2)
    reaches = (lows[:, None, 0] <= highs[:, 0]) & (lows[:, None, 1] <= highs[:, 1])
    for first, second in np.argwhere(np.triu(reaches & reaches.T, 1)).tolist():
        if lines[first].distance(lines[second]) < TOUCH_M:
            point = nearest_points(lines[first], lines[second])[0]
            name, other_name = cable_name(site, cables[first]), cable_name(site, cables[second])
            message = f"Cables {name} and {other_name} cross or touch."
            if cables[first].pair == cables[second].pair:
                message = (
                    f"Two cables from {name} cross or touch, and both are priced. "
                    "Delete one if it is a duplicate, or draw them apart."
                )
            yield Violation(Rule.CROSSING, message, (point.x, point.y), (first, second))


def cross_or_graze(first: Sequence[Point], second: Sequence[Point]) -> bool:
    """Whether two routes could have been listed as a crossing, by any usual tolerance."""
    for one, other in ((first, second), (second, first)):
        vertices = [point for point in one if point not in (other[0], other[-1])]
        if vertices and LineString(other).distance(MultiPoint(vertices)) < GRAZE_M:
            return True
    lines = [LineString(_without_joints(path)) for path in (first, second)]
    return bool(lines[0].distance(lines[1]) < TOUCH_M)


def self_crossing_violations(site: Site, cables: Sequence[Cable]) -> Iterator[Violation]:
    for index, cable in enumerate(cables):
        if len(cable.path_m) > 2 and not LineString(cable.path_m).is_simple:
            message = f"Cable {cable_name(site, cable)} crosses itself."
            yield Violation(Rule.CROSSING, message, cable.path_m[len(cable.path_m) // 2], (index,))


def zone_violations(
    site: Site, cables: Sequence[Cable], corridors: Sequence[BaseGeometry] = ()
) -> Iterator[Violation]:
    """Feeders may also use the corridors, which lead to substations outside the boundary."""
    if site.boundary is not None and not site.boundary.is_empty:
        for_links = for_feeders = site.boundary.buffer(TOLERANCE_M, 2)
        if corridors:
            for_feeders = unary_union([site.boundary, *corridors]).buffer(TOLERANCE_M, 2)
        areas = [(area, prep(area)) for area in (for_links, for_feeders)]
        for index, cable in enumerate(cables):
            inside, prepared = areas[site.is_substation(cable.pair[1])]
            if not prepared.covers(line := LineString(cable.path_m)):
                message = f"Cable {cable_name(site, cable)} leaves the boundary."
                point_m = _on(line.difference(inside), cable)
                yield Violation(Rule.BOUNDARY, message, point_m, (index,))
    if site.exclusions is not None and not site.exclusions.is_empty:
        excluded = site.exclusions.buffer(-TOLERANCE_M, 2)
        prepared = prep(excluded)
        for index, cable in enumerate(cables):
            if prepared.intersects(line := LineString(cable.path_m)):
                message = f"Cable {cable_name(site, cable)} enters an exclusion zone."
                point_m = _on(line.intersection(excluded), cable)
                yield Violation(Rule.EXCLUSION, message, point_m, (index,))


def _on(part: BaseGeometry, cable: Cable) -> Point:
    if part.is_empty:
        return cable.path_m[0]
    point = nearest_points(part, part.centroid)[0]
    return (point.x, point.y)


def _without_joints(path_m: Sequence[Point]) -> list[Point]:
    points = list(path_m)
    for _ in range(2):
        end = points[-1]
        while len(points) > 2 and math.dist(end, points[-2]) <= JOINT_M:
            del points[-2]
        share = JOINT_M / max(math.dist(end, points[-2]), 3 * JOINT_M)
        points[-1] = (
            end[0] + share * (points[-2][0] - end[0]),
            end[1] + share * (points[-2][1] - end[1]),
        )
        points.reverse()
    return points
