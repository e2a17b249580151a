"""How the map and the settings have moved on since a design was saved."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterDefinition,
    QgsProject,
)

from ...solver.errors import InputError, name_some
from ..layers.features import as_text
from ..running.compat import plain_value
from ..running.plugin_files import tr
from ..running.raster_source import copy_rasters
from ..running.run import Run, Table
from .inputs import (
    SOURCE_KINDS,
    copy_layer,
    file_contents,
    given_file,
    input_definitions,
    read_settings,
    wording,
)
from .rasters import raster_reference
from .saved_design import SavedDesign

# They steer the search, and leave the question that it answers as it is.
SEARCH_SETTINGS = (
    *("TIME_LIMIT", "TARGET_GAP", "METHOD", "SOLVER", "SEED", "CORES"),
    *("USE_K_DCT", "SWEEP_START"),
)
# The field that names a layer's features, and what stands before the id of one without a name.
_NAMED = {"TURBINES": ("ID_FIELD", "T"), "SUBSTATIONS": ("SUBSTATION_ID_FIELD", "S")}
_RASTER_KEYS = ("fingerprint", "crs", "no_data", "ignores_no_data")


class Difference(NamedTuple):
    name: str  # of the parameter
    text: str
    is_site: bool  # a layer or a file, and not a setting


def differences(
    saved: SavedDesign, parameters: dict[str, Any], project: QgsProject
) -> list[Difference]:
    """Call it on the thread that owns the layers. A parameter that is left out is at its default.

    Layers count as the same if their shapes and the fields in use are, wherever they are kept.
    """
    algorithm_id = f"windring:{saved.record.algorithm}"
    algorithm = QgsApplication.processingRegistry().algorithmById(algorithm_id)
    if algorithm is None:
        raise InputError(f"{saved.path} was made by {algorithm_id}, which this version lacks.")
    context = QgsProcessingContext()
    context.setProject(project)
    rasters = copy_rasters(algorithm, parameters, context)
    now = Run(algorithm, parameters, context, QgsProcessingFeedback(), rasters)
    found = [
        Difference(definition.name(), f"{definition.description()}: {text}.", True)
        for definition in input_definitions(now)
        if definition.type() in SOURCE_KINDS and (text := _source_change(saved, now, definition))
    ]
    return found + list(_setting_changes(saved, now))


def _setting_changes(saved: SavedDesign, now: Run) -> Iterator[Difference]:
    # A setting that is younger than the design was at its default.
    before = {**read_settings(replace(now, parameters={})), **saved.record.settings}
    after = read_settings(now)
    worded = wording(now, before), wording(now, after)
    for name, value in after.items():
        if name not in SEARCH_SETTINGS and value != before[name]:
            old, new = (_shown(each[name][1]) for each in worded)
            yield Difference(name, f"{worded[1][name][0]}: {old} → {new}.", False)


def _shown(value: Any) -> str:
    if value is None:
        return tr("not set")
    return value if isinstance(value, str) else f"{value:,.12g}"


def _source_change(saved: SavedDesign, now: Run, definition: Any) -> str:
    name, record = definition.name(), saved.record
    path = given_file(now, definition)
    if name in record.files:
        if path and [*file_contents(path).values()] == [*saved.contents(name).values()]:
            return ""
        return tr("changed") if now.given(name) else tr("no longer set")
    if name in record.rasters:
        if name not in now.rasters:
            return tr("no longer set")
        old, new = record.rasters[name], raster_reference(now.rasters[name], saved.path.parent)
        keys = _RASTER_KEYS if old["fingerprint"] else (*_RASTER_KEYS, "source")
        return "" if all(old[key] == new[key] for key in keys) else tr("changed")
    if path is not None or name in now.rasters:
        return tr("changed") if name in record.tables else tr("newly set")
    if definition.type() != "source":
        return ""
    before = replace(now, parameters={**record.settings, name: saved.uri(name)})
    return _layer_change(before, now, definition)


def _layer_change(before: Run, now: Run, definition: QgsProcessingParameterDefinition) -> str:
    """An empty layer is as good as none."""
    name = definition.name()
    old, new = (copy_layer(run, name) if run.given(name) else None for run in (before, now))
    if old is not None and new is not None and not _is_same_crs(old.crs, new.crs):
        return tr("in another CRS")
    was, is_now = _features(before, before, name, old), _features(before, now, name, new)
    gone = [label for content, label in was.items() if content not in is_now]
    come = [label for content, label in is_now.items() if content not in was]
    shapes = {(label, content[0]) for content, label in was.items()}
    in_place = {label for content, label in is_now.items() if (label, content[0]) in shapes}
    both = set(gone) & set(come)
    moved = both - in_place
    changes = {
        tr("{features} moved"): [each for each in come if each in moved],
        tr("{features} changed"): [each for each in come if each in both and each not in moved],
        tr("{features} added"): [each for each in come if each not in both],
        tr("{features} removed"): [each for each in gone if each not in both],
    }
    return "; ".join(
        text.format(features=name_some(labels, 4) if name in _NAMED else f"{len(labels):,}")
        for text, labels in changes.items()
        if labels
    )


def _is_same_crs(old: QgsCoordinateReferenceSystem, new: QgsCoordinateReferenceSystem) -> bool:
    """One without a code comes back from a GeoPackage in other words."""
    if old == new or not new.isValid():
        return True
    was, is_now = (crs.fromWkt(crs.toWkt()).toProj() for crs in (old, new))
    return bool(was) and was == is_now


def _features(design: Run, own: Run, name: str, table: Table | None) -> dict[tuple[Any, ...], str]:
    """Each feature's label, by its shape and its values in the fields that the design uses.

    Labels are from the name field of the table's `own` run if it lacks the design's.
    """
    if table is None:
        return {}
    names = {each.casefold(): each for each in table.fields.names()}
    used = [
        design.text(definition.name()).casefold()
        for definition in input_definitions(design)
        if definition.type() == "field" and definition.parentLayerParameterName() == name
    ]
    if not any(feature.hasGeometry() for feature in table.features):
        used = sorted(names.keys() - {"fid"})

    def text(feature: QgsFeature, field: str) -> str:
        return as_text(plain_value(feature[names[field]])) if field in names else ""

    id_parameter, prefix = _NAMED.get(name, ("", ""))
    id_field = design.text(id_parameter).casefold()
    if id_field and id_field not in names:
        id_field = own.text(id_parameter).casefold()
    labels = {}
    for feature in table.features:
        shape = feature.geometry()
        shape.convertToMultiType()
        content = (bytes(shape.asWkb()), *(text(feature, field) for field in used))
        labels[content] = text(feature, id_field) or f"{prefix}{feature.id()}"
    return labels
