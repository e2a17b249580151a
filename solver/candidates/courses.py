"""The ways in which a link can pass the foundations and zones near its straight line."""

from __future__ import annotations

import cmath
from bisect import insort
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..geometry.segments import Segments, points_near_segments
from ..layout import Cable
from ..monitor import Monitor
from ..network import Contact
from ..routing.obstacles import GRAZE_M, Obstacles
from ..routing.route_finder import RouteFinder
from ..routing.spreading.taut_line import Circle, NoRoomError, pull_taut
from ..routing.ways import Way

NEAR_SHARE = 0.05  # of a link's length: this far beyond the clearance, it may take either side
_LONGEST_SECOND = 1.1  # times the first course

Near = list[tuple[float, int, float]]  # in order: how far along, the node, how far to the left


def foundations_near(
    nodes: np.ndarray, links: Sequence[Cable], reach_m: float, monitor: Monitor
) -> list[Near]:
    """Per straight link, those within reach and NEAR_SHARE of its length."""
    found: list[Near] = [[] for _ in links]
    lines = Segments.of(links)
    lengths_m = np.abs(lines.head - lines.tail)
    turns, reaches_m = (
        (lines.head - lines.tail).conj() / lengths_m,
        reach_m + NEAR_SHARE * lengths_m,
    )
    for rows, near in points_near_segments(nodes, lines.tail, lines.head, reaches_m):
        monitor.check()
        local = (nodes[near] - lines.tail[rows]) * turns[rows]
        kept = (near != lines.tail_node[rows]) & (near != lines.head_node[rows])
        kept &= (local.real > 0) & (local.real < lengths_m[rows])
        for row, node, at in zip(rows[kept].tolist(), near[kept].tolist(), local[kept].tolist()):
            insort(found[row], (at.real, node, at.imag))
    return found


def past_foundations(pegs: Obstacles, link: Cable, near: Near) -> list[Way]:
    """With each on the side where it stands, all on the left, and all on the right."""
    natural = tuple([1 if left_m > 0 else -1 for _, _, left_m in near])
    radius_m, found = pegs.radii_m[link.start] - GRAZE_M, []
    for sides in dict.fromkeys([natural, (1,) * len(near), (-1,) * len(near)]):
        cut = [(node, s) for (_, node, left_m), s in zip(near, sides) if s * left_m < radius_m]
        with suppress(NoRoomError):
            # Going round just one takes the line further from all the others on that side.
            is_plain = not cut or (len(cut) == 1 and -sides[0] not in sides)
            found.append(tuple(cut) if is_plain else _touched(pegs, link, near, sides))
    return [Way(link.start, link.end, contacts) for contacts in dict.fromkeys(found)]


def _touched(pegs: Obstacles, link: Cable, near: Near, sides: Sequence[int]) -> tuple[Contact, ...]:
    tail, head = pegs.centres[link.start], pegs.centres[link.end]
    length_m, heading = cmath.polar(head - tail)
    start = Circle(0.0, link.start, tail, 0.0, heading, heading)
    end = Circle(length_m, link.end, head, 0.0, heading, heading)
    circles = [
        Circle(along_m, node, pegs.centres[node], side * pegs.radii_m[node], heading, heading)
        for (along_m, node, _), side in zip(near, sides)
    ]
    turns = pull_taut([start, *circles, end])
    return tuple([(circle.peg, 1 if circle.radius_m > 0 else -1) for circle, _, _ in turns])


def round_anything(finder: RouteFinder, link: Cable, limit_m: float, monitor: Monitor) -> list[Way]:
    """The shortest way, and the shortest that leans on nothing as that one does."""
    first = finder.find(*link.pair, 0, limit_m, monitor.check)
    routes = [first]
    if first.legs and first.way.contacts:
        limit_m = _LONGEST_SECOND * first.length_m
        routes.append(finder.find(*link.pair, 0, limit_m, monitor.check, set(first.way.contacts)))
    return [route.way for route in routes if route.legs]
