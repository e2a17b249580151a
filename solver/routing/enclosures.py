"""Tells quickly that a feeder is fenced in, where a search would have to try every way out."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

from shapely.geometry import MultiLineString, MultiPoint, Point, Polygon
from shapely.ops import unary_union

from ..geometry.clearance import foundation_radius_m
from ..geometry.limits import SNAP_M, TOUCH_M
from ..geometry.polygons import polygons_of
from ..geometry.zones import Zones
from ..layout import Cable
from ..problem import Pair, Problem


class Enclosures:
    """The pieces into which cables, foundations and zones cut the seabed."""

    def __init__(self, problem: Problem, zones: Zones, cables: Iterable[Cable]) -> None:
        self._site, self._zones = problem.site, zones
        self._radius_m = foundation_radius_m(problem.rules)
        self._paths = [cable.path_m for cable in cables if problem.rules.avoid_crossings]

    def separate(self, pair: Pair) -> bool:
        """True only if no route joins the two nodes."""
        ends = [Point(self._site.point_m(node)) for node in pair]
        reach_m = self._radius_m + SNAP_M
        return not any(all(piece.distance(end) < reach_m for end in ends) for piece in self._pieces)

    @cached_property
    def _pieces(self) -> list[Polygon]:
        solid = [MultiPoint(self._site.xy_m.tolist()).buffer(self._radius_m, 3)]
        if self._paths:
            solid.append(MultiLineString(self._paths).buffer(TOUCH_M, 1))
        taken = unary_union(solid)
        seabed = self._zones.open_area if self._zones.exist else taken.envelope.buffer(1000.0, 1)
        return polygons_of(seabed.difference(taken))
