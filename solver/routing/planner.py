"""Settles on which side of each peg every cable of a layout passes, and then spreads them.

Each takes its shortest way. Of two that cross, and of too many in one gap, the one that loses
least by it takes another.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, count
from typing import NamedTuple

import numpy as np

from ..checks.route_rules import asset_findings
from ..checks.spacing import find_tight_stretches, tight_km
from ..geometry.segments import proper_crossings
from ..layout import Cable, Layout
from ..monitor import Monitor
from .chart import Chart
from .courses import CourseChooser
from .crowding import Crowd, all_but_one, passes_through
from .enclosures import Enclosures
from .masks import bits_of, mask_of
from .obstacles import Fence
from .route_finder import RouteFinder
from .spreading.spreader import Jam, Spreader
from .spreading.wires import Wires
from .ways import Sketch

_CHECKPOINTS_BEFORE_DOUBT = 3
_MOST_UNCROSSINGS = 40
_MOST_RELIEFS = 6
_LONGEST_RELIEF = 1.5  # times the cable's length
_RELIEF_CLEARANCES = 8  # a further allowance, which takes a short cable round a foundation


@dataclass(frozen=True)
class Laid:
    layout: Layout | None  # a cable per edge, in order
    crowds: tuple[Crowd, ...] = ()  # what did not fit


class _Attempt(NamedTuple):
    layout: Layout | None
    tight_km: float
    jams: list[Jam]
    stuck: list[int]
    wires: Wires


class _FencedInError(Exception):
    """Ends a search that cannot succeed."""


class Planner:
    """A cable is a place in `edges`, in which a turbine's twin feeders stand twice."""

    def __init__(
        self, chart: Chart, edges: Sequence[int], chooser: CourseChooser, monitor: Monitor
    ) -> None:
        self._chart, self._edges, self._monitor = chart, edges, monitor
        self._chooser, self._network = chooser, chart.network
        self._fixed = {e: self._network.cables[e] for e in edges if e in self._network.fixed}
        self._sketches: dict[int, Sketch] = {}
        self._keys: dict[int, int] = {}  # by cable: the chart's link that it still follows
        self._shortest: set[int] = set()  # feeders that nothing but those links has turned aside
        self._avoided: dict[int, set[int]] = defaultdict(set)  # by cable: others that it crossed
        self._barred: dict[int, list[Fence]] = defaultdict(list)  # by cable: gaps that it left

    def lay(self, unwelcome: int, on_draft: Callable[[Layout], object] | None) -> Laid:
        """Links avoid the courses in the mask `unwelcome` if they can."""
        stuck = self._sketch_all(unwelcome) or self._uncross()
        if stuck:
            return Laid(None, (self._all_but_one(stuck),))
        best = latest = self._spread()
        if on_draft and best.layout and best.tight_km:
            on_draft(best.layout)
        for _ in range(_MOST_RELIEFS):
            if not latest.tight_km or not self._relieve(latest.jams):
                break
            latest = self._spread()
            if latest.layout and latest.tight_km >= best.tight_km:
                break
            best = min(best, latest, key=lambda attempt: attempt.tight_km)
        if best.layout and self._chart.steerer:
            cables = [best.layout.cables[cable] for cable in self._order]
            steered = self._chart.steerer.steer(best.wires, cables, self._monitor)
            best = best._replace(layout=self._layout(steered))
        crowds = tuple(self._crowd(jam, best.wires) for jam in best.jams) if best.tight_km else ()
        return Laid(best.layout, crowds or ((self._all_but_one(best.stuck),) if best.stuck else ()))

    @property
    def _order(self) -> list[int]:
        return sorted(self._sketches)

    def _sketch_all(self, unwelcome: int) -> list[int]:
        """Returns a cable that has no route, if there is one."""
        network, chart = self._network, self._chart
        built = mask_of(edge for edge in self._edges if not network.flexible[edge])
        keys = set(bits_of(self._chooser.choose(built, unwelcome)[0]))
        is_built = np.zeros(len(network.cables) + len(network.courses), dtype=bool)
        is_built[list(keys)] = True
        ones, others = network.clashes.T
        for pair in network.clashes[is_built[ones] & is_built[others]].tolist():
            if keys.issuperset(pair):  # the longer one has less to add by going round
                loose = [key for key in pair if key in chart.links]
                keys.difference_update(sorted(loose, key=lambda k: chart.sketch(k).length_m)[-1:])
        key_of = {network.courses[key].edge if key in network.courses else key: key for key in keys}
        for cable, edge in enumerate(self._edges):
            if edge in key_of and edge not in self._fixed:
                self._keys[cable], self._sketches[cable] = key_of[edge], chart.sketch(key_of[edge])
        mask = mask_of(keys)
        for cable, edge in enumerate(self._edges):
            if edge not in key_of:
                sketch = self._find(chart.finder, cable, mask)
                if sketch is None:
                    return [cable]
                self._sketches[cable] = sketch
                if network.flexible[edge]:
                    self._shortest.add(cable)
        return []

    def _uncross(self) -> list[int]:
        """Returns two cables that cross and cannot be parted, if there are any."""
        free = [cable for cable in self._order if cable not in self._keys]
        crossing = [pair for pair in combinations(free, 2) if self._cross(*pair)]
        for _ in range(_MOST_UNCROSSINGS):
            if not crossing:
                return []
            options = []
            for cable in crossing[0]:
                others = {sum(pair) - cable for pair in crossing if cable in pair}
                sketch = self._reroute(cable, others, [])
                if sketch is not None:
                    added_m = sketch.length_m - self._sketches[cable].length_m
                    options.append((added_m / len(others), cable, others, sketch))
            if not options:
                break
            _, cable, others, sketch = min(options, key=lambda option: option[:2])
            self._avoided[cable] |= others
            self._take(cable, sketch)
            crossing = [pair for pair in crossing if cable not in pair]
            crossing += [(cable, o) for o in free if o not in others and self._cross(cable, o)]
        return list(crossing[0]) if crossing else []

    def _cross(self, cable: int, other: int) -> bool:
        one, two = self._sketches[cable], self._sketches[other]
        if cable == other or not self._chart.problem.rules.avoid_crossings:
            return False
        if one.way.end == two.way.end and self._shortest.issuperset((cable, other)):
            return False  # shortest routes to one place share stretches, but never cross
        return one.way != two.way and one.crosses(two)

    def _relieve(self, jams: list[Jam]) -> bool:
        """Send cables round by another gap. True if any went."""
        order, peg_count = self._order, len(self._chart.finder.obstacles.centres)
        relieved: set[int] = set()
        for jam in jams:
            cables = [order[cable] for cable in jam.cables]
            gate = Fence(jam.ends, [peg for peg in jam.pegs if peg < peg_count])
            for _ in range(len(cables) - jam.room if relieved.isdisjoint(cables) else 0):
                # Only a cable at the side of the bundle can leave it without crossing the rest.
                options = [o for c in {cables[0], cables[-1]} if (o := self._way_round(c, gate))]
                if not options:
                    break
                _, cable, sketch = min(options, key=lambda option: option[:2])
                self._barred[cable].append(gate)
                self._take(cable, sketch)
                cables.remove(cable)
                relieved.add(cable)
        return bool(relieved)

    def _way_round(self, cable: int, gate: Fence) -> tuple[float, int, Sketch] | None:
        """What it adds, the cable, and a sketch that crosses neither the gate nor any other."""
        length_m = self._sketches[cable].length_m
        limit_m = (
            _LONGEST_RELIEF * length_m + _RELIEF_CLEARANCES * self._chart.problem.rules.clearance_m
        )
        free = [other for other in self._order if other not in self._keys and other != cable]
        others: set[int] = set()
        while sketch := self._reroute(cable, others, [gate], limit_m):
            crossed = {other for other in free if sketch.crosses(self._sketches[other])} - others
            if not crossed or not self._chart.problem.rules.avoid_crossings:
                return sketch.length_m - length_m, cable, sketch
            others |= crossed
        return None

    def _take(self, cable: int, sketch: Sketch) -> None:
        self._sketches[cable] = sketch
        self._shortest.discard(cable)
        self._keys.pop(cable, None)

    def _reroute(
        self, cable: int, others: Iterable[int], gates: list[Fence], limit_m: float = np.inf
    ) -> Sketch | None:
        """Round the links, these other cables and gates, and all that it has had to avoid."""
        fences = [
            self._sketches[other].fence() for other in sorted({*others, *self._avoided[cable]})
        ]
        links = [key for other, key in self._keys.items() if other != cable]
        fences += [*gates, *self._barred[cable]]
        finder = self._chart.finder.with_fences([*links, *self._fixed], fences)
        return self._find(finder, cable, finder.obstacles.cable_mask, limit_m)

    def _find(
        self, finder: RouteFinder, cable: int, built: int, limit_m: float = np.inf
    ) -> Sketch | None:
        pair, checkpoints = self._network.cables[self._edges[cable]].pair, count()

        def checkpoint() -> None:
            self._monitor.check()
            if next(checkpoints) == _CHECKPOINTS_BEFORE_DOUBT and self._is_fenced_in(cable):
                raise _FencedInError

        try:
            route = self._chart.find(finder, pair, built, limit_m, checkpoint)
        except _FencedInError:
            return None
        return Sketch(finder.obstacles, route.way) if route.legs else None

    def _is_fenced_in(self, cable: int) -> bool:
        # A route may pass inside the bend of a link, so only the straight ones are sure to bar it.
        links = [self._sketches[other] for other in self._keys if other != cable]
        walls = [*self._fixed.values(), *(s.cable() for s in links if not s.way.contacts)]
        enclosures = Enclosures(self._chart.problem, self._chart.zones, walls)
        return enclosures.separate(self._network.cables[self._edges[cable]].pair)

    def _spread(self) -> _Attempt:
        chart, problem, order = self._chart, self._chart.problem, self._order
        sketches, pegs = [self._sketches[cable] for cable in order], chart.finder.obstacles
        wires = Wires(problem, chart.zones, pegs, chart.assets, sketches, self._fixed, chart.rims)
        cables, jams, stuck = Spreader(wires, self._monitor).spread()
        if not stuck and self._chart.assets:
            improper = {index for index, *_ in asset_findings(problem.site, problem.rules, cables)}
            stuck = sorted(improper)
        if stuck:
            return _Attempt(None, np.inf, jams, [order[cable] for cable in stuck], wires)
        layout = self._layout(cables)
        # A jam does no harm inside an approach, where cables may lie close.
        tight = find_tight_stretches(problem.site, problem.rules, layout) if jams else []
        return _Attempt(layout, tight_km(tight), jams, [], wires)

    def _layout(self, cables: list[Cable]) -> Layout:
        moved = dict(zip(self._order, cables))
        return Layout(tuple(self._fixed.get(e) or moved[c] for c, e in enumerate(self._edges)))

    def _crowd(self, jam: Jam, wires: Wires) -> Crowd:
        """Feeders are counted as they come to be routed, and other cables as they are drawn."""
        network = self._network
        lines = self._chart.drawn_lines
        one_side, other_side = np.array(jam.ends)
        cutting = proper_crossings(one_side, other_side, lines.tail, lines.head)[0]
        edges = frozenset(
            edge
            for edge in lines.cable[cutting].tolist()
            if passes_through(jam.ends, (complex(*xy_m) for xy_m in network.cables[edge].path_m))
        )
        count = len(edges.intersection(self._edges)) + sum(
            passes_through(jam.ends, sketch.points())
            for cable, sketch in zip(self._order, wires.sketches)
            if network.flexible[self._edges[cable]]
        )
        if not count:  # they all end on its two sides
            return self._all_but_one([self._order[cable] for cable in jam.cables])
        surplus = len(jam.cables) - jam.room
        if jam.is_at_end:  # a fan may part more than there is room for, so the limit falls slowly
            surplus = (surplus + 1) // 2
        return Crowd(edges, max(0, count - surplus), jam.ends)

    def _all_but_one(self, cables: list[int]) -> Crowd:
        return all_but_one(self._edges[cable] for cable in cables)
