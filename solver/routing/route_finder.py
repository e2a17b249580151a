"""Shortest routes round obstacles.

A* runs over the tangents between pegs, but only those of obstacles that it has run into. The
route it finds is the shortest among these few and is clear of all, so it is the shortest. The
same argument keeps it the shortest for as long as those few stay and nothing is built across it.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count
from typing import Any

from ..geometry.tangents import angle_between
from ..network import Contact
from .obstacles import Fence, Obstacles
from .sight import Sight
from .tangent_cache import NO_SWEEP, Leg, Legs
from .ways import Way

_WIDEST_SWEEP = 1.4 * math.pi  # a taut line turns little more than half round one peg
_LEGS_PER_CHECKPOINT = 500

_Target = tuple[int, complex, float]  # a bit, its disc's centre, and the least left from there


@dataclass(frozen=True, eq=False)
class Route:
    """With no legs, it records that no route is shorter than `length_m`."""

    length_m: float
    legs: tuple[Leg, ...]
    crossed: int  # a mask of the cables that would cut it
    blockers: int  # a mask of the cables without which a shorter route might exist

    @property
    def way(self) -> Way:
        contacts = tuple((leg.peg, leg.side) for leg in self.legs[:-1])
        return Way(self.legs[0].from_peg, self.legs[-1].peg, contacts)


class RouteFinder:
    def __init__(self, obstacles: Obstacles, whole: Sight | None = None) -> None:
        self.obstacles, self._sight = obstacles, Sight(obstacles, whole)
        self._legs = Legs(obstacles, self._sight)

    def with_fences(self, keys: Collection[int], fences: Sequence[Fence]) -> RouteFinder:
        """It knows only these edges and courses, and the fences. Its pegs are the same."""
        return RouteFinder(self.obstacles.with_fences(keys, fences), self._sight)

    def find(
        self,
        start: int,
        goal: int,
        built: int = 0,
        limit_m: float = math.inf,
        checkpoint: Callable[[], None] | None = None,
        barred: Collection[Contact] = (),
    ) -> Route:
        """The shortest route between two nodes, round the cables in the mask `built`.

        `checkpoint` is called at the start and every so many legs, and may raise. The route
        makes none of the contacts that are `barred`.
        """
        self._legs.trim()
        search = _Search(self.obstacles, self._legs, (start, goal), built, limit_m)
        return search.run(checkpoint, barred)


class _Step:
    """A clear way from the start to the end of a leg."""

    __slots__ = ("free_sweep", "leg", "length_m", "onward", "previous", "stopper")

    def __init__(
        self, length_m: float, leg: Leg, previous: _Step | None, onward: dict[int, list[Leg]]
    ) -> None:
        self.length_m, self.leg, self.previous, self.onward = length_m, leg, previous, onward
        self.free_sweep = _WIDEST_SWEEP  # how far it can go on round its peg
        self.stopper = 0  # a mask of what stops it there


class _Search:
    """The queue holds legs, and targets whose legs are looked at only when they could matter."""

    def __init__(
        self, obstacles: Obstacles, legs: Legs, ends: tuple[int, int], built: int, limit_m: float
    ) -> None:
        start, self._goal_node = ends
        self._obstacles, self._legs, self._limit_m = obstacles, legs, limit_m
        self._goal = obstacles.centres[self._goal_node]
        self._own = 1 << obstacles.peg_bits[start] | 1 << obstacles.peg_bits[self._goal_node]
        self._solid = (built & obstacles.cable_mask | obstacles.permanent_mask) ^ self._own
        self._known = 0  # a mask of the obstacles run into
        self._targets: list[_Target] = []
        # An estimate, a count, the step to go on from, and a target or else a leg and its sweep.
        self._queue: list[tuple[float, int, _Step, Any, float | None]] = []
        self._pushes = count()
        self._arrivals: dict[int, list[_Step]] = {}
        at_start = Leg((start, 0), (start, 0), (0.0, 0.0), obstacles.centres[start])
        self._steps = [_Step(0.0, at_start, None, legs.known_from((start, 0)))]

    def run(self, checkpoint: Callable[[], None] | None, barred: Collection[Contact]) -> Route:
        legs, queue, solid, limit_m = self._legs, self._queue, self._solid, self._limit_m
        radii_m, reached, tried = self._obstacles.radii_m, dict[Leg, float](), 0
        self._push_legs(self._steps[0], ~self._goal_node)
        if checkpoint:
            checkpoint()
        while queue:
            estimate_m, _, previous, onward, sweep = heappop(queue)
            if estimate_m > limit_m:
                return self._no_route(estimate_m)
            if sweep is None:
                self._push_legs(previous, target=onward)
                continue
            leg, tried = onward, tried + 1
            if checkpoint and tried % _LEGS_PER_CHECKPOINT == 0:
                checkpoint()
            length_m = previous.length_m + radii_m[leg.from_peg] * sweep + leg.length_m
            if reached.get(leg, math.inf) <= length_m + 1e-9:
                continue
            blocking = previous.stopper if sweep > previous.free_sweep else legs.met_by(leg, solid)
            if blocking:
                if not blocking & self._known:
                    self._learn(blocking)
                continue
            reached[leg] = length_m
            step = _Step(length_m, leg, previous, legs.known_from((leg.peg, leg.side)))
            if not leg.side:
                return self._route(step)
            if not barred or (leg.peg, leg.side) not in barred:
                self._go_on_from(step)
        return self._no_route(math.inf)

    def _learn(self, blocking: int) -> None:
        """Take one more obstacle into account, from every step so far."""
        obstacles, fresh = self._obstacles, []
        joined, seen = [(blocking & -blocking).bit_length() - 1], self._known | self._own
        for bit in joined:
            if not seen & (mask := 1 << bit):
                seen |= mask
                joined += [obstacles.peg_bits[peg] for peg in obstacles.attached.get(bit, ())]
                if bit in obstacles.discs:
                    centre, radius_m = obstacles.discs[bit]
                    fresh.append((bit, centre, abs(self._goal - centre) - 2 * radius_m))
        self._known = seen ^ self._own
        if fresh:
            self._targets += fresh
            self._push_targets(self._steps, fresh)

    def _go_on_from(self, step: _Step) -> None:
        leg = step.leg
        rivals = self._arrivals.setdefault(leg.peg, [])
        for rival in rivals:
            if self._beats(rival, step):
                return
        sweep, stopper = self._legs.first_spoke(leg, leg.side, self._solid)
        if stopper:
            step.free_sweep, step.stopper = sweep, stopper
        rivals.append(step)
        self._steps.append(step)
        self._push_legs(step, ~self._goal_node)
        self._push_targets((step,), self._targets)

    def _beats(self, rival: _Step, step: _Step) -> bool:
        """Whether walking round the peg from the rival's end is the shorter way to the step's."""
        turn = angle_between(rival.leg.bearing, step.leg.bearing)
        walk_m = abs(turn) * self._obstacles.radii_m[step.leg.peg]
        if rival.length_m + walk_m > step.length_m - 1e-6:
            return False
        return self._legs.first_spoke(rival.leg, 1 if turn > 0 else -1, self._solid)[0] > abs(turn)

    def _push_targets(self, steps: Sequence[_Step], targets: Sequence[_Target]) -> None:
        queue, pushes = self._queue, self._pushes
        for step in steps:
            end, so_far_m = step.leg.end, step.length_m
            for bit, centre, rest_m in targets:
                heappush(
                    queue, (so_far_m + abs(centre - end) + rest_m, next(pushes), step, bit, None)
                )

    def _push_legs(self, step: _Step, target: int) -> None:
        last, known = step.leg, self._known
        legs = step.onward.get(target)
        if legs is None:
            legs = self._legs.make((last.peg, last.side), target)
        widest = min(step.free_sweep, _WIDEST_SWEEP) if step.stopper & known else _WIDEST_SWEEP
        for leg in legs:
            sweep = (last.side * (leg.heading - last.heading) + NO_SWEEP) % math.tau - NO_SWEEP
            if sweep <= widest and not (leg.met and leg.met & known):
                length_m = step.length_m + self._obstacles.radii_m[last.peg] * sweep + leg.length_m
                estimate_m = length_m + abs(self._goal - leg.end)
                heappush(self._queue, (estimate_m, next(self._pushes), step, leg, sweep))

    def _no_route(self, least_m: float) -> Route:
        return Route(least_m, (), 0, self._known & self._obstacles.cable_mask)

    def _route(self, last: _Step) -> Route:
        cables = self._obstacles.cable_mask
        legs, met, step = [], 0, last
        while step.previous:
            met |= self._legs.all_met_by(step.leg)
            if cables and step.previous.leg.side:
                met |= self._legs.swept(step.previous.leg, step.leg)
            legs.append(step.leg)
            step = step.previous
        return Route(last.length_m, tuple(reversed(legs)), met & cables, self._known & cables)
