"""Which cables lie between a peg and each cable that passes it, and so how wide each must go."""

from __future__ import annotations

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cmp_to_key

import numpy as np

from ...geometry.tangents import angle_between
from ..ways import Sketch
from .taut_line import Circle
from .wires import Peg, Wires

TIGHTEST_SPACING_M = 0.05
_TAPER = 0.3  # of the room that is left before a cable's end, taken by each cable of its bundle
_SAME_PLACE_M = 0.004  # sketches this near lie on one line, and their order shows elsewhere
_PARTED_M = 0.01
_LINES_PER_BATCH = 200


@dataclass(eq=False)
class Passing:
    """One cable going by one peg."""

    along_m: float
    cable: int
    peg: int
    side: int  # 1 with the peg on the left
    gap_m: float
    heading: float
    sweep: float = 0.0  # unless the cable turns round this peg
    inner: list[Passing] = field(default_factory=list)  # between it and the peg
    radius_m: float = 0.0  # how far from the peg it must stay
    most_m: float = math.inf  # the radius that would take in an end of the cable
    circle: Circle = field(init=False)  # which is wider than that if it is too tight a turn

    @property
    def bearing(self) -> float:
        """From the peg to the middle of the passing."""
        return self.heading + self.side * (self.sweep - math.pi) / 2


class Bundles:
    def __init__(self, wires: Wires) -> None:
        self._wires = wires
        self._is_left: dict[tuple[int, int, bool], bool] = {}
        sharing = Counter(peg for sketch in wires.sketches for peg, _ in sketch.way.contacts)
        # A cable moves by a bundle's width at most, towards a peg that claims as much again.
        fanning = max(map(len, wires.ending_at.values())) // 6
        width_m = (max([*sharing.values(), fanning]) + 1) * wires.spacing_m + wires.widest_m
        width_m += wires.zones.setback_m + wires.rules.turn_radius_m / 2
        width_m += 2 * wires.assets.clearance_m * bool(wires.assets)
        reach_m = wires.pegs[0].least_m + 2 * width_m
        wires.add_feet(sorted({*sharing, *range(wires.site.node_count)}), reach_m)
        self.by_cable: list[list[Passing]] = [[] for _ in wires.sketches]
        self.by_peg: dict[int, list[Passing]] = defaultdict(list)
        for passing in _passings(wires, reach_m):
            self.by_cable[passing.cable].append(passing)
            self.by_peg[passing.peg].append(passing)
        for passings in self.by_cable:
            passings.sort(key=lambda passing: passing.along_m)
        for peg, passings in self.by_peg.items():
            self._rank(passings)
            self.widen(peg, 1.0)

    def widen(self, peg: int, share: float) -> None:
        """Set the radii at one peg, with this share of the spacing."""
        wires, own = self._wires, self._wires.pegs[peg]
        for passing in self.by_peg[peg]:
            cable, leaned_on = passing.cable, None
            radius_m = max(min(own.least_m, passing.gap_m), wires.least_m(own, cable))
            for other in own.cables:
                radius_m = max(radius_m, share * wires.apart_m(cable, other))
            for inner in passing.inner:
                left_m = max(_TAPER * (passing.most_m - inner.radius_m), TIGHTEST_SPACING_M)
                beyond_m = inner.radius_m + min(share * wires.apart_m(cable, inner.cable), left_m)
                if beyond_m > radius_m:
                    radius_m, leaned_on = beyond_m, inner
            passing.radius_m = radius_m
            passing.circle = self._circle(own, passing, leaned_on)

    def _circle(self, peg: Peg, passing: Passing, leaned_on: Passing | None) -> Circle:
        centre, radius_m = peg.centre, passing.radius_m
        if leaned_on is not None and leaned_on.circle.centre != centre:
            centre = leaned_on.circle.centre
            radius_m += abs(leaned_on.circle.radius_m) - leaned_on.radius_m
        heading_out = passing.heading + passing.side * passing.sweep
        circle = Circle(
            passing.along_m,
            passing.peg,
            centre,
            passing.side * radius_m,
            passing.heading,
            heading_out,
        )
        return rounded(self._wires, passing.cable, circle)

    def _rank(self, passings: list[Passing]) -> None:
        """Sort one peg's passings from the inside out, and tell each which lie inside it."""
        passings.sort(key=lambda passing: passing.gap_m)
        ties: list[list[Passing]] = []
        for passing in passings:
            if ties and passing.gap_m - ties[-1][-1].gap_m < _SAME_PLACE_M:
                ties[-1].append(passing)
            else:
                ties.append([passing])
        passings.clear()
        for tie in ties:
            for passing in tie:
                passing.inner = [each for each in passings if self._lies_before(each, passing)]
            for index, one in enumerate(tie):
                for other in tie[:index]:
                    if self._lies_before(one, other):
                        inner, outer = sorted((one, other), key=cmp_to_key(self._compare))
                        outer.inner.append(inner)
            depths = {passing: _depth(passing, tie) for passing in tie}
            passings += sorted(tie, key=depths.__getitem__)
            for passing in tie:  # sketches that cross, where that is allowed, have no order
                passing.inner = [p for p in passing.inner if depths.get(p, 0) < depths[passing]]

    def _lies_before(self, inner: Passing, outer: Passing) -> bool:
        """Whether `inner` cuts the shortest line from the peg to `outer`."""
        turn = angle_between(inner.bearing, outer.bearing)
        apart = max(0.0, abs(turn) - (inner.sweep + outer.sweep) / 2)
        if inner.cable == outer.cable or apart >= math.pi / 2:
            return False
        if inner.gap_m > (outer.gap_m + 2 * _SAME_PLACE_M) * math.cos(apart):
            return False
        met_m = inner.along_m + inner.side * math.copysign(inner.gap_m * math.tan(apart), turn)
        return 0 <= met_m <= self._wires.sketches[inner.cable].length_m

    def _compare(self, one: Passing, other: Passing) -> int:
        """Negative if `one` is nearer the peg, where the two share a place beside it."""
        if one.cable > other.cable:
            return -self._compare(other, one)
        key = (one.cable, other.cable, one.side == other.side)
        if key not in self._is_left:
            # Each is taken where it comes nearest to the middle of the shorter turn.
            bearing = min(one, other, key=lambda passing: passing.sweep).bearing
            places = [
                (
                    self._wires.sketches[each.cable],
                    each.along_m + each.side * each.gap_m * angle_between(each.bearing, bearing),
                )
                for each in (one, other)
            ]
            self._is_left[key] = _parts_to_left(*places[0], *places[1], 1 if key[2] else -1)
        return -1 if self._is_left[key] == (one.side > 0) else 1


def rounded(wires: Wires, cable: int, circle: Circle) -> Circle:
    """A circle of the turning radius at least, which touches this one where the cable does."""
    growth_m = wires.rules.turn_radius_m - abs(circle.radius_m)
    if growth_m <= 0:
        return circle
    side = math.copysign(1, circle.radius_m)
    ends = [wires.pegs[node].centre for node in wires.ends[cable]]
    # An end of the cable must stay outside, so near one the turn starts late or ends early.
    for share in (0.5, 0.25, 0.75, 0.0, 1.0):
        heading = circle.heading_in + share * (circle.heading_out - circle.heading_in)
        centre = circle.centre + 1j * cmath.rect(side * growth_m, heading)
        if all(abs(end - centre) > wires.rules.turn_radius_m for end in ends):
            break
    return circle._replace(centre=centre, radius_m=side * wires.rules.turn_radius_m)


def _depth(passing: Passing, tie: list[Passing]) -> int:
    """How many of the tie lie inside it, directly or not."""
    inside = [passing]
    for each in inside:
        inside += [inner for inner in each.inner if inner in tie and inner not in inside]
    return len(inside)


def _parts_to_left(one: Sketch, at_m: float, other: Sketch, other_m: float, sense: int) -> bool:
    """Follow two sketches from a shared place until they part. True for twins, which never do."""
    steps_m = {mark_m - at_m for mark_m in one.marks_m}
    steps_m.update(sense * (mark_m - other_m) for mark_m in other.marks_m)
    for step_m in sorted(steps_m, key=abs):
        if 0 <= at_m + step_m <= one.length_m and 0 <= other_m + sense * step_m <= other.length_m:
            point, heading = one.at(at_m + step_m)
            beside = other.at(other_m + sense * step_m)[0]
            right_m = ((point - beside) * cmath.rect(1, -heading)).imag
            if abs(right_m) > _PARTED_M:
                return right_m > 0
    return True


def _passings(wires: Wires, reach_m: float) -> Iterator[Passing]:
    """The pegs that each sketch bends round, and those that lie beside its lines and arcs."""
    present = np.flatnonzero([peg.least_m > 0 for peg in wires.pegs])
    centres = np.array([peg.centre for peg in wires.pegs])[present]
    lines = [
        (cable, sketch.pieces[index - 1].peg, piece)
        for cable, sketch in enumerate(wires.sketches)
        for index, piece in enumerate(sketch.pieces)
    ]

    def is_foreign(peg: int, cable: int) -> bool:
        own = wires.pegs[peg]
        return cable not in own.excused and all(
            abs(wires.pegs[n].centre - own.centre) > own.least_m for n in wires.ends[cable]
        )

    for first in range(0, len(lines), _LINES_PER_BATCH):
        batch = lines[first : first + _LINES_PER_BATCH]
        tails, headings, lengths_m = (
            np.array(column)[:, None] for column in zip(*(piece[:3] for _, _, piece in batch))
        )
        local = (centres - tails) * np.exp(-1j * headings)
        near = (np.abs(local.imag) < reach_m) & (local.real >= 0) & (local.real <= lengths_m)
        rows, columns = np.nonzero(near)
        for row, peg, at in zip(rows.tolist(), present[columns].tolist(), local[near].tolist()):
            cable, last_peg, piece = batch[row]
            if peg not in (last_peg, piece.peg) and is_foreign(peg, cable):
                side = 1 if at.imag > 0 else -1
                yield Passing(
                    piece.along_m + at.real, cable, peg, side, abs(at.imag), piece.heading
                )

    for cable, _, piece in lines:
        if piece.radius_m:
            side, radius_m = (1 if piece.radius_m > 0 else -1), abs(piece.radius_m)
            from_m = piece.along_m + piece.length_m
            middle_m = from_m + radius_m * piece.sweep / 2
            yield Passing(middle_m, cable, piece.peg, side, radius_m, piece.heading, piece.sweep)
            near = np.flatnonzero(np.abs(centres - piece.centre) < radius_m + reach_m)
            for peg in present[near].tolist():
                away_m, bearing = cmath.polar(wires.pegs[peg].centre - piece.centre)
                turned = (side * (bearing - piece.heading) + math.pi / 2) % math.tau
                if away_m > radius_m and turned < piece.sweep and is_foreign(peg, cable):
                    at_m, heading = from_m + radius_m * turned, piece.heading + side * turned
                    yield Passing(at_m, cable, peg, -side, away_m - radius_m, heading)
