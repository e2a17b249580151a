"""The panel's form: presets, the catalogue, and what each algorithm is given."""

import json
import math
import sys
from dataclasses import astuple, replace
from types import SimpleNamespace

import pytest
from qgis.core import (
    QgsApplication,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QWidget

from windring.algorithms.provider import WindRingProvider, find_algorithm
from windring.solver.examples import paper_site
from windring.ui import settings
from windring.ui.form import catalogue_view, input_form, preset_bar, presets
from windring.ui.form.catalogue import priced_types

CATALOGUE = "name;MW;cost (kEUR/km);R (ohm/km)\n=thin, <b>;25,5;400;0,13\nthick;65;650;0,04\n"


@pytest.fixture(scope="module")
def shared_form(qgis_app):
    provider = WindRingProvider()
    assert QgsApplication.processingRegistry().addProvider(provider)
    form = input_form.InputForm()
    yield form
    sip.delete(form)
    QgsApplication.processingRegistry().removeProvider(provider)


@pytest.fixture
def form(shared_form):
    shared_form.load_project()
    shared_form.join_window()
    yield shared_form
    shared_form.leave_window()
    QgsProject.instance().clear()
    for key in ("windring/presets", "windring/last_preset"):
        QgsSettings().remove(key)


@pytest.fixture(autouse=True)
def user(monkeypatch):
    """Gives `answer`, which is Cancel unless a test sets it, and keeps what it was shown."""

    class User:
        answer, shown = None, []  # noqa: RUF012

    def ask(parent, question, *answers):
        User.shown.append(question)
        assert User.answer in (None, *answers)
        return User.answer

    for module in (input_form, preset_bar, catalogue_view):
        monkeypatch.setattr(module, "ask", ask)
    monkeypatch.setattr(preset_bar, "tell", lambda parent, text: User.shown.append(text))
    return User


def add_layer(name, kind="Point", places=()):
    layer = QgsVectorLayer(f"{kind}?crs=EPSG:32631", name, "memory")
    for place in places:
        feature = QgsFeature()
        feature.setGeometry(QgsGeometry.fromWkt(f"Point({place.x_m} {place.y_m})"))
        layer.dataProvider().addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def add_farm(form, count):
    site = paper_site((5e5, 6e6))
    form.take_layer("TURBINES", add_layer("t", places=site.turbines[:count]))
    form.take_layer("SUBSTATIONS", add_layer("s", places=site.substations))


def design(form):
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    context.setProject(QgsProject.instance())
    parameters = {**form.parameters_for("designrings"), "OUTPUT": "memory:"}
    results, succeeded = find_algorithm("designrings").create().run(parameters, context, feedback)
    assert succeeded, feedback.textLog()
    return results, feedback.textLog()


def edit_catalogue(form):
    form.catalogue.links.linkActivated.emit("edit")
    return form.catalogue.editor


def test_the_papers_preset_gives_the_papers_cost(form):
    add_farm(form, 30)
    form.widgets["TURBINE_MW"].setValue(5)
    form.presets.choose("paper-35kv")
    assert round(design(form)[0]["TOTAL_COST"] / 1e6, 3) == 190.398


@pytest.mark.parametrize("key", ["66kv-eur", "66kv-usd", "132kv-eur", "132kv-usd"])
def test_an_example_preset_designs_in_its_own_currency(form, key):
    add_farm(form, 3)
    form.presets.choose(key)
    _, log = design(form)
    assert f" {key[-3:].upper()}: 4 cables" in log and f" {key.split('kv')[0]} kV: " in log
    assert "no effect" not in log and "still its default" not in log
    assert not form.presets.caution.isHidden() and form.others.isHidden()


def test_a_preset_keeps_the_farm_and_the_locks_and_asks_before_edits_go(form, user):
    add_farm(form, 3)
    form.take_layer("LOCKED", add_layer("locks", "LineString"))
    form.change({"TURBINE_MW": 15.0, "TIME_LIMIT": 5.0})
    form.widgets["CORES"].setValue(3)
    farm = form.parameters()
    form.presets.choose("66kv-eur")
    form.widgets["ENERGY_PRICE"].setValue(70)
    assert (user.shown, form.presets.box.currentText()) == ([], "Example, 66 kV, EUR (edited)")
    form.presets.choose("paper-66kv")
    assert len(user.shown) == 1 and form.value("ENERGY_PRICE") == 70
    user.answer = "Replace"
    form.presets.choose("paper-66kv")
    assert form.parameters() == farm == settings.load(QgsProject.instance())


def test_only_a_project_without_settings_starts_from_the_last_preset(form):
    form.change({"CURRENCY": "GBP", "ENERGY_PRICE": 91.2, "TURBINE_MW": 15.0})
    form.presets.save_as("Ours")
    project = QgsProject.instance()
    project.clear()
    form.load_project()
    assert form.parameters() == {"CURRENCY": "GBP", "ENERGY_PRICE": 91.2}
    assert form.presets.box.currentText() == "Ours" and not project.isDirty()
    project.writeEntry("windring", "panel", '{"parameters": {"CABLE_MW": 40.0}, "version": 1}')
    form.load_project()
    assert (form.parameters(), form.presets.box.currentText()) == ({"CABLE_MW": 40.0}, "Custom")


def test_a_preset_file_carries_its_catalogue_to_another_computer(form, tmp_path):
    table, file = tmp_path / "cables.csv", tmp_path / "Ours.json"
    table.write_text(CATALOGUE)
    form.change({"CATALOGUE": str(table), "CURRENCY": "EUR", "OPERATION": 1})
    types = priced_types(form.parameters())
    form.presets.write_file(file)
    table.unlink()
    form.adopt({})
    form.presets.read_file(file)
    assert priced_types(form.parameters()) == types and form.value("OPERATION") == 1
    assert (types[0].name, types[0].capacity_mw, types[0].cost_per_km) == ("=thin, <b>", 25.5, 4e5)
    assert "&lt;b&gt;" in form.catalogue.types.text()


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"\xff\xfe{", "not a WindRing preset"),
        (b"", "is empty"),
        ({"TURBINES": "x"}, "sets TURBINES"),
        ({"SLACK": 101}, "“Slack (%)”"),
        ({"SLACK": math.nan}, "cannot be NaN"),
        ({"SLACK": "2"}, 'cannot be "2"'),
        ({"ROUTING": 7}, "cannot be 7"),
        ({"MIN_RING_TURBINES": 2.5}, "cannot be 2.5"),
    ],
)
def test_a_bad_preset_file_changes_nothing(form, user, tmp_path, content, complaint):
    if isinstance(content, dict):
        content = json.dumps({"version": 1, "parameters": content}).encode()
    (tmp_path / "bad.json").write_bytes(content)
    form.presets.read_file(tmp_path / "bad.json")
    assert complaint in user.shown[0] and "bad.json" in user.shown[0]
    assert form.parameters() == {} and "own:bad" not in presets.all_presets()


def test_an_edited_example_is_kept_with_the_project(form):
    form.presets.choose("66kv-eur")
    before = priced_types(form.parameters())
    editor = edit_catalogue(form)
    assert editor.unit.currentText() == "Amperes"
    editor.table.item(0, 2).setData(Qt.ItemDataRole.EditRole, 123_456.0)
    editor.add_row(["half done", 900.0, None, None, None, None])
    editor.accept()
    assert editor.message.text() == "Row 6: fill in “Installed cost”."
    editor.table.removeRow(5)
    editor.accept()
    after = priced_types(settings.load(QgsProject.instance()))
    expected = [replace(before[0], cost_per_km=123_456), *before[1:]]
    assert [t.name for t in after] == [t.name for t in before]
    assert [astuple(t)[1:] for t in after] == [pytest.approx(astuple(t)[1:]) for t in expected]
    form.widgets["VOLTAGE_KV"].setValue(132)
    assert "for 66 kV, but “Array voltage” is 132" in form.catalogue.error.text()


def test_a_removed_catalogue_layer_is_an_error_and_not_the_single_cable(form):
    form.take_layer("CATALOGUE", layer := add_layer("cables", "None"))
    QgsProject.instance().removeMapLayer(layer)
    form.mirror()
    assert "CATALOGUE" in form.parameters() and "could not be opened" in form.catalogue.error.text()


def test_a_file_of_forbidden_cables_is_kept_and_a_removed_layer_is_not(form):
    form.adopt({"FORBIDDEN": "/data/locks.gpkg|layername=no", "START": "gone_1f2e"})
    assert list(form.parameters_for("designrings")) == ["FORBIDDEN"]
    assert "locks.gpkg" in form.others.text()


def test_reset_asks_and_spares_the_catalogue_and_if_wanted_the_locks(form, user):
    form.take_layer("FORBIDDEN", add_layer("no go", "LineString"))
    form.change({"CATALOGUE_EXAMPLE": 3, "SEED": 4})
    for user.answer, left in ((None, 3), ("Keep the locks", 2), ("Reset all", 1)):
        form.others.linkActivated.emit("open")
        assert "Forbidden cables = no go" in user.shown[-1] and len(form.parameters()) == left
    assert form.parameters() == {"CATALOGUE_EXAMPLE": 3}


def test_dropping_the_catalogue_asks_and_then_warns_of_the_yuan_price(form, user):
    form.presets.choose("66kv-eur")
    form.catalogue.links.linkActivated.emit("drop")
    assert form.value("CATALOGUE_EXAMPLE") == 3 and form.yuan_warning.isHidden()
    user.answer = "Drop it"
    form.catalogue.links.linkActivated.emit("drop")
    assert form.yuan_warning.text().startswith("“Cable cost” is still its default, 4,000,000")
    form.widgets["CABLE_COST"].setValue(5e5)
    assert form.yuan_warning.isHidden()


def test_each_algorithm_gets_the_prices_and_only_what_suits_it(form):
    add_farm(form, 3)
    form.presets.choose("66kv-eur")
    form.take_layer("LOCKED", add_layer("locks", "LineString"))
    form.change({"REPORT": "report.html"})
    priced = ("designradial", "evaluatelayout", "comparelayouts", "sitesubstations")
    for name in (*priced, "Ring against radial"):
        given = form.parameters_for(name)
        assert (given["CURRENCY"], given["CATALOGUE_EXAMPLE"]) == ("EUR", 3)
        assert not given.keys() & {"LOCKED", "REPORT", "CROSSING_COST"}
    assert form.parameters_for("designrings").keys() >= {"LOCKED", "REPORT"}
    assert form.parameters_for("designradial")["MINIMISE_OUTAGES"] is True
    assert "SUBSTATIONS" not in form.parameters_for("sitesubstations")
    assert form.parameters_for("importsite") == {}


class WidgetOfQgis42(QWidget):
    """Processing's dialog is then a widget inside a container."""

    def __init__(self, algorithm, parameters):
        self.container, self.values = QDialog(), dict(parameters)
        super().__init__(self.container)
        self.bar = QDialogButtonBox(self)

    def buttonBox(self):
        return self.bar

    def mainWidget(self):
        return self

    def createProcessingParameters(self):
        return self.values

    def showWidget(self):
        self.container.show()

    def reject(self):
        self.container.reject()


def test_run_in_more_settings_hands_on_its_changes_and_keeps_later_locks(form, monkeypatch):
    processing = SimpleNamespace(createAlgorithmDialog=WidgetOfQgis42)
    monkeypatch.setitem(sys.modules, "processing", processing)
    form.change({"SEED": 4, "COUNT": 2})
    form.open_more_settings()
    widget, runs = form.full_dialog, []
    assert widget.container.isVisible()
    form.take_layer("LOCKED", locks := add_layer("locks", "LineString"))
    widget.values.update(SEED=0, SLACK=2.5, REPORT="report.html", OUTPUT="memory:")
    form.run_wanted.connect(lambda: runs.append(form.parameters()))
    widget.runAlgorithm()
    assert runs == [{"COUNT": 2, "LOCKED": locks.id(), "SLACK": 2.5, "REPORT": "report.html"}]
    assert not widget.container.isVisible()


def test_the_farms_own_output_outranks_a_presets_wind(form):
    form.presets.choose("66kv-eur")
    form.take_layer("OUTPUT_PROFILE", add_layer("output", "None"))
    given = form.parameters_for("designrings").keys()
    assert given & {"OUTPUT_PROFILE", "MEAN_WIND", "WEIBULL_K"} == {"OUTPUT_PROFILE"}
    assert not form.widgets["MEAN_WIND"].isEnabled()
