"""A layout's map in SVG."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry

from ..areas import corridors
from ..checks.violations import cable_name, midpoint_m
from ..geometry.polygons import rings_of
from ..layout import Point
from ..ratings import CableType
from ..seabed.ground import Seabed
from ..seabed.survey import AssetCrossing
from ..site import Site
from ..study.evaluation import Evaluation
from ..study.route_warnings import Concern
from .markup import Markup, join, legend, svg, tag
from .units import Money, distance_text, round_step

MOST_LABELS = 200
LONGEST_LABEL = 14
MARGIN = 44  # in the drawing's units, which are about a pixel
# By kind of warning, from the bottom up: the class of its halo, and its meaning.
_HALOS = {
    Concern.VOLTAGE: ("halo voltage", "Unusual voltage"),
    Concern.TIGHT: ("halo tight", "Tight cable"),
    Concern.TIGHT_RING: ("halo tight-ring", "Tight within one ring"),
}


class MapView:
    """One extent and scale for all the layouts of a report, so that their maps compare."""

    def __init__(
        self, evaluations: Sequence[Evaluation], money: Money, width: float, most_height: float
    ) -> None:
        self.site, self.money = evaluations[0].problem.site, money
        self.corridors = corridors(self.site, evaluations[0].problem.rules)
        points_m = np.array(
            [
                *self.site.xy_m.tolist(),
                *(p for corridor in self.corridors for p in corridor.area.exterior.coords),
                *(p for e in evaluations for cable in e.priced.cables for p in cable.cable.path_m),
            ]
        )
        low_m, high_m = points_m.min(axis=0), points_m.max(axis=0)
        if self.site.boundary is not None:  # show it, unless it is far larger than the farm
            reach_m = 0.2 * (high_m - low_m).max()
            bounds_m = np.reshape(self.site.boundary.bounds, (2, 2))
            low_m = np.clip(bounds_m[0], low_m - reach_m, low_m)
            high_m = np.clip(bounds_m[1], high_m, high_m + reach_m)
        size_m = np.maximum(high_m - low_m, 1.0)
        self.per_m = float(((np.array([width, most_height]) - 2 * MARGIN) / size_m).min())
        self.width, self.height = width, max(200.0, size_m[1] * self.per_m + 2 * MARGIN)
        self.centre_m = (low_m + high_m) / 2
        reach_m = np.array([self.width, self.height]) * 0.55 / self.per_m
        self.window = box(*(self.centre_m - reach_m), *(self.centre_m + reach_m))
        room = self.per_m * np.sqrt(size_m.prod() / self.site.node_count)
        self.radius = float(np.clip(room / 9, 1.8, 4.0))
        used = {cable.rating for e in evaluations for cable in e.priced.cables}
        types = sorted(used, key=lambda cable_type: (cable_type.capacity_mw, cable_type.name))
        widths = np.linspace(0.32, 0.95, len(types)).tolist() if len(types) > 1 else [0.55]
        self.widths = {t: share * self.radius for t, share in zip(types, widths)}

    def place(self, point_m: Sequence[float]) -> Point:
        x, y = (np.asarray(point_m) - self.centre_m) * self.per_m
        return (float(self.width / 2 + x), float(self.height / 2 - y))

    def trace(self, path_m: Iterable[Sequence[float]]) -> str:
        return "M" + "L".join("{:.1f} {:.1f}".format(*self.place(point)) for point in path_m)


def draw_map(
    view: MapView, name: str, evaluation: Evaluation, colours: Mapping[int, str], labelled: bool
) -> Markup:
    site = view.site
    cables = [
        tag(
            "path",
            tag(
                "title",
                f"{cable_name(site, c.cable)}: {c.length_m:,.0f} m, "
                f"{c.flow_mw:.1f} of {c.cap_mw:.1f} MW",
            ),
            d=view.trace(c.cable.path_m),
            stroke=colours[c.ring],
            stroke_width=view.widths[c.rating],
            class_="cable open" if c.is_open else "cable",
        )
        for c in evaluation.priced.cables
    ]
    problems = [
        _problem_mark(*view.place(violation.point_m), tag("title", violation.message))
        for violation in evaluation.violations
    ]
    return svg(
        view.width,
        view.height,
        f"Map of {name}",
        tag("rect", width=view.width, height=view.height, class_="sea"),
        *(_zone(view, corridor.area, "corridor") for corridor in view.corridors),
        _zone(view, site.boundary, "boundary"),
        *_cost_zones(view),
        _zone(view, site.exclusions, "exclusion"),
        *_assets(view),
        *_halos(view, evaluation),
        *cables,
        *_open_points(view, evaluation),
        *(
            crossing_mark(*view.place(crossing.point_m), crossing, view.radius)
            for cable in evaluation.priced.cables
            for crossing in cable.survey.crossings
        ),
        *(_labels(view, evaluation) if labelled else ()),
        *_nodes(view, site),
        *problems,
        _scale_and_north(view),
    )


def map_legend(view: MapView, evaluations: Sequence[Evaluation]) -> Markup:
    def swatch(kind: str) -> Markup:
        return tag("rect", x=1, y=1, width=20, height=10, class_=kind)

    def line(cable_type: CableType) -> Markup:
        return tag("path", d="M1 6H21", stroke="#55687a", stroke_width=view.widths[cable_type])

    items = [
        (tag("circle", cx=11, cy=6, r=3.5, class_="turbine"), "Turbine"),
        (tag("rect", x=6, y=1, width=10, height=10, class_="substation"), "Substation"),
    ]
    used = {cable.rating for e in evaluations for cable in e.priced.cables}
    several = len(view.widths) > 1
    items += [(line(t), t.name if several else "Cable") for t in view.widths if t in used]
    if any(cable.is_open for e in evaluations for cable in e.priced.cables):
        items.append((_open_mark(11, 6, 4.5), "Open point"))
    if view.site.boundary is not None:
        items.append((swatch("boundary"), "Boundary"))
    if view.site.exclusions is not None:
        items.append((swatch("exclusion"), "Exclusion zone"))
    if view.corridors:
        items.append((swatch("corridor"), "Corridor outside the boundary"))
    items += seabed_key(view.site.seabed or Seabed(), evaluations)
    found = {line.kind for evaluation in evaluations for line in evaluation.warnings.lines}
    items += [
        (tag("path", d="M5 6H17", stroke_width=8, class_=style), meaning)
        for kind, (style, meaning) in _HALOS.items()
        if kind in found
    ]
    if any(evaluation.violations for evaluation in evaluations):
        items.append((_problem_mark(11, 6), "Problem"))
    return legend(items)


def seabed_key(
    seabed: Seabed, evaluations: Sequence[Evaluation], assets: bool = True
) -> Iterator[tuple[Markup, str]]:
    if seabed.zones:
        yield tag("rect", x=1, y=1, width=20, height=10, class_="cost-zone"), "Cost zone"
    if seabed.assets and assets:
        yield tag("path", d="M1 6H21", class_="asset"), "Third-party asset"
    if any(evaluation.priced.asset_crossings for evaluation in evaluations):
        yield _diamond(11, 6, 5), "Asset crossing"


def crossing_mark(x: float, y: float, crossing: AssetCrossing, half: float = 4.5) -> Markup:
    title = tag("title", f"{crossing.asset.label}, crossed at {crossing.angle_deg:.0f}°")
    return _diamond(x, y, half, title)


def shortened(label: str) -> str:
    return label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"


def _diamond(x: float, y: float, half: float, *children: str) -> Markup:
    outline = "M{x:.1f} {top:.1f}l{h} {h}l-{h} {h}l-{h} -{h}z"
    outline = outline.format(x=x, top=y - half, h=round(half, 1))
    return tag("path", *children, d=outline, class_="crossing")


def _cost_zones(view: MapView) -> Iterator[Markup]:
    for zone in (view.site.seabed or Seabed()).zones:
        price = f": {zone.cost_per_km:,.0f} {view.money.currency} per km"
        title = tag("title", zone.label, *view.money.only(price))
        yield _zone(view, zone.area, "cost-zone", title)


def _assets(view: MapView) -> Iterator[Markup]:
    for asset in (view.site.seabed or Seabed()).assets:
        shown = asset.line.simplify(0.2 / view.per_m).intersection(view.window)
        parts = [part for part in getattr(shown, "geoms", [shown]) if part.length]
        if outline := "".join(view.trace(part.coords) for part in parts):
            yield tag("path", tag("title", asset.label), d=outline, class_="asset")


def _halos(view: MapView, evaluation: Evaluation) -> Iterator[Markup]:
    width = max(7.0, 2.8 * view.radius)
    for kind, (style, _) in _HALOS.items():
        for line in (line for line in evaluation.warnings.lines if line.kind == kind):
            title = tag("title", line.message)
            yield tag("path", title, d=view.trace(line.path_m), stroke_width=width, class_=style)


def _open_points(view: MapView, evaluation: Evaluation) -> Iterator[Markup]:
    for cable in (cable.cable for cable in evaluation.priced.cables if cable.is_open):
        title = tag("title", f"Normally open: {cable_name(view.site, cable)}")
        yield _open_mark(*view.place(midpoint_m(cable)), view.radius + 1, title)


def _open_mark(x: float, y: float, half: float, *children: str) -> Markup:
    side = 2 * half
    cross = (
        f"M{x - half:.1f} {y - half:.1f}l{side:.1f} {side:.1f}m0 -{side:.1f}l-{side:.1f} {side:.1f}"
    )
    return tag("path", *children, d=cross, class_="open-point")


def _problem_mark(x: float, y: float, *children: str) -> Markup:
    return tag("path", *children, d=f"M{x:.1f} {y - 6:.1f}l6 11h-12z", class_="problem")


def _zone(view: MapView, zone: BaseGeometry | None, kind: str, *children: str) -> Markup:
    if zone is None or not zone.intersects(view.window):
        return Markup()
    rings = rings_of(zone.intersection(view.window).simplify(0.2 / view.per_m))
    outline = "".join(view.trace(ring.coords) + "z" for ring in rings)
    return tag("path", *children, d=outline, class_=kind)


def _nodes(view: MapView, site: Site) -> Iterator[Markup]:
    for node in range(site.node_count):
        (x, y), label = view.place(site.point_m(node)), site.label(node)
        title, half = tag("title", label), view.radius
        if site.is_substation(node):
            half += 2.5
            side = 2 * half
            yield tag(
                "rect", title, x=x - half, y=y - half, width=side, height=side, class_="substation"
            )
        else:
            yield tag("circle", title, cx=x, cy=y, r=half, class_="turbine")


def _labels(view: MapView, evaluation: Evaluation) -> Iterator[Markup]:
    """Each name stands in the widest angle that its node's cables leave free."""
    site = view.site
    angles: dict[int, list[float]] = defaultdict(list)
    for priced in evaluation.priced.cables:
        for node in priced.cable.pair:
            (x0, y0), (x1, y1) = priced.cable.leaving(node).path_m[:2]
            angles[node].append(math.atan2(y1 - y0, x1 - x0))
    first = 0 if site.turbine_count <= MOST_LABELS else site.turbine_count
    for node in range(first, site.node_count):
        taken = np.sort(angles[node] or [math.pi])
        free = np.diff(taken, append=taken[0] + math.tau)
        angle = taken[free.argmax()] + free.max() / 2
        text, is_substation = shortened(site.label(node)), site.is_substation(node)
        size = 10.5 if site.turbine_count <= 80 or is_substation else 8
        gap = view.radius + (7 if is_substation else 2.5)
        x, y = view.place(site.point_m(node))
        x += math.cos(angle) * (gap + 0.32 * size * len(text))
        y -= math.sin(angle) * (gap + 0.45 * size) - 0.35 * size
        kind = "name sum" if is_substation else "name"
        yield tag("text", text, x=x, y=y, font_size=size, class_=kind)


def _scale_and_north(view: MapView) -> Markup:
    length_m = round_step(view.width / 14 / view.per_m)
    length, base, east = length_m * view.per_m, view.height - 14, view.width - 20
    return join(
        [
            tag("path", d=f"M14 {base - 5:.0f}v5h{length:.1f}v-5", class_="rule"),
            tag("text", distance_text(length_m), x=20 + length, y=base + 1),
            tag("path", d=f"M{east:.0f} 24l5 16l-5 -4l-5 4z", class_="north"),
            tag("text", "N", x=east, y=20, text_anchor="middle"),
        ]
    )
