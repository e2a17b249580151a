"""Shortest routes round obstacles.

A* runs over the tangents between pegs, but only those of obstacles that it has run into. The
route it finds is the shortest among these few and is clear of all, so it is the shortest. The
same argument keeps it the shortest for as long as those few stay and nothing is built across it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Optional

from ..layout import Cable, Point
from .obstacles import Obstacles
from .tangents import angle_between, arc_vertices, tangent, touching_point

_WIDEST_SWEEP = 1.4 * math.pi  # a taut line turns little more than half round one peg
_NO_SWEEP = 1e-9
_CACHE_BYTES = 150e6
_BYTES_PER_LEG = 400


class Leg:
    """A tangent from one peg to another. Side 1 has the peg on its left; side 0 ends on it."""

    __slots__ = ("end", "from_peg", "from_side", "heading", "length_m", "met", "peg", "side")

    def __init__(
        self, origin: tuple[int, int], to: tuple[int, int], line: tuple[float, float], end: complex
    ) -> None:
        self.from_peg, self.from_side = origin
        self.peg, self.side = to
        self.heading, self.length_m = line
        self.end = end
        self.met: int | None = None  # a mask, found when first needed


@dataclass(frozen=True, eq=False)
class Route:
    """With no legs, it records that no route is shorter than `length_m`."""

    length_m: float
    legs: tuple[Leg, ...]
    crossed: int  # a mask of the cables that would cut it
    blockers: int  # a mask of the cables without which a shorter route might exist

    @property
    def ends(self) -> tuple[int, int]:
        return self.legs[0].from_peg, self.legs[-1].peg


def sweep_between(leg: Leg, following: Leg) -> float:
    """The angle turned round the peg that joins two legs."""
    return max(
        0.0, (leg.side * (following.heading - leg.heading) + _NO_SWEEP) % math.tau - _NO_SWEEP
    )


_Step = tuple[float, Leg, Optional["_Step"], int]  # length so far, leg, previous step, mask met


class RouteFinder:
    """Keeps the tangents that it has worked out, up to a fixed amount of memory."""

    def __init__(self, obstacles: Obstacles) -> None:
        self.obstacles = obstacles
        self._legs: dict[tuple[int, int], dict[int, list[Leg]]] = {}
        self._spokes: dict[int, list[tuple[float, int]]] = {}
        self._cached_bytes = 0
        self._mask_bytes = obstacles.permanent_mask.bit_length() // 7

    def find(self, start: int, goal: int, built: int = 0, limit_m: float = math.inf) -> Route:
        """The shortest route between two nodes, round the cables in the mask `built`."""
        if self._cached_bytes > _CACHE_BYTES:
            self._legs.clear()
            self._cached_bytes = 0
        obstacles = self.obstacles
        radii_m, goal_point = obstacles.radii_m, obstacles.centres[goal]
        solid = built & obstacles.cable_mask | obstacles.permanent_mask
        own_bits = (obstacles.peg_bits[start], obstacles.peg_bits[goal])
        known = 1 << own_bits[0] | 1 << own_bits[1]
        solid &= ~known
        targets = [~goal]  # the goal, then the bits of the obstacles run into
        queue: list[tuple[float, int, float, Leg, _Step]] = []
        reached: dict[Leg, float] = {}
        arrivals: dict[int, list[_Step]] = {}
        pushes = 0
        least_dropped_m = math.inf

        def extend(step: _Step, towards: list[int]) -> None:
            nonlocal pushes, least_dropped_m
            so_far_m, last = step[0], step[1]
            origin = (last.peg, last.side)
            side, heading, radius_m = last.side, last.heading, radii_m[last.peg]
            cached = self._legs.setdefault(origin, {})
            for target in towards:
                legs = cached.get(target)
                if legs is None:
                    legs = cached[target] = self._make_legs(origin, target)
                for leg in legs:
                    sweep = (side * (leg.heading - heading) + _NO_SWEEP) % math.tau - _NO_SWEEP
                    if sweep > _WIDEST_SWEEP:
                        continue
                    length_m = so_far_m + radius_m * sweep + leg.length_m
                    estimate_m = length_m + abs(goal_point - leg.end)
                    if estimate_m <= limit_m:
                        pushes += 1
                        heappush(queue, (estimate_m, pushes, length_m, leg, step))
                    elif estimate_m < least_dropped_m:
                        least_dropped_m = estimate_m

        steps: list[_Step] = [(0.0, Leg((start, 0), (start, 0), (0.0, 0.0), 0j), None, 0)]
        extend(steps[0], targets)
        while queue:
            _, _, length_m, leg, previous = heappop(queue)
            if reached.get(leg, math.inf) <= length_m + 1e-9:
                continue
            met = self._met_by_leg(leg) if leg.met is None else leg.met
            blocking = met & solid
            if blocking & known:
                continue
            last = previous[1]
            if last.side:
                met |= self._met_by_arc(last, last.side * sweep_between(last, leg))
                blocking = met & solid
            if blocking:
                if not blocking & known:
                    bit = (blocking & -blocking).bit_length() - 1
                    fresh = []
                    for target in (bit, *obstacles.attached.get(bit, ())):
                        if not known >> target & 1:
                            known |= 1 << target
                            fresh.append(target)
                    targets += fresh
                    for step in steps:
                        extend(step, fresh)
                continue
            step = (length_m, leg, previous, met)
            if not leg.side:
                return _route(step, obstacles.cable_mask, known)
            reached[leg] = length_m
            rivals = arrivals.setdefault(leg.peg, [])
            if not any(self._beats(rival, step, solid) for rival in rivals):
                rivals.append(step)
                steps.append(step)
                extend(step, targets)
        return Route(least_dropped_m, (), 0, known & obstacles.cable_mask)

    def draw(self, route: Route) -> Cable:
        """The route as a cable, with no regard for others that share its pegs."""
        centres, radii_m = self.obstacles.centres, self.obstacles.radii_m
        start, end = route.ends
        points = [centres[start]]
        for leg, following in zip(route.legs, route.legs[1:]):
            sweep = sweep_between(leg, following)
            radius_m = leg.side * radii_m[leg.peg]
            points += arc_vertices(centres[leg.peg], radius_m, leg.heading, sweep)
        return Cable(start, end, as_path([*points, centres[end]]))

    def _make_legs(self, origin: tuple[int, int], target: int) -> list[Leg]:
        obstacles = self.obstacles
        centres, radii_m = obstacles.centres, obstacles.radii_m
        peg, side = origin
        if target < 0:
            ends = [(~target, 0)]
        elif target in obstacles.pegs_of:
            ends = [(other, turn) for other in obstacles.pegs_of[target] for turn in (1, -1)]
        else:
            ends = obstacles.corners_touched(target, peg, side)
        legs = []
        for other, turn in ends:
            radius_m = turn * radii_m[other]
            line = tangent(centres[peg], side * radii_m[peg], centres[other], radius_m)
            if line:
                end = touching_point(centres[other], radius_m, line[0])
                legs.append(Leg(origin, (other, turn), line, end))
        self._cached_bytes += _BYTES_PER_LEG * len(legs) + 100
        return legs

    def _met_by_leg(self, leg: Leg) -> int:
        obstacles = self.obstacles
        radius_m = leg.from_side * obstacles.radii_m[leg.from_peg]
        start = touching_point(obstacles.centres[leg.from_peg], radius_m, leg.heading)
        ends = ((leg.from_peg, leg.from_side), (leg.peg, leg.side))
        nodes = [peg for peg, side in ends if not side]
        leg.met = obstacles.met_by_line(start, leg.heading, leg.length_m, nodes)
        self._cached_bytes += self._mask_bytes
        return leg.met

    def _met_by_arc(self, leg: Leg, turn: float) -> int:
        """A mask of what lies on the way from the end of a leg, anticlockwise round its peg."""
        spokes = self._spokes.get(leg.peg)
        if spokes is None:
            spokes = self._spokes[leg.peg] = self.obstacles.spokes(leg.peg)
        first = _bearing(leg) + min(turn, 0.0) - _NO_SWEEP
        width = abs(turn) + 2 * _NO_SWEEP
        mask = 0
        for bearing, bit in spokes:
            if (bearing - first) % math.tau <= width:
                mask |= 1 << bit
        return mask

    def _beats(self, rival: _Step, step: _Step, solid: int) -> bool:
        """Whether walking round the peg from the rival's end is the shorter way to the step's."""
        turn = angle_between(_bearing(rival[1]), _bearing(step[1]))
        walk_m = abs(turn) * self.obstacles.radii_m[step[1].peg]
        return rival[0] + walk_m < step[0] - 1e-6 and not self._met_by_arc(rival[1], turn) & solid


def as_path(points: list[complex]) -> tuple[Point, ...]:
    return tuple((point.real, point.imag) for point in points)


def _bearing(leg: Leg) -> float:
    """The direction from a leg's peg to its end."""
    return leg.heading - leg.side * math.pi / 2


def _route(last: _Step, cable_mask: int, known: int) -> Route:
    legs, met, step = [], 0, last
    while step[2] is not None:
        legs.append(step[1])
        met |= step[3]
        step = step[2]
    return Route(last[0], tuple(reversed(legs)), met & cable_mask, known & cable_mask)
