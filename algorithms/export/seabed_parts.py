"""Cost zones, assets and the cables in 3D, as parts of the hand-over."""

from __future__ import annotations

from shapely.geometry.base import BaseGeometry

from ...solver.geometry.polygons import polygons_of, rings_of
from ...solver.seabed.ground import Grid, Seabed
from ...solver.study.route_positions import draped
from ..layers.sinks import Column
from ..running.plugin_files import tr
from .parts import Item, Part, Paths

DRAPED_FIELDS = ("cable_id", "ring", "from_id", "to_id", "kind", "cable_type", "length_m")


def polygon_paths(area: BaseGeometry | None) -> list[Paths]:
    """The rings of each of its polygons."""
    return [[list(ring.coords) for ring in rings_of(each)] for each in polygons_of(area)]


def cost_zone_part(seabed: Seabed) -> Part:
    items = tuple(
        Item(rings, {"id": zone.label, "cost_km": zone.cost_per_km})
        for zone in seabed.zones
        for rings in polygon_paths(zone.area)
    )
    columns = (Column("id", str), Column("cost_km", float))
    return Part("cost_zones", tr("Cost zones"), "Polygon", columns, items)


def asset_part(seabed: Seabed) -> Part:
    items = tuple(
        Item([list(asset.line.coords)], {"id": asset.label, "cost": asset.crossing_cost})
        for asset in seabed.assets
    )
    columns = (Column("id", str), Column("cost", float))
    return Part("assets", tr("Third-party assets"), "LineString", columns, items)


def draped_part(depth_m: Grid, cables: Part) -> Part:
    columns = tuple(column for column in cables.columns if column.name in DRAPED_FIELDS)
    items = []
    for cable in cables.items:
        line = draped(depth_m, cable.paths_m[0])
        values = {column.name: cable.values[column.name] for column in columns}
        items.append(Item([[point[:2] for point in line]], values, [point[2] for point in line]))
    return Part("cables_3d", tr("Cables in 3D"), "LineStringZ", columns, tuple(items))
