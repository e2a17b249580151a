"""Draws candidate cables by the geometry rules, and judges those that users have drawn."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from itertools import chain, compress
from operator import attrgetter
from typing import NamedTuple

from shapely.geometry import LineString, Point

from ..checks.route_rules import route_findings
from ..errors import InputError
from ..geometry.clearance import (
    check_foundations_apart,
    foundation_radius_m,
    foundations_in_the_way,
)
from ..geometry.limits import MAX_FOUNDATIONS, SNAP_M
from ..geometry.segments import as_complex, distance_to_segment_m
from ..geometry.zones import Zones, describe_node
from ..layout import Cable
from ..monitor import Monitor
from ..problem import Pair, Problem, Routing
from ..routing.chart import obstacles_of
from ..routing.obstacles import Obstacles
from ..routing.route_finder import RouteFinder
from ..routing.traces import Traces
from ..routing.ways import Way
from .courses import foundations_near, past_foundations, round_anything
from .neighbours import feeder_pairs, link_pairs

_LONGEST_DETOUR = 2.0  # times the straight distance
_FEWEST_LINKS = 4  # a turbine with fewer takes longer detours too
_BOUND_RADIUS_M = 1e-4
_LINKS_PER_CHECK = 100


class Drawing(NamedTuple):
    way: Way
    length_m: float
    cable: Cable


class Draft(NamedTuple):
    cable: Cable  # drawn from its lower node
    is_fixed: bool = False
    courses: Sequence[Drawing] = ()  # of a link that is bent or has a choice; shortest first


def is_straight(cable: Cable) -> bool:
    if len(cable.path_m) == 2:
        return True
    points = as_complex(cable.path_m)
    aside_m = distance_to_segment_m(points, points[:1], points[-1:]).max()
    return max(aside_m, cable.route_length_m - abs(points[-1] - points[0])) <= SNAP_M


class Drafter:
    """It remembers what it has drawn, so a wider network costs only its new cables."""

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        """Raises InputError if the site breaks the rules."""
        self._problem, self._site, self._rules = problem, problem.site, problem.rules
        self.zones, self._monitor = _checked_zones(problem), monitor
        self._direct: dict[Pair, Draft | None] = {}  # feeders, and links that keep near their line
        self._detours: dict[tuple[Pair, float], Draft | None] = {}  # also by the longest allowed
        self._least_m: dict[Pair, float] = {}  # of the bent ones

    @cached_property
    def automatic_pairs(self) -> set[Pair]:
        links = link_pairs(self._site, self._rules, self._monitor)
        return links | feeder_pairs(self._site, self._rules, self.zones.regions)

    def draw(self, pairs: Iterable[Pair], wanted: Collection[Pair] = ()) -> dict[Pair, Draft]:
        """A draft for each pair that can have one. A `wanted` link may make any detour."""
        pairs, count = sorted(pairs), self._site.turbine_count
        points_m, regions = list(map(tuple, self._site.xy_m.tolist())), self.zones.regions.tolist()
        may_bend = self._rules.routing == Routing.BEND
        if may_bend:
            pairs = [p for p in pairs if p[1] >= count or regions[p[0]] == regions[p[1]]]
        fresh = [pair for pair in pairs if pair not in self._direct]
        straight = [Cable(low, high, (points_m[low], points_m[high])) for low, high in fresh]
        if may_bend:
            drafts = self._draw_links([cable for cable in straight if cable.end < count])
            drafts.update(self._draw_feeders([cable for cable in straight if cable.end >= count]))
        else:
            judged = zip(straight, self.violations(straight))
            drafts = {cable.pair: Draft(cable, True) for cable, broken in judged if not broken}
        self._direct.update(zip(fresh, map(drafts.get, fresh)))
        drafts = {pair: draft for pair in pairs if (draft := self._direct[pair])}
        if may_bend:
            self._add_detours(
                [p for p in pairs if p[1] < count and p not in drafts], wanted, drafts
            )
        return drafts

    def least_lengths_m(self, drafts: Sequence[Draft]) -> list[float]:
        """Per draft. No valid route between its ends is shorter."""
        bent = [d.cable for d in drafts if len(d.cable.path_m) > 2 and not d.is_fixed]
        if self.zones.exist:
            fresh = [
                Cable.straight(self._site, *c.pair) for c in bent if c.pair not in self._least_m
            ]
            for line, is_blocked in zip(fresh, self.zones.block(fresh).tolist()):
                self._least_m[line.pair] = max(
                    line.route_length_m, self._round_zones_m(line.pair) if is_blocked else 0.0
                )
        return [
            cable.route_length_m
            if is_fixed
            else self._least_m.get(cable.pair) or math.dist(cable.path_m[0], cable.path_m[-1])
            for cable, is_fixed, _ in drafts
        ]

    def violations(self, cables: Sequence[Cable]) -> list[str | None]:
        """Per cable, which rule it breaks as drawn, in words that follow its name."""
        site, rules = self._site, self._rules
        in_the_way = foundations_in_the_way(site, rules, cables, self._monitor)
        violations: list[str | None] = []
        findings = {index: words for index, _, words, _ in route_findings(site, rules, cables)}
        blocked = self.zones.block(cables)
        for index, (cable, node) in enumerate(zip(cables, in_the_way.tolist())):
            self._monitor.check()
            violation = None
            if cable.start == cable.end:
                violation = "starts and ends on one foundation"
            elif site.is_substation(cable.pair[0]):
                violation = "joins two substations"
            elif rules.routing == Routing.STRAIGHT and not is_straight(cable):
                violation = "is bent, but ROUTING is straight only"
            elif node >= 0:
                gap_m = LineString(cable.path_m).distance(Point(site.point_m(node)))
                violation = (
                    f"passes within CLEARANCE of {describe_node(site, node)} ({gap_m:.2f} m)"
                )
            elif index in findings:
                violation = findings[index]
            elif blocked[index]:
                violation = "leaves the boundary or enters an exclusion zone"
            elif len(cable.path_m) > 2 and not LineString(cable.path_m).is_simple:
                violation = "crosses itself"
            violations.append(violation)
        return violations

    def _draw_feeders(self, feeders: list[Cable]) -> dict[Pair, Draft]:
        drafts, ways = {}, []
        for feeder, is_clear in zip(feeders, self._are_clear(feeders)):
            if is_clear:
                drafts[feeder.pair] = Draft(feeder)
            elif (route := self._finder.find(*feeder.pair, checkpoint=self._monitor.check)).legs:
                ways.append(route.way)
        drafts.update((cable.pair, Draft(cable)) for cable in Traces(self.pegs, ways).cables())
        return drafts

    def _draw_links(self, links: list[Cable]) -> dict[Pair, Draft]:
        reach_m = foundation_radius_m(self._rules) + self.zones.setback_m
        nodes, pegs = as_complex(self._site.xy_m), self.pegs
        links = list(compress(links, ~self.zones.hinder(links)))
        drafts: dict[Pair, Draft] = {}
        ways: list[Way] = []
        for index, near in enumerate(foundations_near(nodes, links, reach_m, self._monitor)):
            if index % _LINKS_PER_CHECK == 0:
                self._monitor.check()
            if not near:
                drafts[links[index].pair] = Draft(links[index])
            elif pegs.plugged.isdisjoint([node for _, node, _ in near]):
                ways += past_foundations(pegs, links[index], near)
        drawings = sorted(self._clear_drawings(ways), key=attrgetter("length_m"))
        return {**drafts, **_with_courses(drawings)}

    def _add_detours(
        self, links: list[Pair], wanted: Collection[Pair], drafts: dict[Pair, Draft]
    ) -> None:
        drafts.update(self._round_zones([p for p in links if p in wanted], math.inf))
        drafts.update(self._round_zones([p for p in links if p not in wanted], _LONGEST_DETOUR))
        left_out = [pair for pair in links if pair not in drafts]
        counts = Counter(chain.from_iterable(drafts if left_out else ()))
        for turbine in sorted(set(chain.from_iterable(left_out))):
            if counts[turbine] < _FEWEST_LINKS:
                found = self._round_zones([pair for pair in left_out if turbine in pair], math.inf)
                found.sort(key=lambda item: item[1].cable.route_length_m)
                drafts.update(found[: _FEWEST_LINKS - counts[turbine]])

    def _round_zones(self, links: list[Pair], longest: float) -> list[tuple[Pair, Draft]]:
        """Those with a way round that is at most `longest` times their straight line."""
        fresh, ways = [pair for pair in links if (pair, longest) not in self._detours], []
        for pair in fresh:
            line = Cable.straight(self._site, *pair)
            ways += round_anything(self._finder, line, longest * line.route_length_m, self._monitor)
        drafts = _with_courses(self._clear_drawings(ways)) if ways else {}
        self._detours.update(((pair, longest), drafts.get(pair)) for pair in fresh)
        return [(pair, draft) for pair in links if (draft := self._detours[pair, longest])]

    def _clear_drawings(self, ways: list[Way]) -> Iterable[Drawing]:
        traces = Traces(self.pegs, ways)
        cables = traces.cables()
        return compress(
            map(Drawing, ways, traces.lengths_m.tolist(), cables), self._are_clear(cables)
        )

    def _are_clear(self, cables: list[Cable]) -> list[bool]:
        """Of foundations and zones."""
        in_the_way = foundations_in_the_way(self._site, self._rules, cables, self._monitor)
        return list(((in_the_way < 0) & ~self.zones.hinder(cables)).tolist())

    def _round_zones_m(self, pair: Pair) -> float:
        route = self._bound_finder.find(*pair, checkpoint=self._monitor.check)
        return route.length_m if route.legs else 0.0

    @cached_property
    def pegs(self) -> Obstacles:
        return obstacles_of(self._problem, self.zones)

    @cached_property
    def _finder(self) -> RouteFinder:
        return RouteFinder(self.pegs)

    @cached_property
    def _bound_finder(self) -> RouteFinder:
        radius_m = max(self._rules.clearance_m - SNAP_M, _BOUND_RADIUS_M)
        outlines = self.zones.generous_outlines
        return RouteFinder(Obstacles(self._site, outlines, radius_m, _BOUND_RADIUS_M))


def _checked_zones(problem: Problem) -> Zones:
    site = problem.site
    if site.node_count > MAX_FOUNDATIONS:
        raise InputError(
            f"The site has {site.node_count:,} turbines and substations; the limit is "
            f"{MAX_FOUNDATIONS:,}. Design the farm in parts."
        )
    zones = Zones(site, problem.rules)
    check_foundations_apart(site, problem.rules)
    zones.check_foundations()
    return zones


def _with_courses(drawings: Iterable[Drawing]) -> dict[Pair, Draft]:
    """The first two drawings of each link."""
    courses = defaultdict(list)
    for drawing in drawings:
        courses[drawing.way[:2]].append(drawing)
    return {pair: Draft(own[0].cable, False, own[:2]) for pair, own in courses.items()}
