"""A route as the pegs that it bends round, and its shape while it has no width."""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from functools import cached_property
from typing import NamedTuple

from shapely.geometry import LineString

from ..geometry.segments import as_path
from ..geometry.tangents import arc_vertices, tangent, touching_point
from ..layout import Cable
from ..network import Contact
from .obstacles import Fence, Obstacles

INSIDE, OUTSIDE = 0.8, 1.2  # of a peg's radius: enough to part two ways that share it
SWEEP_SLACK = 0.3  # radians: rounding can turn a sweep of nothing into a whole turn


class Way(NamedTuple):
    start: int
    end: int
    contacts: tuple[Contact, ...] = ()


class Piece(NamedTuple):
    """A straight line, then an arc round the peg that it leads to."""

    tail: complex
    heading: float  # counted on from the piece before, without wrapping round
    length_m: float
    along_m: float  # from the way's start to `tail`
    peg: int
    centre: complex
    radius_m: float  # positive with the peg on the left, and 0 at the way's end
    sweep: float


class Sketch:
    """A way pulled taut on the bare pegs. Ways that share a peg lie on top of each other."""

    def __init__(self, obstacles: Obstacles, way: Way) -> None:
        self.way = way
        stops = [(way.start, 0), *way.contacts, (way.end, 0)]
        circles = [(obstacles.centres[peg], side * obstacles.radii_m[peg]) for peg, side in stops]
        lines = [tangent(*a, *b) or (0.0, 0.0) for a, b in zip(circles, circles[1:])]
        self.pieces: list[Piece] = []
        heading, along_m = lines[0][0], 0.0
        for index, (peg, side) in enumerate(stops[1:]):
            sweep, length_m = 0.0, lines[index][1]
            if side:
                turn = side * (lines[index + 1][0] - heading)
                sweep = max(0.0, (turn + SWEEP_SLACK) % math.tau - SWEEP_SLACK)
            tail, circle = touching_point(*circles[index], heading), circles[index + 1]
            self.pieces.append(Piece(tail, heading, length_m, along_m, peg, *circle, sweep))
            along_m += length_m + abs(circle[1]) * sweep
            heading += side * sweep
        self.length_m = along_m

    @cached_property
    def joints_m(self) -> list[float]:
        """Where each line and each arc starts."""
        return [m for piece in self.pieces for m in (piece.along_m, piece.along_m + piece.length_m)]

    @cached_property
    def marks_m(self) -> list[float]:
        """The joints, and each radian of arc: from beyond a hairpin, left looks like right."""
        return self.joints_m + [
            piece.along_m + piece.length_m + abs(piece.radius_m) * turned
            for piece in self.pieces
            for turned in range(1, math.ceil(piece.sweep))
        ]

    def at(self, along_m: float) -> tuple[complex, float]:
        """The point and the heading."""
        joint = min(max(bisect_right(self.joints_m, along_m) - 1, 0), len(self.joints_m) - 2)
        piece, beyond_m = self.pieces[joint // 2], along_m - self.joints_m[joint]
        if joint % 2 == 0:
            return piece.tail + cmath.rect(beyond_m, piece.heading), piece.heading
        heading = piece.heading + beyond_m / piece.radius_m
        return touching_point(piece.centre, piece.radius_m, heading), heading

    def place_of(self, point: complex) -> float:
        """How far along the sketch it comes nearest to a point, arcs aside."""
        options = []
        for piece in self.pieces:
            local = (point - piece.tail) * cmath.rect(1, -piece.heading)
            along_m = min(max(local.real, 0.0), piece.length_m)
            options.append((abs(local - along_m), piece.along_m + along_m))
        return min(options)[1]

    def points(self, left_share: float = 1.0, right_share: float = 1.0) -> list[complex]:
        """As a line, with the radii of the pegs on each side scaled."""
        points = [self.pieces[0].tail]
        for centre, radius_m, bends in self._bends:
            share = left_share if radius_m > 0 else right_share
            points += [centre + share * (bend - centre) for bend in bends]
        return [*points, self.pieces[-1].centre]

    def cable(self) -> Cable:
        return Cable(self.way.start, self.way.end, as_path(self.points()))

    def fence(self) -> Fence:
        """For other ways to go round, on the same pegs."""
        pegs = [self.way.start, *(piece.peg for piece in self.pieces)]
        return Fence(self.points(INSIDE, INSIDE), pegs)

    def crosses(self, other: Sketch) -> bool:
        """Whether the two cross even if one is moved aside, to its left or to its right."""
        west, south, east, north = self._box_m
        box_m = other._box_m
        if box_m[0] > east or box_m[1] > north or box_m[2] < west or box_m[3] < south:
            return False
        if self._pegs.isdisjoint(other._pegs):
            return bool(self._line.crosses(other._line))
        return all(line.crosses(other._line) for line in self._lines_aside)

    @cached_property
    def _bends(self) -> list[tuple[complex, float, list[complex]]]:
        return [
            (p.centre, p.radius_m, arc_vertices(p.centre, p.radius_m, p.heading, p.sweep))
            for p in self.pieces[:-1]
        ]

    @cached_property
    def _pegs(self) -> set[int]:
        return {peg for peg, _ in self.way.contacts}

    @cached_property
    def _box_m(self) -> tuple[float, float, float, float]:
        xs_m, ys_m = zip(*as_path(self.points()))
        return min(xs_m), min(ys_m), max(xs_m), max(ys_m)

    @cached_property
    def _line(self) -> LineString:
        return LineString(as_path(self.points()))

    @cached_property
    def _lines_aside(self) -> list[LineString]:
        shares = ((INSIDE, OUTSIDE), (OUTSIDE, INSIDE))
        return [LineString(as_path(self.points(*each))) for each in shares]
