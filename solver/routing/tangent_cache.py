"""The tangents between pegs, worked out when first needed and kept within a memory limit."""

from __future__ import annotations

import cmath
import math

from ..geometry.tangents import tangent, touching_point
from ..network import Contact
from .masks import mask_of
from .obstacles import GRAZE_M, Obstacles
from .sight import Sight
from .walls import Sightline

NO_SWEEP = 1e-9
_AT_NODE_M = 1e-4
_CACHE_BYTES = 150e6
_BYTES_PER_LEG = 300
_BYTES_PER_LIST = 150


class Leg:
    """A tangent from one peg to another. A side of 0 is the peg's centre, where a cable ends."""

    __slots__ = (
        "end",
        "from_peg",
        "from_side",
        "heading",
        "length_m",
        "met",
        "peg",
        "side",
        "untested",
    )

    def __init__(
        self, origin: Contact, to: Contact, line: tuple[float, float], end: complex
    ) -> None:
        self.from_peg, self.from_side = origin
        self.peg, self.side = to
        self.heading, self.length_m = line
        self.end = end
        self.met: int | None = None  # a mask of the obstacles in its way, as far as known
        self.untested = 0  # a mask of the cables that may be too

    @property
    def start(self) -> complex:
        return self.end - cmath.rect(self.length_m, self.heading)

    @property
    def bearing(self) -> float:
        """From its peg to its end."""
        return self.heading - self.side * math.pi / 2

    def sweep_to(self, following: Leg) -> float:
        """The angle turned round the peg that joins the two."""
        turn = self.side * (following.heading - self.heading)
        return max(0.0, (turn + NO_SWEEP) % math.tau - NO_SWEEP)


class Legs:
    """A target is an obstacle's bit, or `~node` for a node to end on."""

    def __init__(self, obstacles: Obstacles, sight: Sight) -> None:
        self._obstacles, self._sight = obstacles, sight
        self._by_origin: dict[Contact, dict[int, list[Leg]]] = {}
        self._spokes: dict[int, tuple[int, dict[int, list[float]]]] = {}  # a mask; bearings by bit
        self._cached_bytes = 0
        self._mask_bytes = obstacles.permanent_mask.bit_length() // 7  # 30 bits take 4 bytes

    def trim(self) -> None:
        if self._cached_bytes > _CACHE_BYTES:
            self._by_origin.clear()
            self._cached_bytes = 0

    def known_from(self, origin: Contact) -> dict[int, list[Leg]]:
        """By target; `make` fills it."""
        return self._by_origin.setdefault(origin, {})

    def make(self, origin: Contact, target: int) -> list[Leg]:
        obstacles = self._obstacles
        centres, radii_m = obstacles.centres, obstacles.radii_m
        peg, side = origin
        if target < 0:
            contacts = [(~target, 0)]
        elif target in obstacles.contacts:
            contacts = obstacles.contacts[target]
        else:
            contacts = obstacles.corners_touched(target, peg, side)
        legs = self.known_from(origin)[target] = []
        for contact in contacts:
            centre, radius_m = centres[contact[0]], contact[1] * radii_m[contact[0]]
            line = tangent(centres[peg], side * radii_m[peg], centre, radius_m)
            if line:
                legs.append(Leg(origin, contact, line, touching_point(centre, radius_m, line[0])))
        self._cached_bytes += _BYTES_PER_LEG * len(legs) + _BYTES_PER_LIST
        return legs

    def met_by(self, leg: Leg, among: int) -> int:
        """A mask of those of these obstacles, few of them cables, that are in a leg's way."""
        line = None
        if leg.met is None:
            first, last = None if leg.from_side else leg.from_peg, None if leg.side else leg.peg
            line = self._line(leg)
            leg.met, leg.untested = self._sight.met_by_line(line, first, last)
            self._cached_bytes += 2 * self._mask_bytes
        if cables := leg.untested & among:
            leg.met |= self._sight.crossed_among(line or self._line(leg), cables)
            leg.untested ^= cables
        return leg.met & among

    def all_met_by(self, leg: Leg) -> int:
        """For a leg that `met_by` has seen."""
        met = leg.met or 0
        if leg.untested:
            met |= self._sight.all_crossed(self._line(leg)) & leg.untested
            leg.met, leg.untested = met, 0
        return met

    def _line(self, leg: Leg) -> Sightline:
        obstacles, turn = self._obstacles, cmath.rect(1, -leg.heading)
        radius_m = leg.from_side * obstacles.radii_m[leg.from_peg]
        start = obstacles.centres[leg.from_peg] - 1j * radius_m * turn.conjugate()
        # Cables that end on the line's own nodes are no obstacle; at a peg, doubt counts as one.
        from_m = -GRAZE_M if leg.from_side else _AT_NODE_M
        return start, turn, from_m, leg.length_m + (GRAZE_M if leg.side else -_AT_NODE_M)

    def first_spoke(self, leg: Leg, side: int, among: int) -> tuple[float, int]:
        """Round a leg's peg from its end: the sweep to the first of these, and its mask."""
        mask, bearings = self._spokes.get(leg.peg) or self._find_spokes(leg.peg)
        mask &= among
        first, least, stopper = leg.bearing - side * NO_SWEEP, math.inf, 0
        while mask:
            bit = mask.bit_length() - 1
            mask ^= (spoke := 1 << bit)
            for bearing in bearings[bit]:
                if (sweep := side * (bearing - first) % math.tau) <= least:
                    least, stopper = sweep, spoke
        return least - 2 * NO_SWEEP, stopper

    def swept(self, leg: Leg, following: Leg) -> int:
        """A mask of what lies on the way round the peg that joins two legs."""
        side, turned = leg.side, leg.sweep_to(following) + 2 * NO_SWEEP
        first, tau, mask = leg.bearing - side * NO_SWEEP, math.tau, 0
        for bit, bearings in self._spokes[leg.peg][1].items():
            for bearing in bearings:
                if side * (bearing - first) % tau < turned:
                    mask |= 1 << bit
        return mask

    def _find_spokes(self, peg: int) -> tuple[int, dict[int, list[float]]]:
        bearings: dict[int, list[float]] = {}
        for bearing, bit in self._sight.spokes(peg):
            bearings.setdefault(bit, []).append(bearing)
        self._spokes[peg] = (mask_of(bearings), bearings)
        return self._spokes[peg]
