"""Builds small farms as layers and files, and runs algorithms on them as Processing does."""

from dataclasses import dataclass

import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from windring.algorithms.provider import algorithm_classes

UTM = "EPSG:32631"
CENTRE = (500_000.0, 6_000_000.0)
# Irregular, so that one layout is the best by a clear margin.
OFFSETS_M = [(-1510, 420), (-830, 1290), (-1720, 1480), (640, 1130), (1580, 1370), (1390, 310)]
NAMES = ["A1", "A2", "A3", "B1", "B2", "B3"]
SMALL = {"CABLE_MW": 25, "ROUTING": 1, "TARGET_GAP": 0, "TIME_LIMIT": 60}  # rings of three


def at(offset_m, centre=CENTRE):
    return (centre[0] + offset_m[0], centre[1] + offset_m[1])


def coordinates(*offsets_m):
    return ", ".join("{!r} {!r}".format(*at(offset)) for offset in offsets_m)


def point(offset_m):
    return f"Point ({coordinates(offset_m)})"


def line(*offsets_m):
    return f"LineString ({coordinates(*offsets_m)})"


def square(offset_m, half_m):
    """The ring of a polygon, in brackets."""
    corners = [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]
    x, y = offset_m
    return f"({coordinates(*((x + i * half_m, y + j * half_m) for i, j in corners))})"


def make_layer(kind, geometries, crs=UTM, title="layer", **fields):
    """Geometries are WKT, QgsGeometry or None. Each field is a list of values."""
    types = {str: "string", int: "integer", float: "double"}
    declared = "".join(
        f"&field={name}:{types[type(next(v for v in values if v is not None))]}"
        for name, values in fields.items()
    )
    layer = QgsVectorLayer(f"{kind}?crs={UTM}{declared}", title, "memory")
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    for row, geometry in enumerate(geometries):
        add_feature(layer, geometry, [values[row] for values in fields.values()])
    return layer


def add_feature(layer, geometry, values=None):
    feature = QgsFeature(layer.fields())
    if geometry is not None:
        feature.setGeometry(
            QgsGeometry.fromWkt(geometry) if isinstance(geometry, str) else geometry
        )
    if values:
        feature.setAttributes(values)
    assert layer.dataProvider().addFeature(feature)


def points(places, crs=UTM, title="layer", **fields):
    wkts = [f"Point ({float(x)!r} {float(y)!r})" for x, y in places]
    return make_layer("Point", wkts, crs, title, **fields)


def farm(offsets_m=OFFSETS_M, centre=CENTRE, crs=UTM, **fields):
    """The parameters of a small, clean farm."""
    fields = {"name": NAMES[: len(offsets_m)], **fields}
    return {
        "TURBINES": points([at(o, centre) for o in offsets_m], crs, "turbines", **fields),
        "SUBSTATIONS": points([centre], crs, "platform", name=["OSS"]),
        "ID_FIELD": "name",
        "SUBSTATION_ID_FIELD": "name",
    }


def reprojected(layer, crs):
    target = QgsCoordinateReferenceSystem(crs)
    copy = layer.clone()
    copy.dataProvider().truncate()
    copy.setCrs(target)
    transform = QgsCoordinateTransform(layer.crs(), target, QgsCoordinateTransformContext())
    for feature in layer.getFeatures():
        geometry = feature.geometry()
        geometry.transform(transform)
        add_feature(copy, geometry, feature.attributes())
    return copy


def saved(layer, path):
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(path.suffix)
    options.fileEncoding = "UTF-8"
    error, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        layer, str(path), QgsCoordinateTransformContext(), options
    )
    assert error == QgsVectorFileWriter.WriterError.NoError, reason
    return str(path)


def create(name):
    return next(kind() for kind in algorithm_classes() if kind().name() == name).create()


@dataclass
class Finished:
    results: dict
    context: QgsProcessingContext
    log: str

    def __getitem__(self, name):
        return self.results[name]

    def layer(self, name="OUTPUT"):
        return QgsProcessingUtils.mapLayerFromString(self.results[name], self.context)

    def rows(self, name="OUTPUT"):
        return list(self.layer(name).getFeatures())

    @property
    def pairs(self):
        return {frozenset((row["from_id"], row["to_id"])) for row in self.rows()}


def run(name, parameters, feedback=None):
    context, feedback = QgsProcessingContext(), feedback or QgsProcessingFeedback()
    context.setProject(QgsProject.instance())
    algorithm = create(name)
    results, _ = algorithm.run({"OUTPUT": "memory:", **parameters}, context, feedback, {}, False)
    return Finished(results, context, feedback.textLog())


def design(parameters, feedback=None, **settings):
    return run("designrings", {**SMALL, **parameters, **settings}, feedback)


def refusal(parameters, name="designrings", **settings):
    """The message, which must be one written for users."""
    defaults = SMALL if name.startswith("design") else {}
    with pytest.raises(QgsProcessingException) as caught:
        run(name, {**defaults, **parameters, **settings})
    message = str(caught.value)
    assert "Traceback" not in message and "unexpectedly" not in message, message
    return message
