"""Pulls one route taut past a sequence of circles, each of which it must keep on a given side."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from ...geometry.tangents import angle_between, tangent, touching_point
from ..obstacles import GRAZE_M


class Circle(NamedTuple):
    along_m: float  # where the route passed it before it was pulled taut
    peg: int
    centre: complex
    radius_m: float  # positive on the route's left; 0 at its ends
    heading_in: float  # of the route as it was, to tell how far it winds
    heading_out: float


class Turn(NamedTuple):
    circle: Circle
    heading: float
    sweep: float


class NoRoomError(Exception):
    """The route cannot pass between these two circles."""

    def __init__(self, one: Circle, other: Circle) -> None:
        super().__init__()
        self.circles = (one, other)


def pull_taut(circles: Sequence[Circle]) -> list[Turn]:
    """The first and the last circle are the route's ends. Raises NoRoomError."""
    last = len(circles) - 1
    chain = [i for i, c in enumerate(circles) if i in (0, last) or c.heading_in != c.heading_out]
    tried: set[tuple[int, int, int]] = set()
    headings: list[float] = []  # of the tangents along the chain, as far as it is taut
    while (at := len(headings)) < len(chain) - 1:
        one, other = circles[chain[at]], circles[chain[at + 1]]
        line = tangent(one.centre, one.radius_m, other.centre, other.radius_m)
        if line is None:
            if one.radius_m * other.radius_m <= 0:
                raise NoRoomError(one, other)
            del chain[at if abs(one.radius_m) < abs(other.radius_m) else at + 1], headings[-1:]
            continue
        expected = (one.heading_out + other.heading_in) / 2
        heading = expected + angle_between(expected, line[0])
        if at and _sweep(one, headings[-1], heading) < 0:
            del chain[at], headings[-1]
        elif (cut := _deepest_cut(circles, chain[at], chain[at + 1], line, tried)) is None:
            headings.append(heading)
        else:
            tried.add((chain[at], cut, chain[at + 1]))
            chain.insert(at + 1, cut)
    return [
        Turn(circles[index], heading, _sweep(circles[index], heading, onward))
        for index, heading, onward in zip(chain[1:], headings, headings[1:])
    ]


def _sweep(circle: Circle, heading: float, onward: float) -> float:
    """It is negative where the route has come off the circle."""
    return onward - heading if circle.radius_m > 0 else heading - onward


def _deepest_cut(
    circles: Sequence[Circle],
    before: int,
    after: int,
    line: tuple[float, float],
    tried: set[tuple[int, int, int]],
) -> int | None:
    """Which circle the tangent between two others cuts into the most."""
    heading, length_m = line
    first, last = circles[before], circles[after]
    start = touching_point(first.centre, first.radius_m, heading)
    turn = cmath.rect(1, -heading)
    deepest, deepest_m = None, GRAZE_M
    reach_m = abs(first.radius_m) + abs(last.radius_m)
    from_m, to_m = first.along_m - reach_m, last.along_m + reach_m
    for index in range(1, len(circles) - 1):
        along_m, _, centre, radius_m, heading_in, _ = circles[index]
        between = before < index < after
        # As circles grow, one that was passed just before another may come just after it.
        if not between and (
            not from_m - abs(radius_m) <= along_m <= to_m + abs(radius_m)
            or index in (before, after)
            or abs(angle_between(heading, heading_in)) > math.pi / 2
        ):
            continue
        local = (centre - start) * turn
        if 0 <= local.real <= length_m:
            depth_m = radius_m - local.imag if radius_m > 0 else local.imag - radius_m
            if not between and depth_m > abs(radius_m):
                continue
        elif between:
            depth_m = abs(radius_m) - min(abs(local), abs(local - length_m))
        else:
            continue
        if depth_m > deepest_m and (before, index, after) not in tried:
            deepest, deepest_m = index, depth_m
    return deepest
