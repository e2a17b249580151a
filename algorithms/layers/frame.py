"""The working frame: metres on a plane, and the way there and back."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsDistanceArea,
    QgsGeometry,
    QgsPointXY,
)
from shapely.geometry.base import BaseGeometry

from ...solver.layout import Point
from ..running.run import Run
from .features import Layer, name_features

MAX_DISTORTION = 0.005
AREA_MARGIN_DEGREES = 12.0  # countries stretch one zone this far, and farms lie off its coast
BEARING_STEP_M = 100.0
NOWHERE = (math.nan, math.nan)
_EQUATOR_RADIUS_M, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438

Mapping = Callable[[Sequence[Point]], list[Point]]


def mapping(
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
) -> Mapping:
    """Transforms points. One that cannot be transformed becomes NOWHERE."""
    if source == target:
        return list
    transform = QgsCoordinateTransform(source, target, context)

    def move(point: Point) -> Point:
        if not transform.isValid() or not math.isfinite(sum(point)):
            return NOWHERE
        try:
            moved = transform.transform(QgsPointXY(*point))
        except QgsCsException:
            return NOWHERE
        return (moved.x(), moved.y()) if math.isfinite(moved.x() + moved.y()) else NOWHERE

    return lambda points: [move(point) for point in points]


@dataclass
class Frame:
    """`crs` is the CRS of every output: the turbines'."""

    crs: QgsCoordinateReferenceSystem
    plane: QgsCoordinateReferenceSystem  # `crs` itself, or a local projection
    metres_per_unit: float  # of `plane`
    transform_context: QgsCoordinateTransformContext
    # The outline of each substation that was drawn as a polygon, by its centroid.
    platforms_m: dict[Point, BaseGeometry] = field(default_factory=dict)
    _exact: dict[Point, Point] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._from_plane = mapping(self.plane, self.crs, self.transform_context)

    @property
    def description(self) -> str:
        if self.plane == self.crs:
            return crs_name(self.crs)
        return f"a local transverse Mercator projection, from {crs_name(self.crs)}"

    @property
    def is_on_earth(self) -> bool:
        return _is_on_earth(self.plane, self.transform_context)

    def grid_bearings_deg(
        self, points_m: Sequence[Point], true_deg: Sequence[float]
    ) -> list[float]:
        """Bearings from true north at those points, as bearings from the plane's y axis."""
        context, scale = self.transform_context, self.metres_per_unit
        earth = QgsDistanceArea()
        earth.setEllipsoid("EPSG:7030")  # WGS 84
        places = mapping(self.plane, _wgs84(), context)(
            [(x_m / scale, y_m / scale) for x_m, y_m in points_m]
        )
        ahead = [
            earth.computeSpheroidProject(QgsPointXY(*place), BEARING_STEP_M, math.radians(deg))
            for place, deg in zip(places, true_deg)
        ]
        # Both ends come back the same way, so a datum shift's error cancels.
        back = mapping(_wgs84(), self.plane, context)
        steps = np.subtract(back([(point.x(), point.y()) for point in ahead]), back(places))
        return [math.degrees(math.atan2(x, y)) % 360 for x, y in steps.tolist()]

    def to_metres(self, layer: Layer, paths: Sequence[Sequence[Point]]) -> list[list[Point]]:
        """Paths of that layer, in metres. Raises InputError if one does not fit its CRS."""
        to_plane = mapping(layer.crs, self.plane, self.transform_context)
        scale = self.metres_per_unit
        if layer.crs.isGeographic():  # so that zones cut at the antimeridian join with no slit
            paths = [[(180.0 if x == -180 else x, y) for x, y in path] for path in paths]
        paths_m = []
        for path in paths:
            layer.check_cancelled()
            paths_m.append([(x * scale, y * scale) for x, y in to_plane(path)])
            for (x, y), point_m in zip(path, paths_m[-1]):
                if not math.isfinite(sum(point_m)):
                    raise layer.error(
                        f"the point ({x:.8g}, {y:.8g}) cannot be taken from {crs_name(layer.crs)} "
                        "to the turbines' place. Check the layer's CRS."
                    )
        return paths_m

    def metres_to(self, crs: QgsCoordinateReferenceSystem, points: np.ndarray) -> np.ndarray:
        """An array of x + iy, in that CRS. A point that cannot be transformed becomes NaN."""
        move = mapping(self.plane, crs, self.transform_context)
        return _moved(move, points / self.metres_per_unit)

    def metres_from(self, crs: QgsCoordinateReferenceSystem, points: np.ndarray) -> np.ndarray:
        """The way back."""
        move = mapping(crs, self.plane, self.transform_context)
        return _moved(move, points) * self.metres_per_unit

    def pin(self, layer: Layer, points: Sequence[Point], points_m: Sequence[Point]) -> None:
        """Make these points of that layer come back exactly, free of rounding on the way."""
        in_output = mapping(layer.crs, self.crs, self.transform_context)(points)
        self._exact.update(zip(points_m, in_output))

    def from_metres(self, point_m: Point) -> Point:
        """The point in the output's CRS."""
        x_m, y_m = float(point_m[0]), float(point_m[1])
        if (x_m, y_m) in self._exact:
            return self._exact[x_m, y_m]
        x, y = self._from_plane([(x_m / self.metres_per_unit, y_m / self.metres_per_unit)])[0]
        if self.crs.isGeographic() and x < 0 and any(lon > 180 for lon, _ in self._exact.values()):
            x += 360  # the layer counts longitude from 0 to 360
        return (x, y)

    def point(self, point_m: Point) -> QgsGeometry:
        return QgsGeometry.fromPointXY(QgsPointXY(*self.from_metres(point_m)))

    def line(self, path_m: Sequence[Point]) -> QgsGeometry:
        return QgsGeometry.fromPolylineXY([QgsPointXY(*self.from_metres(p)) for p in path_m])


def _moved(move: Mapping, points: np.ndarray) -> np.ndarray:
    moved = move([(point.real, point.imag) for point in points.ravel().tolist()])
    return np.array([complex(*point) for point in moved]).reshape(points.shape)


def crs_name(crs: QgsCoordinateReferenceSystem) -> str:
    return str(crs.authid() or crs.description() or "its custom CRS")


def choose_frame(run: Run, layer: Layer, points: Sequence[Point]) -> Frame:
    """The layer's own CRS if its lengths are true at these points, else a local projection."""
    context = run.context.transformContext()
    metres_per_unit = _metres_per_unit(layer.crs)
    if not _is_on_earth(layer.crs, context):
        run.log(f"{layer.title}: its CRS is a site grid, so its lengths are taken as true.")
        return Frame(layer.crs, layer.crs, metres_per_unit, context)
    to_degrees = mapping(layer.crs, _wgs84(), context)
    if layer.crs.isGeographic():
        reason = "is in degrees"
        if np.ptp([longitude for longitude, _ in points]) > 180:
            run.warn(
                "The farm straddles the antimeridian. Set the project to a local CRS, or cables "
                "that cross it are drawn the long way round the world."
            )
    else:
        distortion = _distortion(to_degrees, metres_per_unit, points)
        if distortion <= MAX_DISTORTION:
            return Frame(layer.crs, layer.crs, metres_per_unit, context)
        reason = f"distorts lengths here by {100 * distortion:.1f} %"
    run.log(
        f"{crs_name(layer.crs)} {reason}, so lengths are measured in a local projection "
        f"centred on the farm. The output is in {crs_name(layer.crs)}."
    )
    # Made only when it is needed, as QGIS searches its database for a match: 0.1 s at first.
    return Frame(layer.crs, _local_projection(to_degrees(points)), 1.0, context)


def check_fits_crs(run: Run, layer: Layer, ids: Sequence[int], points: Sequence[Point]) -> None:
    """Raise InputError if a point, of the feature with that id, cannot be in the layer's CRS."""
    context = run.context.transformContext()
    if layer.crs.isGeographic():
        fits = [-180 <= x <= 360 and -90 <= y <= 90 for x, y in points]
    elif _is_on_earth(layer.crs, context):
        degrees = mapping(layer.crs, _wgs84(), context)(points)
        back = mapping(_wgs84(), layer.crs, context)(degrees)
        fits = [
            math.dist(point, returned) < 100 and near_area_of_use(layer.crs, place)
            for point, place, returned in zip(points, degrees, back)
        ]
    else:
        fits = [math.isfinite(sum(point)) for point in points]
    if not all(fits):
        x, y = points[fits.index(False)]
        misfits = list(dict.fromkeys(id_ for id_, fit in zip(ids, fits) if not fit))
        raise layer.error(
            f"the coordinates of {name_features(misfits)}, such as ({x:.8g}, {y:.8g}), do not fit "
            f"{crs_name(layer.crs)}. Assign the CRS that they are really in, and check that x and "
            "y are not swapped or in kilometres."
        )


def _metres_per_unit(crs: QgsCoordinateReferenceSystem) -> float:
    """From the definition: `mapUnits` takes the US survey foot for the foot, and lacks others."""
    wkt = crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED)
    unit = re.search(r'CS\[Cartesian.*?LENGTHUNIT\["[^"]*",([\d.eE+-]+)', wkt)
    return float(unit[1]) if unit else 1.0


def _wgs84() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def _is_on_earth(crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext) -> bool:
    return bool(crs == _wgs84() or QgsCoordinateTransform(crs, _wgs84(), context).isValid())


def near_area_of_use(
    crs: QgsCoordinateReferenceSystem, place: Point, margin_degrees: float = AREA_MARGIN_DEGREES
) -> bool:
    area = crs.bounds()
    west, east = area.xMinimum(), area.xMaximum()
    if west == east or not abs(west) <= 360:
        return True  # a custom CRS states none
    width = east - west if east > west else east - west + 360
    south, north = area.yMinimum() - margin_degrees, area.yMaximum() + margin_degrees
    within_longitudes = (place[0] - west + margin_degrees) % 360 <= width + 2 * margin_degrees
    return bool(within_longitudes and south <= place[1] <= north)


def _local_projection(degrees: Sequence[Point]) -> QgsCoordinateReferenceSystem:
    longitudes, latitudes = np.array(degrees).T
    # Relative to one point, as a farm may straddle the antimeridian.
    offsets = (longitudes - longitudes[0] + 180) % 360 - 180
    longitude = (longitudes[0] + np.median(offsets) + 180) % 360 - 180
    return QgsCoordinateReferenceSystem.fromProj(
        f"+proj=tmerc +lat_0={np.median(latitudes):.2f} +lon_0={longitude:.2f} +k=1 "
        "+datum=WGS84 +units=m +no_defs"
    )


def _distortion(to_degrees: Mapping, metres_per_unit: float, points: Sequence[Point]) -> float:
    """The worst error of scale, in any direction, at the outermost points."""
    xy = np.array(points)
    step = 100 / metres_per_unit
    worst = 0.0
    for x, y in xy[[*xy.argmin(axis=0), *xy.argmax(axis=0)]].tolist():
        true_m = _geocentric_m(to_degrees([(x, y), (x + step, y), (x, y + step)]))
        if not np.isfinite(true_m).all():
            return math.inf
        # The singular values are the axes of Tissot's indicatrix.
        true_per_map = np.linalg.svd((true_m[1:] - true_m[0]) / 100, compute_uv=False)
        worst = max(worst, float(np.abs(1 / true_per_map - 1).max()))
    return worst


def _geocentric_m(degrees: Sequence[Point]) -> np.ndarray:
    """A row of x, y and z per point on the WGS 84 ellipsoid."""
    longitudes, latitudes = np.radians(degrees).T
    normal_m = _EQUATOR_RADIUS_M / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitudes) ** 2)
    flat_m = normal_m * np.cos(latitudes)
    up_m = normal_m * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitudes)
    return np.column_stack([flat_m * np.cos(longitudes), flat_m * np.sin(longitudes), up_m])
