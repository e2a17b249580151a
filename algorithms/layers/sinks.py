"""Writes a finished result as a layer: whole, or not at all."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsVectorFileWriter,
    QgsWkbTypes,
)

from ...solver.errors import InputError
from ..compat import make_field
from ..destinations import destination_file
from ..run import Run
from ..styling import style_output

POINT_LAYER = QgsWkbTypes.Type.Point
LINE_LAYER = QgsWkbTypes.Type.LineString
MULTI_LINE_LAYER = QgsWkbTypes.Type.MultiLineString
TABLE_LAYER = QgsWkbTypes.Type.NoGeometry

# Width and decimals. The default of 15 decimals leaves no room for a cost.
_SHAPEFILE_SIZES = {int: (9, 0), float: (24, 8), str: (254, 0)}

Row = tuple[Any, Sequence[Any]]  # a QgsGeometry or None, then a value per column


@dataclass(frozen=True)
class Column:
    name: str  # ten characters at most, for shapefiles
    kind: type  # int, float or str
    meaning: str = ""  # for the reference


@dataclass(frozen=True)
class Schema:
    style: str  # a kind that `styling.style_output` knows
    geometry_type: Any
    columns: tuple[Column, ...]

    def fields(self, shapefile: bool = False) -> QgsFields:
        fields = QgsFields()
        for column in self.columns:
            size = _SHAPEFILE_SIZES[column.kind] if shapefile else (0, 0)
            fields.append(make_field(column.name, column.kind, *size))
        return fields


def write_layer(
    run: Run,
    name: str,
    schema: Schema,
    crs: QgsCoordinateReferenceSystem | None,
    rows: Iterable[Row],
    title: str,
) -> str | None:
    """Write and style the sink `name`, and return its id; None if it is optional and unset.

    Call it only once the result is known, as it replaces an earlier file.
    """
    path = destination_file(run, name)
    fields = schema.fields(shapefile=path is not None and path.suffix.lower() == ".shp")
    features = []
    for row in rows:
        run.check_cancelled()
        features.append(_feature(fields, schema, *row))
    run.check_cancelled()
    sink, destination = run.algorithm.parameterAsSink(
        _in_utf8(run, name),
        name,
        run.context,
        fields,
        schema.geometry_type,
        crs or QgsCoordinateReferenceSystem(),
    )
    if sink is None:
        definition = run.algorithm.parameterDefinition(name)
        if definition.flags() & definition.Flag.FlagOptional:
            return None
        raise QgsProcessingException(run.algorithm.invalidSinkError(run.parameters, name))
    complete = _fill(sink, features)
    reason = sink.lastError()
    del sink  # closes the file
    if not complete:
        _discard(path)
        raise InputError(
            f"{run.title(name)} could not be written to {destination}: {reason}. Check the free "
            "space, or choose another place or format."
        )
    style_output(run.context, destination, schema.style, title)
    return str(destination)


def _in_utf8(run: Run, name: str) -> dict[str, Any]:
    """Parameters that ask for UTF-8 in place of the system's code page, which loses names."""
    run.context.setDefaultEncoding("UTF-8")
    value = run.parameters.get(name)
    if not isinstance(value, QgsProcessingOutputLayerDefinition):
        return run.parameters
    value = QgsProcessingOutputLayerDefinition(value)
    if str(value.createOptions.get("fileEncoding", "")).lower() == "system":
        value.createOptions = {**value.createOptions, "fileEncoding": "UTF-8"}
    return {**run.parameters, name: value}


def _feature(
    fields: QgsFields, schema: Schema, geometry: QgsGeometry | None, values: Sequence[Any]
) -> QgsFeature:
    feature = QgsFeature(fields)
    if geometry is not None:
        feature.setGeometry(geometry)
    # Qt cannot store numpy's scalars.
    feature.setAttributes(
        [None if value is None else c.kind(value) for c, value in zip(schema.columns, values)]
    )
    return feature


def _fill(sink: QgsFeatureSink, features: list[QgsFeature]) -> bool:
    return bool(sink.addFeatures(features, QgsFeatureSink.Flag.FastInsert) and sink.flushBuffer())


def _discard(path: Path | None) -> None:
    if path is not None and path.suffix.lower() == ".shp":
        QgsVectorFileWriter.deleteShapeFile(str(path))
    elif path is not None and path.is_file():
        path.unlink()
