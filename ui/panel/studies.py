"""The work behind Evaluate, Compare with radial, and the reports."""

from __future__ import annotations

from html import escape
from pathlib import Path

from qgis.core import QgsProcessing, QgsVectorLayer
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QInputDialog

from ...algorithms.layers.features import LINE
from ...algorithms.running.plugin_files import tr
from ...solver.errors import InputError
from ..common import file_link
from ..map.companions import is_companion
from ..map.design_files import file_stem, new_file
from ..map.design_inputs import own_parameters
from ..map.designs import Design
from ..map.layer_tree import tick
from ..map.locks import is_lock_layer
from . import designing
from .runner import Call, Work
from .workbench import Workbench


def evaluate(bench: Workbench) -> Work[None]:
    """Price and check a layout on today's site, and keep it as a design."""
    yield from designing.prepare(bench)
    drawn = _drawn_layer(bench)
    if drawn is None:
        return
    parameters = {**bench.form.parameters_for("evaluatelayout"), "CABLES": drawn.id()}
    parameters.update(dict.fromkeys(("PROBLEMS", "FAULTS"), QgsProcessing.TEMPORARY_OUTPUT))
    title = tr("{layer} (run {number})").format(layer=drawn.name(), number="{number}")
    parameters = designing.saving(bench, parameters, "evaluated")
    job = yield Call("evaluatelayout", parameters, tr("Evaluating…"))
    tick(bench.project, bench.project.mapLayer(parameters["CABLES"]), False)  # it would hide runs
    yield from designing.load(bench, job, title)


def compare_with_radial(bench: Workbench) -> Work[None]:
    """Both at the panel's settings, so outdated or hurried rings are designed again first."""
    yield from designing.prepare(bench)
    with_rings = [each for each in bench.designs.all() if each.results["RINGS"]]
    if bench.shown not in with_rings and with_rings:
        yield from bench.showing(with_rings[-1])
    bench.check_drift()
    rings = bench.shown
    if rings is None or rings not in with_rings:
        rings = yield from designing.design(bench)
    elif bench.drift or _had_less_time(rings, bench.form.value("TIME_LIMIT")):
        rings = yield from designing.redesign(bench, is_quick=False)
    rings_id = rings.layer.id()
    call = Call("designradial", bench.form.parameters_for("designradial"), tr("Radial"))
    job = yield from designing.search(bench, call, "radial")
    radial = yield from designing.load(bench, job, tr("Radial design {number}"))
    radial_id = radial.layer.id()
    yield from bench.showing(_still_there(bench, rings_id))
    bench.compare_with(_still_there(bench, radial_id))
    yield from compare(bench, opens_report=False)


def compare(bench: Workbench, opens_report: bool = True) -> Work[None]:
    """The design on show and its baseline, both on the site and settings of the first."""
    if bench.shown is None or bench.baseline is None:
        return
    pair = (bench.shown, bench.baseline)
    ids, path = [each.layer.id() for each in pair], new_file(bench.project, "comparison", ".html")
    parameters = own_parameters(bench.shown, "comparelayouts", bench.form)
    parameters.update(LAYOUTS=ids, REPORT=str(path), OUTPUT=QgsProcessing.TEMPORARY_OUTPUT)
    job = yield Call("comparelayouts", parameters, tr("Comparing…"))
    if verdict := job.result.get("VERDICT"):
        for own, other in (ids, reversed(ids)):
            bench.designs.note(_still_there(bench, own).layer, verdict=[other, verdict])
    bench.baseline_changed.emit()
    bench.compared.emit()
    _present(bench, Path(job.result["REPORT"]), opens_report)


def report(bench: Workbench) -> Work[None]:
    """On the design on show, with its own site and settings."""
    if bench.shown is None:
        return
    path = new_file(bench.project, file_stem(bench.shown.name), ".html")
    parameters = own_parameters(bench.shown, "evaluatelayout", bench.form)
    parameters.update(CABLES=bench.shown.layer.id(), REPORT=str(path))
    parameters.update(OUTPUT=QgsProcessing.TEMPORARY_OUTPUT)
    job = yield Call("evaluatelayout", parameters, tr("Writing the report…"))
    _present(bench, Path(job.result["REPORT"]), opens=True)


def _had_less_time(rings: Design, limit_s: float) -> bool:
    """As after Redesign. Such rings could lose for want of time alone."""
    if rings.algorithm != "designrings" or rings.saved is None:
        return False
    own_s = rings.saved.record.settings.get("TIME_LIMIT", limit_s)
    return rings.results.get("STATUS") != "optimal" and own_s < limit_s


def _present(bench: Workbench, path: Path, opens: bool) -> None:
    text = escape(tr("The report is saved as {file}"))
    bench.announced.emit(text.format(file=file_link(path, path.name)), False)
    if opens:
        QDesktopServices.openUrl(QUrl.fromLocalFile(str(path)))


def _still_there(bench: Workbench, layer_id: str) -> Design:
    design = bench.designs.get(layer_id)
    if design is None:
        raise InputError(tr("A design was removed from the project, so there is none to compare."))
    return design


def _drawn_layer(bench: Workbench) -> QgsVectorLayer | None:
    """The active or only line layer that has no other part to play; else the user's choice."""
    designs = [design.layer for design in bench.designs.all()]
    inputs = {value for name, value in bench.form.parameters().items() if name != "START"}
    drawn = [
        layer
        for layer in bench.project.layerTreeRoot().layerOrder()
        if isinstance(layer, QgsVectorLayer)
        and layer.geometryType() == LINE
        and layer.id() not in inputs
        and not (layer in designs or is_companion(layer) or is_lock_layer(layer))
    ]
    if not drawn and bench.shown is not None:
        return bench.shown.layer
    if not drawn:
        raise InputError(tr("Draw the cables in a line layer, or import them, then try again."))
    if bench.iface.activeLayer() in drawn:
        return bench.iface.activeLayer()
    if len(drawn) == 1 and bench.iface.activeLayer() not in designs:
        return drawn[0]
    choices = {f"{n}. {layer.name()}": layer for n, layer in enumerate(drawn + designs, start=1)}
    window, question = bench.iface.mainWindow(), tr("The layout to evaluate:")
    text, is_chosen = QInputDialog.getItem(window, "WindRing", question, list(choices), 0, False)
    return choices[text] if is_chosen else None
