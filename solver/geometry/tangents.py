"""The shape of a taut line round circles: straight tangents, joined by arcs.

A signed radius is positive where the line turns left round the circle, and zero at a node.
Headings are radians anticlockwise from east.
"""

from __future__ import annotations

import cmath
import math

COUNT_SLACK = 1e-9  # of a step: a sweep this small needs no vertex
_WIDEST_STEP = math.pi / 2
_BULGE_SHARE = 0.04  # of the radius: a vertex every 30 degrees or so
_UNSEEN_BULGE_M = 0.1


def tangent(
    centre: complex, radius_m: float, next_centre: complex, next_radius_m: float
) -> tuple[float, float] | None:
    """The heading and length from one circle to the next, or None if they overlap too far."""
    distance_m, bearing = cmath.polar(next_centre - centre)
    offset_m = next_radius_m - radius_m
    if distance_m <= abs(offset_m):
        return None
    heading = bearing - math.asin(offset_m / distance_m)
    return heading, math.sqrt(distance_m * distance_m - offset_m * offset_m)


def touching_point(centre: complex, radius_m: float, heading: float) -> complex:
    return centre - 1j * cmath.rect(radius_m, heading)


def angle_between(heading: float, next_heading: float) -> float:
    """The smaller turn from one to the other; positive to the left."""
    return math.remainder(next_heading - heading, math.tau)


def arc_step(size_m: float, most_bulge_m: float = math.inf) -> float:
    """The widest turn that one vertex may stand for."""
    bulge_m = min(most_bulge_m, max(_BULGE_SHARE * size_m, _UNSEEN_BULGE_M))
    return min(_WIDEST_STEP, 2 * math.acos(size_m / (size_m + bulge_m)))


def arc_vertices(
    centre: complex,
    radius_m: float,
    heading: float,
    sweep: float,
    most_bulge_m: float = math.inf,
    widest_step: float = _WIDEST_STEP,
) -> list[complex]:
    """A few bends that stay outside the arc, which starts at `heading` and turns by `sweep`."""
    count = math.ceil(sweep / min(widest_step, arc_step(abs(radius_m), most_bulge_m)) - COUNT_SLACK)
    if count <= 0:
        return []
    step = math.copysign(sweep / count, radius_m)
    outer_m = radius_m / math.cos(step / 2)
    return [touching_point(centre, outer_m, heading + (k + 0.5) * step) for k in range(count)]
