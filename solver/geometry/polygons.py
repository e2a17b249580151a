"""Takes shapely's geometries apart."""

from __future__ import annotations

import numpy as np
from shapely.geometry import LinearRing, LineString, Polygon
from shapely.geometry.base import BaseGeometry

from .segments import as_complex


def polygons_of(area: BaseGeometry | None) -> list[Polygon]:
    """Without the lines and points that an intersection may leave."""
    if area is None or area.is_empty:
        return []
    if area.geom_type == "Polygon":
        return [area]
    return [polygon for part in getattr(area, "geoms", ()) for polygon in polygons_of(part)]


def rings_of(*areas: BaseGeometry | None) -> list[LinearRing]:
    """The outline of each polygon, followed by those of its holes."""
    polygons = [polygon for area in areas for polygon in polygons_of(area)]
    return [ring for polygon in polygons for ring in (polygon.exterior, *polygon.interiors)]


def vertex_count(*areas: BaseGeometry | None) -> int:
    """The point that closes a ring counts again."""
    return sum(len(ring.coords) for ring in rings_of(*areas))


def points_of(line: LineString) -> np.ndarray:
    """Its vertices as complex numbers, without any heights."""
    return as_complex(np.asarray(line.coords)[:, :2])
