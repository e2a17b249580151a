"""Spreads sketches into cables that keep their distances, as far as there is room for them."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple, Optional

import numpy as np
from shapely.geometry import LineString

from ...checks.route_rules import setback_findings
from ...geometry.clearance import foundations_in_the_way
from ...geometry.crossings import find_crossings
from ...geometry.segments import as_complex, as_path, distance_to_segment_m
from ...geometry.tangents import arc_vertices
from ...layout import Cable
from ...monitor import Monitor
from ..ways import Sketch
from .bundles import TIGHTEST_SPACING_M, Bundles, Passing
from .fans import Fan, Vicinity
from .gates import GATE, Gates
from .taut_line import Circle, NoRoomError, pull_taut
from .wires import Line, Wires

_SHRINK = 0.7  # of a peg's spacing, each time that the cables there go wrong
_FINE_SHRINK = 0.93  # the same, until they fit through a gap
# Each attempt draws the whole farm. Past a few the layout is tight anyway, so shrinking speeds up.
_GENTLE_ATTEMPTS, _MOST_ATTEMPTS = 8, 30
_BULGE_SHARE = 0.01  # of the spacing: how far an arc's vertices may stick out
ARC_STEP = math.radians(14.9)
_FAN_ROUNDS = 8
_GAP_SLACK_M = 0.02
_BEFORE_END_M = 2.0

_Drawn = tuple[Line, list[Optional[int]]]  # the points, and the peg that each bends round


class Jam(NamedTuple):
    """A gap between two pegs that is too narrow for the cables in it."""

    pegs: tuple[int, int]
    ends: tuple[complex, complex]
    cables: tuple[int, ...]  # from one peg to the other
    room: int  # for how many
    is_at_end: bool  # the second peg is a node on which the cables end


class Spread(NamedTuple):
    cables: list[Cable]  # per sketch; none if no spacing makes them valid
    jams: list[Jam]
    stuck: list[int]  # the cables that went wrong, if any did


class Spreader:
    """A cable passes each peg at its radius, plus a spacing for each cable in between."""

    def __init__(self, wires: Wires, monitor: Monitor) -> None:
        self._wires, self._monitor = wires, monitor
        self._bundles = Bundles(wires)
        self._least_share = TIGHTEST_SPACING_M / wires.spacing_m
        # Of the full spacing: by peg, and by `~node` for the fan at a node.
        self._shares: dict[int, float] = defaultdict(lambda: 1.0)
        self._shares[GATE] = self._least_share  # a gate cannot give way
        self._jams: dict[frozenset[int], Jam] = {}
        self._fans: dict[int, Fan] = {}
        self._lines: list[Line] = [sketch.points() for sketch in wires.sketches]
        self._lines += [as_complex(cable.path_m).tolist() for cable in wires.fixed]
        self._gates = Gates(wires, self._lines)
        self._pegs: list[list[int | None]] = [[] for _ in wires.sketches]  # per point of a line
        self._drawn: dict[tuple[object, ...], _Drawn] = {}

    def spread(self) -> Spread:
        wires = self._wires
        depths = [max((len(p.inner) for p in own), default=0) for own in self._bundles.by_cable]
        for cable in np.argsort(depths, kind="stable")[::-1].tolist():  # the outermost see all
            self._fit_through_gaps(cable)
        for attempt in range(_MOST_ATTEMPTS):
            self._monitor.check()
            troubles = self._draw_all()
            cables = [Cable(*ends, as_path(line)) for ends, line in zip(wires.ends, self._lines)][
                : len(wires.sketches)
            ]
            troubles = troubles or list(self._violations(cables))
            if not troubles:
                return Spread(cables, list(self._jams.values()), [])
            factor = _SHRINK ** max(1, attempt - _GENTLE_ATTEMPTS)
            if not self._shrink({peg for _, pegs in troubles for peg in pegs}, factor):
                break
        return Spread([], list(self._jams.values()), sorted({c for c, _ in troubles}))

    def _shrink(self, pegs: Iterable[int], factor: float) -> bool:
        loose = [peg for peg in pegs if self._shares[peg] > self._least_share]
        for peg in loose:
            self._shares[peg] = max(self._shares[peg] * factor, self._least_share)
            if peg >= 0:
                self._bundles.widen(peg, self._shares[peg])
        return bool(loose)

    def _fit_through_gaps(self, cable: int) -> None:
        """Shrink the spacing wherever the cable has no room between two pegs, or to end."""
        wires, passings = self._wires, self._bundles.by_cable[cable]
        for passing in passings:
            if passing.radius_m <= passing.gap_m:
                continue  # it is the other side that pushes
            centre = wires.pegs[passing.peg].centre
            for node in wires.ends[cable]:
                self._fit(passing, None, node, abs(wires.pegs[node].centre - centre))
            for other in passings:
                width_m = abs(wires.pegs[other.peg].centre - centre)
                if other.side != passing.side and abs(other.along_m - passing.along_m) <= width_m:
                    self._fit(passing, other, other.peg, width_m)

    def _fit(self, passing: Passing, other: Passing | None, peg: int, width_m: float) -> None:
        def lacking_m() -> float:
            return passing.radius_m + (other.radius_m if other else 0.0) + _GAP_SLACK_M - width_m

        if lacking_m() <= 0:
            return
        wires, pegs = self._wires, (passing.peg, peg)
        inside = [*passing.inner, passing, *reversed(other.inner if other else [])]
        cables = tuple(dict.fromkeys(each.cable for each in inside))
        centre = wires.pegs[passing.peg].centre
        # Cables that end on the other peg do not pass between the two, but beside the first.
        beside = centre + cmath.rect(passing.gap_m + wires.spacing_m, passing.bearing)
        ends = (centre, wires.pegs[peg].centre if other else beside)
        room = max(0, len(cables) - math.ceil(lacking_m() / wires.spacing_m))
        self._jams.setdefault(frozenset(pegs), Jam(pegs, ends, cables, room, other is None))
        if other is None:  # only the outer cables close up, near the node, where its fan parts them
            for each in inside:
                each.most_m = min(each.most_m, width_m - _BEFORE_END_M)
            self._bundles.widen(passing.peg, self._shares[passing.peg])
        while lacking_m() > 0 and self._shrink(pegs if other else pegs[:1], _FINE_SHRINK):
            pass

    def _draw_all(self) -> list[tuple[int, list[int]]]:
        """Draw, fan out and gate the cables. Returns any with no room, and the pegs to blame."""
        wires = self._wires
        self._fans = {}
        self._gates.circles.clear()
        troubles = self._draw(range(len(wires.sketches)))
        if troubles:
            return troubles
        self._fans = {n: Fan(wires, self._bundles, n, self._lines) for n in list(wires.ending_at)}
        fans = list(self._fans.values())
        for _ in range(_FAN_ROUNDS):
            self._monitor.check()
            near = Vicinity(self._lines)
            moved = [fan for fan in fans if fan.review(self._lines, near, self._shares[~fan.node])]
            cables = sorted({cable for fan in moved for cable in wires.ending_at[fan.node]})
            troubles = self._draw(cable for cable in cables if cable < len(wires.sketches))
            if troubles or not moved:
                break
            nodes = sorted({node for cable in cables for node in wires.ends[cable]})
            fans = [self._fans[node] for node in nodes]
        if not troubles:
            self._gates.place(lambda cables: not self._draw(cables))
        return troubles

    def _draw(self, cables: Iterable[int]) -> list[tuple[int, list[int]]]:
        troubles = []
        for cable in cables:
            self._monitor.check()
            try:
                self._lines[cable], self._pegs[cable] = self._taut(cable)
            except NoRoomError as error:
                pegs = sorted(c.peg for c in error.circles if c.radius_m)
                loose = [peg for peg in pegs if self._shares[peg] > self._least_share]
                troubles.append((cable, loose[:1] if min(loose, default=0) < 0 else loose))
        return troubles

    def _taut(self, cable: int) -> _Drawn:
        wires, sketch = self._wires, self._wires.sketches[cable]
        passings = self._bundles.by_cable[cable]
        fans = [self._fans[node] for node in wires.ends[cable] if node in self._fans]
        slots = [fan.slots[cable] for fan in fans if cable in fan.slots]
        slots += self._gates.circles.get(cable, ())
        first, last = sketch.pieces[0], sketch.pieces[-1]
        if not slots and not any(p.sweep or p.radius_m > p.gap_m - 1e-3 for p in passings):
            return [first.tail, last.centre], [None, None]
        circles = sorted([p.circle for p in passings] + slots, key=lambda c: c.along_m)
        # Most cables are drawn again just as before, since only a neighbour has moved.
        key = (cable, *circles, *[self._shares[circle.peg] for circle in circles])
        if key not in self._drawn:
            self._drawn[key] = self._pulled(sketch, circles)
        return self._drawn[key]

    def _pulled(self, sketch: Sketch, circles: list[Circle]) -> _Drawn:
        wires, first, last = self._wires, sketch.pieces[0], sketch.pieces[-1]
        start = Circle(0.0, sketch.way.start, first.tail, 0.0, first.heading, first.heading)
        end = Circle(sketch.length_m, last.peg, last.centre, 0.0, last.heading, last.heading)
        step = ARC_STEP if wires.rules.turn_radius_m else math.pi / 2
        points: Line = [first.tail]
        pegs: list[int | None] = [None]
        for circle, heading, sweep in pull_taut([start, *circles, end]):
            bulge_m = _BULGE_SHARE * wires.spacing_m * max(self._shares[circle.peg], 0.1)
            bends = arc_vertices(circle.centre, circle.radius_m, heading, sweep, bulge_m, step)
            points += bends
            pegs += [circle.peg] * len(bends)
        return [*points, last.centre], [*pegs, None]

    def _violations(self, cables: list[Cable]) -> Iterator[tuple[int, list[int]]]:
        wires = self._wires
        places: list[tuple[int, complex]] = []
        if wires.rules.avoid_crossings:
            crossings = find_crossings([*cables, *wires.fixed], self._monitor)
            for pair, point_m in zip(crossings.pairs.tolist(), crossings.points_m.tolist()):
                places += [(index, complex(*point_m)) for index in pair if index < len(cables)]
        bent = [index for index, cable in enumerate(cables) if len(cable.path_m) > 2]
        moved = [cables[index] for index in bent]
        in_the_way = foundations_in_the_way(wires.site, wires.rules, moved, self._monitor)
        for index, cable, node, zoned in zip(bent, moved, in_the_way, wires.zones.block(moved)):
            if node >= 0:
                places.append((index, wires.pegs[node].centre))
            if zoned:
                places.append((index, wires.zones.stray_point(cable)))
            if len(cable.path_m) > 3 and not LineString(cable.path_m).is_simple:
                yield index, [peg for peg in self._pegs[index] if peg is not None]
        for index, _, _, point_m in setback_findings(wires.site, wires.rules, cables):
            places.append((index, complex(*point_m)))
        for index, point in places:
            yield index, self._pegs_to_blame(index, point)

    def _pegs_to_blame(self, cable: int, point: complex) -> list[int]:
        """The peg, if any, that has moved the cable the most at a point and can still give way."""
        points, pegs = np.array(self._lines[cable]), self._pegs[cable]
        piece = int(distance_to_segment_m(np.array([point]), points[:-1], points[1:]).argmin())
        options = [
            (abs(points[end] - point), peg)
            for end in (piece, piece + 1)
            if (peg := pegs[end]) is not None and self._shares[peg] > self._least_share
        ]
        return [min(options)[1]] if options else []
