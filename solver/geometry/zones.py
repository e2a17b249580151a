"""The seabed that cables may use: inside the boundary, outside the exclusions and sectors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from shapely.geometry import LineString, Point, box
from shapely.geometry.base import BaseGeometry
from shapely.geometry.polygon import orient
from shapely.ops import unary_union
from shapely.prepared import prep

from ..areas import LONGEST_CORRIDOR_M, corridors, keep_out_sectors
from ..errors import InputError, name_some
from ..layout import Cable
from ..problem import GeometryRules
from ..site import Site
from .clearance import foundation_radius_m
from .coverage import Coverage
from .limits import LEAST_SPACING_M, MAX_ZONE_VERTICES, ROUNDING_M, SNAP_M
from .outlines import Outline, with_hulls
from .polygons import points_of, polygons_of, rings_of, vertex_count
from .segments import as_complex

_EXACT_VERTICES = 400  # more detailed zones are simplified for routing
_SIMPLIFIED_VERTICES = 3_000
_SIMPLIFY_STEPS_M = (1.0, 2.0, 4.0, 8.0, 16.0)
_MITRE = 2
_SECTOR_STEP_DEG = 30.0


class Zones:
    def __init__(self, site: Site, rules: GeometryRules) -> None:
        """Raises InputError if the zones have more than MAX_ZONE_VERTICES."""
        self._site, self._rules = site, rules
        self._exclusions = site.exclusions or None
        self._boundary = site.boundary or None
        self._corridors = [corridor.area for corridor in corridors(site, rules)]
        self._sectors = unary_union(keep_out_sectors(site, rules, _SECTOR_STEP_DEG)) or None
        self.setback_m = rules.zone_setback_m if self._boundary or self._exclusions else 0.0
        self.exist = bool(self._boundary or self._exclusions or self._sectors)
        self._near_edge: dict[int, bool] = {}
        count = vertex_count(self._boundary, self._exclusions)
        if count > MAX_ZONE_VERTICES:
            raise InputError(
                f"The boundary and the exclusions have {count:,} vertices; the limit is "
                f"{MAX_ZONE_VERTICES:,}. Clip them to the farm, or simplify them."
            )

    def check_foundations(self) -> None:
        """Raise InputError for any that is off limits, or that no cable can reach."""
        if not self.exist:
            return
        site = self._site
        stray = [node for node in range(site.node_count) if self.regions[node] < 0]
        lease = unary_union([self._boundary, *self._corridors]) if self._boundary else None
        inside = prep(_grown(lease, ROUNDING_M)) if stray and lease else None
        outside = [n for n in stray if inside and not inside.intersects(Point(site.point_m(n)))]
        far = [node for node in outside if site.is_substation(node)]
        in_sector = [n for n in stray if self._zoned_area.intersects(Point(site.point_m(n)))]
        served = set(self.regions[site.turbine_count :].tolist())
        sealed = [node for node in range(site.turbine_count) if self.regions[node] not in served]
        farmed = set(self.regions[: site.turbine_count].tolist())
        idle = [
            n for n in range(site.turbine_count, site.node_count) if self.regions[n] not in farmed
        ]
        corridor = "Open a corridor for cables in the BOUNDARY or EXCLUSIONS layer"
        widen = "Move them, or widen the BOUNDARY layer"
        for nodes, complaint, remedy in (
            (far, f"Over {LONGEST_CORRIDOR_M / 1000:g} km outside the boundary", widen),
            (outside, "Outside the boundary", widen),
            (in_sector, "Inside a turbine's keep-out sector", "Lower KEEP_OUT_RADIUS, or turn it"),
            (stray, "Inside an exclusion zone", "Move them, or cut back the EXCLUSIONS layer"),
            (idle, "Sealed off by the zones from every turbine", corridor),
            (sealed, "Sealed off by the zones from every substation", corridor),
        ):
            if nodes:
                names = name_some(describe_node(site, node) for node in nodes)
                raise InputError(f"{complaint}: {names}. {remedy}.")

    @cached_property
    def regions(self) -> np.ndarray:
        """Per node, which connected piece of open seabed it stands in; -1 for none."""
        site = self._site
        if not self.exist:
            return np.zeros(site.node_count, dtype=int)
        regions = np.full(site.node_count, -1)
        for region, polygon in enumerate(polygons_of(self.open_area)):
            west, south, east, north = polygon.bounds
            boxed = ((site.xy_m >= (west, south)) & (site.xy_m <= (east, north))).all(axis=1)
            prepared = prep(polygon)
            for node in np.flatnonzero(boxed):
                if prepared.intersects(Point(site.point_m(node))):
                    regions[node] = region
        return regions

    def block(self, cables: Sequence[Cable]) -> np.ndarray:
        """Per cable, whether it leaves the open seabed. Only feeders may use a corridor."""
        if not self.exist:
            return np.zeros(len(cables), dtype=bool)
        blocked = ~self._open.covers(cables)
        if self._corridors:
            links = [n for n, c in enumerate(cables) if not self._site.is_substation(c.pair[1])]
            blocked[links] = ~self._open_to_links.covers([cables[index] for index in links])
        return blocked

    def hinder(self, cables: Sequence[Cable]) -> np.ndarray:
        """Per cable, whether it is blocked or strays from the safe outlines that routes keep to."""
        if not self.exist or self._safe_area is self.open_area:
            return self.block(cables)
        return self.block(cables) | ~self._safe.covers(cables)

    def lie_across(self, cables: Sequence[Cable]) -> np.ndarray:
        """Per cable, whether the boundary or an exclusion hinders it, whatever the sectors do."""
        if not self._sectors:
            return self.hinder(cables)
        return ~Coverage(self._simplified_safely).covers(cables)

    def stray_point(self, cable: Cable) -> complex:
        """A place where a blocked cable leaves the open seabed."""
        line = LineString(cable.path_m)
        point = (line.difference(self.open_area) or line).representative_point()
        return complex(point.x, point.y)

    def setbacks_m(self, points: Sequence[complex]) -> list[float]:
        """For points on the safe outlines. The edge of a sector has no setback."""
        if not self.setback_m or not self._sectors:
            return [self.setback_m] * len(points)
        on_sector = self._prepared_sectors.intersects
        return [0.0 if on_sector(Point(p.real, p.imag)) else self.setback_m for p in points]

    def is_near_edge(self, node: int) -> bool:
        """Whether its approach reaches a zone, a setback or a sector."""
        if self.exist and node not in self._near_edge:
            reach_m = 1.02 * self._rules.approach_m(self._site, node) + 1
            rim = Point(self._site.point_m(node)).buffer(reach_m, 4).boundary
            self._near_edge[node] = not self._prepared_set_back.covers(rim)
        return self._near_edge.get(node, False)

    @cached_property
    def safe_outlines(self) -> list[Outline]:
        """A route that keeps within these is allowed, once it has been set back from them."""
        return self._outlines(self._safe_area) if self.exist else []

    @cached_property
    def generous_outlines(self) -> list[Outline]:
        """Every allowed route keeps within these."""
        area, error_m = self._simplified
        area = _grown(area, 2 * error_m + SNAP_M)
        if self._sectors:
            inner = replace(self._rules, keep_out_radius_m=self._rules.keep_out_radius_m * 0.96)
            sectors = unary_union(keep_out_sectors(self._site, inner, _SECTOR_STEP_DEG))
            area = area.difference(_grown(sectors, -SNAP_M))
        return self._outlines(area)

    def _outlines(self, area: BaseGeometry) -> list[Outline]:
        polygons = [orient(polygon.simplify(1e-6)) for polygon in polygons_of(area)]
        points = [points_of(ring)[:-1] for ring in rings_of(*polygons)]
        radius_m = foundation_radius_m(self._rules) + 2 * LEAST_SPACING_M + self.setback_m
        return with_hulls(points, as_complex(self._site.xy_m), radius_m)

    @cached_property
    def open_area(self) -> BaseGeometry:
        return self._without_sectors(self._zoned_area)

    @cached_property
    def set_back_area(self) -> BaseGeometry:
        """Where a cable may lie outside the approaches of its own ends."""
        return self._without_sectors(_grown(self._simplified_safely, -self.setback_m - SNAP_M))

    @cached_property
    def _zoned_area(self) -> BaseGeometry:
        """Within the boundary and its corridors, less the exclusions."""
        if self._boundary is None:
            bounds_m = self._exclusions.bounds if self._exclusions else ()
            corners_m = np.vstack([self._site.xy_m, np.reshape(bounds_m, (-1, 2))])
            margin_m = 1000.0 + np.ptp(corners_m, axis=0).max() + 2 * self.setback_m
            margin_m += self._rules.keep_out_radius_m if self._sectors else 0.0
            area = box(*(corners_m.min(axis=0) - margin_m), *(corners_m.max(axis=0) + margin_m))
        elif self._corridors:
            area = unary_union([self._boundary, *self._corridors])
        else:
            area = self._boundary
        if self._exclusions is not None:
            area = area.difference(self._exclusions)
        return _grown(area, ROUNDING_M)

    def _without_sectors(self, area: BaseGeometry) -> BaseGeometry:
        return area.difference(self._inner_sectors) if self._sectors else area

    @cached_property
    def _inner_sectors(self) -> BaseGeometry:
        return _grown(self._sectors, -ROUNDING_M / 2)

    @cached_property
    def _simplified_safely(self) -> BaseGeometry:
        area, error_m = self._simplified
        if not error_m:
            return area
        area = _grown(area, -error_m)
        # Foundations that stand at the very edge keep the exact outline around them.
        inside = prep(_grown(area, -error_m))
        points = [Point(xy_m) for xy_m in self._site.xy_m.tolist()]
        patches = [p.buffer(8 * error_m, 2) for p in points if not inside.contains(p)]
        return unary_union([area, *patches]).intersection(self._zoned_area)

    @cached_property
    def _safe_area(self) -> BaseGeometry:
        area = self._simplified_safely
        if self.setback_m:
            area = area.difference(self._channels(area))
        return self.open_area if area is self._zoned_area else self._without_sectors(area)

    def _channels(self, area: BaseGeometry) -> BaseGeometry:
        """Seabed too narrow for the setback, but for a foundation's approach that lies in it."""
        roomy = area.buffer(-self.setback_m - LEAST_SPACING_M, 4)
        reached = roomy.buffer(self.setback_m + 2 * LEAST_SPACING_M, 4, join_style=_MITRE)
        narrow, site = area.difference(reached), self._site
        if narrow.is_empty:
            return narrow
        is_near = prep(narrow.buffer(LEAST_SPACING_M, 1)).intersects
        approaches = [
            point.buffer(self._rules.approach_m(site, node), 4)
            for node, point in enumerate(map(Point, site.xy_m.tolist()))
            if is_near(point)
        ]
        return _grown(narrow, ROUNDING_M).difference(unary_union(approaches))

    @cached_property
    def _open(self) -> Coverage:
        return Coverage(self.open_area)

    @cached_property
    def _open_to_links(self) -> Coverage:
        return Coverage(self.open_area.intersection(_grown(self._boundary, ROUNDING_M)))

    @cached_property
    def _safe(self) -> Coverage:
        return Coverage(self._safe_area)

    @cached_property
    def _prepared_set_back(self) -> BaseGeometry:
        return prep(self.set_back_area)

    @cached_property
    def _prepared_sectors(self) -> BaseGeometry:
        return prep(_grown(self._sectors, ROUNDING_M))

    @cached_property
    def _simplified(self) -> tuple[BaseGeometry, float]:
        """The zoned seabed with few enough vertices, and how far its edge may have moved."""
        if vertex_count(self._zoned_area) <= _EXACT_VERTICES:
            return self._zoned_area, 0.0
        for error_m in _SIMPLIFY_STEPS_M:
            area = self._zoned_area.simplify(error_m)
            if vertex_count(area) <= _SIMPLIFIED_VERTICES:
                break
        return area, error_m


def describe_node(site: Site, node: int) -> str:
    return f"{'substation' if site.is_substation(node) else 'turbine'} {site.label(node)}"


def _grown(area: BaseGeometry, distance_m: float) -> BaseGeometry:
    return area.buffer(distance_m, join_style=_MITRE, mitre_limit=1.5)
