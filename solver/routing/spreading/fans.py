"""Fans cables out at a node, so that they are far enough apart where they leave its approach.

Each cable crosses the approach circle at an angle. Those that lie too close push each other
aside as little as they can, and each that has moved must then pass through its slot.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, chain

import numpy as np
from shapely.geometry import LineString
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from ...geometry.polygons import points_of
from ...geometry.segments import as_path, distance_to_segment_m, runs_of
from ...geometry.tangents import angle_between
from .bundles import Bundles, rounded
from .taut_line import Circle
from .wires import Arc, Line, Rim, Wires

POINT_RADIUS_M = 0.01  # a circle needs a radius to have a side
_PEG_MARGIN_M = 0.1
_ENOUGH = 0.993  # of the spacing, which leaves the rest of the check's tolerance to the arcs
_WIDEST_SHARE = 0.95  # of the approach: no fan can part two cables further
_MOST_SLANT = 4.0
_ARC_STEPS = 256


class Vicinity:
    """The lines as they lie in one round of fanning."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self._lines = lines

    def cables(self, centre: complex, reach_m: float) -> list[int]:
        """Those that come this near a point, in order."""
        owners, tails, heads = self._segments
        return sorted(
            set(owners[distance_to_segment_m(np.array(centre), tails, heads) < reach_m].tolist())
        )

    @cached_property
    def _segments(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        owners, places = runs_of(np.array([len(line) for line in self._lines]))
        points, heads = np.array(list(chain.from_iterable(self._lines))), np.flatnonzero(places)
        return owners[heads], points[heads - 1], points[heads]


class Fan:
    """The cables at one node. `slots` has a circle for each that must give way."""

    def __init__(self, wires: Wires, bundles: Bundles, node: int, lines: Sequence[Line]) -> None:
        self._wires, self._bundles, self.node = wires, bundles, node
        self._centre, self._radius_m = wires.pegs[node].centre, wires.approach_m(node)
        self.slots: dict[int, Circle] = {}
        exits = {cable: self._exit(cable, lines) for cable in wires.ending_at[node]}
        self._angles = {cable: cmath.phase(at - self._centre) for cable, at in exits.items() if at}
        self._cables = self._in_order()
        self._gaps = [0.0] * len(self._cables)  # the least angle from each to the next
        self._limits: list[Arc] = []

    def review(self, lines: Sequence[Line], near: Vicinity, share: float) -> bool:
        """Move the slots if cables are too close to each other or a zone. True if it did."""
        if not self._cables:
            return False
        widened = self._widen_gaps(lines, share)
        if not widened and (self._limits or not self._is_confined):
            return False
        self._limits = self._limits or self._find_limits(lines, near)
        wanted = [self._angles[cable] for cable in self._cables]
        before = self.slots
        self.slots = {
            cable: self._slot(cable, angle)
            for cable, angle in zip(self._cables, spread_out(wanted, self._gaps, self._limits))
            if abs(angle - self._angles[cable]) > 1e-7 and cable < len(self._wires.sketches)
        }
        return widened or self.slots != before

    def _outwards(self, cable: int, lines: Sequence[Line]) -> Line:
        return lines[cable] if self._wires.ends[cable][0] == self.node else lines[cable][::-1]

    def _exit(self, cable: int, lines: Sequence[Line]) -> complex | None:
        """Where a cable leaves the approach, if it does."""
        line = self._outwards(cable, lines)
        for tail, head in zip(line, line[1:]):
            if abs(head - self._centre) > self._radius_m > 0:
                direction = (head - tail) / abs(head - tail)
                local = (self._centre - tail) / direction
                half_m = math.sqrt(max(0.0, self._radius_m**2 - local.imag**2))
                return tail + direction * (local.real + half_m)
        return None

    def _in_order(self) -> list[int]:
        """Anticlockwise from the widest gap, with the angles counted on without wrapping."""

        def key(cable: int) -> tuple[float, int]:
            # Of two twins, the first lies on the left as they leave their start.
            return self._angles[cable], -cable if self._wires.ends[cable][0] == self.node else cable

        cables = sorted(self._angles, key=key)
        if not cables:
            return []
        angles = [self._angles[cable] for cable in cables]
        gaps = [angle - before for angle, before in zip(angles, [angles[-1] - math.tau, *angles])]
        first = gaps.index(max(gaps))
        for cable in cables[:first]:
            self._angles[cable] += math.tau
        return cables[first:] + cables[:first]

    def _widen_gaps(self, lines: Sequence[Line], share: float) -> bool:
        """Measure the cables that leave close together, and ask more of the gaps between."""
        exits = {cable: self._exit(cable, lines) or self._centre for cable in self._cables}
        gaps, widened = self._gaps, False
        for one, other, between in self._neighbours:
            needed_m = min(self._wires.apart_m(one, other), _WIDEST_SHARE * self._radius_m) * share
            wanted, asked = math.asin(needed_m / self._radius_m), sum(gaps[k] for k in between)
            chord_m = abs(exits[one] - exits[other])
            if chord_m < _MOST_SLANT * needed_m:
                gap_m = min(
                    self._gap_m(a, exits[a], b, lines) for a, b in ((one, other), (other, one))
                )
                if gap_m < _ENOUGH * needed_m:
                    # Cables that leave at a slant are closer than their exits are.
                    slant = min(chord_m / gap_m, _MOST_SLANT) if gap_m > needed_m / 10 else 1.0
                    sine = min(1.0, slant * needed_m / 2 / self._radius_m)
                    wanted, widened = max(wanted, 2 * math.asin(sine), 1.01 * asked), True
            for k in between:
                gaps[k] += max(0.0, wanted - asked) / len(between)
        if sum(gaps) > math.tau:
            self._gaps = [gap * math.tau / sum(gaps) for gap in gaps]
        return widened

    @cached_property
    def _neighbours(self) -> list[tuple[int, int, list[int]]]:
        """Cables side by side, or of one ring, with the places of the gaps between them."""
        wires, cables, count = self._wires, self._cables, len(self._cables)
        found = []
        for step in range(1, count):
            for first, one in enumerate(cables):
                other = cables[(first + step) % count]
                angle = self._angles[other] - self._angles[one] + math.tau * (first + step >= count)
                if angle <= math.pi and (step == 1 or wires.apart_m(one, other) > wires.spacing_m):
                    found.append((one, other, [(first + k) % count for k in range(step)]))
        return found

    def _gap_m(self, cable: int, exit_point: complex, other: int, lines: Sequence[Line]) -> float:
        """From another cable to this one's exit, and to any bend just beyond it."""
        reach_m = self._wires.widest_m + self._wires.rules.turn_radius_m
        bends = [
            point
            for point in lines[cable][1:-1]
            if abs(point - exit_point) < reach_m and abs(point - self._centre) > self._radius_m
        ]
        return min([_distance_m(point, lines[other]) for point in (exit_point, *bends)])

    def _slot(self, cable: int, angle: float) -> Circle:
        sketch, leaving = self._wires.sketches[cable], self._wires.ends[cable][0] == self.node
        point = self._centre + cmath.rect(self._radius_m, angle)
        along_m = self._radius_m
        for _ in range(3):  # a bent cable leaves later than its distance says
            reached = sketch.at(along_m if leaving else sketch.length_m - along_m)[0]
            along_m += self._radius_m - abs(reached - self._centre)
        along_m = along_m if leaving else sketch.length_m - along_m
        heading = sketch.at(along_m)[1]
        side = -1 if (angle > self._angles[cable]) == leaving else 1
        circle = Circle(along_m, ~self.node, point, side * POINT_RADIUS_M, heading, heading)
        circle = rounded(self._wires, cable, circle)
        for other in (passing.circle for passing in self._bundles.by_cable[cable]):
            span_m = abs(other.radius_m - circle.radius_m)
            if other.radius_m * side < 0 and abs(other.centre - circle.centre) < span_m:
                # Pressed against a peg, the cable can only pass along that peg's rim.
                outward = cmath.rect(abs(circle.radius_m), cmath.phase(point - other.centre))
                return circle._replace(centre=point + outward)
        return circle

    @property
    def _is_confined(self) -> bool:
        """Whether even a lone cable may have to move, to be clear of a zone or an asset."""
        zones = self._wires.zones
        set_back = zones.setback_m > 0 and zones.is_near_edge(self.node)
        return set_back or self.node in self._wires.assets.beside

    def _find_limits(self, lines: Sequence[Line], near: Vicinity) -> list[Arc]:
        """Per cable, the angles at which it keeps clear of zones, pegs and other nodes' cables."""
        wires, centre, radius_m = self._wires, self._centre, self._radius_m
        if self.node not in wires.rims:
            wires.rims[self.node] = self._measure_rim()
        ring, open_arcs, free_arcs = wires.rims[self.node]
        foreign = [
            (cable, LineString(as_path(lines[cable])))
            for cable in near.cables(centre, radius_m + wires.widest_m)
            if self.node not in wires.ends[cable] and wires.rules.avoid_crossings
        ]
        foreign = [(c, line) for c, line in foreign if line.distance(ring) < wires.widest_m]
        limits = []
        taken_by_widths: dict[tuple[float, ...], list[Arc]] = {}
        for cable in self._cables:
            angle = self._angles[cable]
            if cable >= len(wires.sketches):
                limits.append((angle, angle))
                continue
            low, high = angle - math.pi / 2, angle + math.pi / 2
            widths_m = tuple(wires.apart_m(cable, other) for other, _ in foreign)
            if widths_m not in taken_by_widths:
                bands = [line.buffer(m, 4) for (_, line), m in zip(foreign, widths_m)]
                taken = self._arcs(ring.intersection(unary_union(bands))) if bands else []
                taken_by_widths[widths_m] = taken
            for first, last in [*taken_by_widths[widths_m], *self._under_pegs(cable)]:
                middle = angle + angle_between(angle, (first + last) / 2)
                if middle > angle:
                    high = min(high, max(angle, middle - (last - first) / 2))
                else:
                    low = max(low, min(angle, middle + (last - first) / 2))
            if open_arcs and free_arcs:
                first, last = _nearest_arc(open_arcs, angle)
                inside = [a for a in free_arcs if _is_within(sum(a) / 2, first, last)]
                first, last = _nearest_arc(inside, angle) if inside else (angle, angle)
                low, high = min(max(low, first), last), max(min(high, last), first)
            limits.append((low, high))
        # The two ends of the row face each other across the widest gap.
        room = self._angles[self._cables[0]] + math.tau - self._angles[self._cables[-1]]
        spare = max(0.0, room - self._gaps[-1]) / 2
        if len(limits) > 2:
            (low, high), angle = limits[0], self._angles[self._cables[0]]
            limits[0] = (min(max(low, angle - spare), high), high)
            (low, high), angle = limits[-1], self._angles[self._cables[-1]]
            limits[-1] = (low, max(min(high, angle + spare), low))
        return limits

    def _measure_rim(self) -> Rim:
        points = self._centre + self._radius_m * np.exp(
            1j * np.linspace(0, math.tau, _ARC_STEPS + 1)
        )
        ring = LineString(points.view(float).reshape(-1, 2))
        wires, open_parts, free = self._wires, ring, ring
        if wires.zones.is_near_edge(self.node):
            open_parts = ring.intersection(wires.zones.open_area)
            free = ring.intersection(wires.zones.set_back_area)
        for asset in wires.assets.beside.get(self.node, (0.0, ()))[1]:
            line = LineString(as_path(wires.assets.lines[asset].tolist()))
            open_parts = open_parts.difference(line.buffer(_PEG_MARGIN_M, 1))
            free = free.difference(line.buffer(1.02 * wires.assets.clearance_m, 4))
        if free is ring:
            return Rim(ring, [], [])
        return Rim(ring, self._arcs(open_parts), self._arcs(free))

    def _under_pegs(self, cable: int) -> list[Arc]:
        arcs = []
        for passing in self._bundles.by_cable[cable]:
            away_m, bearing = cmath.polar(self._wires.pegs[passing.peg].centre - self._centre)
            radius_m = self._radius_m
            if abs(away_m - radius_m) < passing.radius_m and away_m:
                cosine = (radius_m**2 + away_m**2 - passing.radius_m**2) / (2 * radius_m * away_m)
                half = math.acos(max(-1.0, min(1.0, cosine))) + _PEG_MARGIN_M / radius_m
                arcs.append((bearing - half, bearing + half))
        return arcs

    def _arcs(self, parts: BaseGeometry) -> list[Arc]:
        """Parts of the approach circle as angles, joined where they meet."""
        spans = []
        for part in getattr(parts, "geoms", [parts]):
            if part.geom_type == "LineString" and not part.is_empty:
                points = points_of(part) - self._centre
                first, last = sorted(np.unwrap(np.angle(points))[[0, -1]].tolist())
                turns = math.floor((first + last) / 2 / math.tau) * math.tau
                spans.append((first - turns, last - turns))
        arcs: list[Arc] = []
        for first, last in sorted(spans):
            if arcs and first - arcs[-1][1] < 1e-6:
                first = arcs.pop()[0]
            arcs.append((first, last))
        if len(arcs) > 1 and arcs[0][0] + math.tau - arcs[-1][1] < 1e-6:
            arcs[0] = (arcs.pop()[0] - math.tau, arcs[0][1])
        return arcs


def spread_out(
    wanted: Sequence[float], gaps: Sequence[float], limits: Sequence[Arc]
) -> list[float]:
    """The nearest rising angles that keep these gaps and limits, by pooling adjacent violators.

    Where the limits leave too little room, the gaps there shrink.
    """
    gaps = list(gaps)
    for last, (_, high) in enumerate(limits):
        for first in range(last - 1, -1, -1):
            asked, room = sum(gaps[first:last]), max(high - limits[first][0], 0.0)
            if asked > room:
                gaps[first:last] = [gap * room / asked for gap in gaps[first:last]]
    offsets = [0.0, *accumulate(gaps)]
    pools: list[tuple[float, float, int, float, float]] = []
    for angle, offset, (low, high) in zip(wanted, offsets, limits):
        total, count, low, high = angle - offset, 1, low - offset, high - offset
        while pools and pools[-1][0] > min(max(total / count, low), high):
            _, more, others, least, most = pools.pop()
            total, count, low, high = total + more, count + others, max(low, least), min(high, most)
        pools.append((min(max(total / count, low), high), total, count, low, high))
    levels = [pool[0] for pool in pools for _ in range(pool[2])]
    return [level + offset for level, offset in zip(levels, offsets)]


def _nearest_arc(arcs: Sequence[Arc], angle: float) -> Arc:
    """It comes back within a turn of the angle. A whole circle sets no limit."""
    options = []
    for first, last in arcs:
        turn, half = angle_between(angle, (first + last) / 2), (last - first) / 2
        if half > math.pi - 1e-6:
            turn = 0.0
        options.append((abs(turn) - half, angle + turn - half, angle + turn + half))
    return min(options)[1:]


def _is_within(angle: float, first: float, last: float) -> bool:
    return (angle - first) % math.tau <= last - first


def _distance_m(point: complex, line: Line) -> float:
    """Lines have so few points that numpy would take longer."""
    least_m = abs(point - line[0])
    for tail, head in zip(line, line[1:]):
        if tail != head:
            local = (point - tail) / (head - tail)
            gap_m = abs(local.imag * (head - tail) if 0 < local.real < 1 else point - head)
            least_m = gap_m if gap_m < least_m else least_m
    return least_m
