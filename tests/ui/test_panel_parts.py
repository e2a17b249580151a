import random
from unittest.mock import Mock

import pytest
from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from windring.algorithms.parameters.kinds import number
from windring.solver.layout import Cable, Layout
from windring.solver.ratings import CableType, Ratings
from windring.solver.site import Site, Substation, Turbine
from windring.solver.sizing.costs import price_layout
from windring.ui import settings
from windring.ui.form import dialogs
from windring.ui.form.number_box import NumberBox
from windring.ui.form.suggestions import suggest_field, suggest_layers
from windring.ui.map.ring_flows import Section, flows_after_fault_mw, read_rings
from windring.ui.panel import designing, studies
from windring.ui.panel.cost_plot import round_ticks

pytestmark = pytest.mark.usefixtures("qgis_app")

CATALOGUE = (CableType("thin", 25, 1e6, 0.3), CableType("thick", 200, 5e6, 0.02))


@pytest.mark.parametrize("types", [CATALOGUE, (CableType(resistance_ohm_per_km=0.0),)])
@pytest.mark.parametrize("seed", range(20))
def test_fault_flows_from_the_layer_are_sums_of_the_turbines_powers(seed, types):
    noise = random.Random(seed)
    count = noise.randint(2, 7)
    turbines = tuple(
        Turbine(f"T{n}", noise.uniform(0, 9e3), noise.uniform(0, 9e3), noise.uniform(1, 9))
        for n in range(count)
    )
    site = Site(turbines, (Substation("S", 0, 0),))
    nodes = [count, *range(count), count]
    layout = Layout(tuple(Cable.straight(site, a, b) for a, b in zip(nodes, nodes[1:])))
    cables = price_layout(site, Ratings(cable_types=types), layout).cables
    names = list(Section.__dataclass_fields__)[2:]
    ring = [Section(0, None, *(getattr(cable, name) for name in names)) for cable in cables]
    powers_mw = [turbines[cable.cable.end].power_mw for cable in cables[:-1]]
    for fault in range(count + 1):
        expected = [sum(powers_mw[fault:k]) - sum(powers_mw[k:fault]) for k in range(count + 1)]
        assert flows_after_fault_mw(ring, fault) == pytest.approx(expected)


@pytest.mark.parametrize(("cap_mw", "rings"), [(30, [1]), (0, []), (-1, []), (None, [])])
def test_a_ring_whose_capacity_was_edited_away_is_left_out(cap_mw, rings):
    names = list(Section.__dataclass_fields__)[2:]
    kinds = ["integer"] * 2 + ["string"] * 3 + ["double"] * 6
    fields = "&".join(f"field={name}:{kind}" for name, kind in zip(names, kinds))
    layer = QgsVectorLayer(f"LineString?{fields}", "cables", "memory")
    for seq, ends in enumerate(("SA", "AB", "BS")):
        feature = QgsFeature(layer.fields())
        feature.setAttributes([1, seq, "S", *ends, 900, 30 if seq else cap_mw, 5, 10, 1, 1])
        feature.setGeometry(QgsGeometry.fromWkt("LineString (0 0, 900 0)"))
        layer.dataProvider().addFeature(feature)
    assert list(read_rings(layer)) == rings
    assert [ring[1].cap_mw for ring in read_rings(layer, 0.9).values()] == [27] * len(rings)


def test_settings_of_format_1_stay_readable():
    project = QgsProject()
    project.writeEntry("windring", "panel", '{"parameters": {"CABLE_MW": 40.0}, "version": 1}')
    assert settings.load(project) == {"CABLE_MW": 40.0}


@pytest.mark.parametrize("text", ['{"parameters": {}, "version": 2}', "[1]", '{"version": 1', "{}"])
def test_later_or_damaged_settings_are_not_guessed_at(text):
    with pytest.raises(settings.UnreadableSettingsError):
        settings.decode(text)


def test_a_selection_is_not_silently_widened_to_its_layer(monkeypatch):
    from windring.algorithms.design_rings import DesignRings

    algorithm = DesignRings().create()
    monkeypatch.setattr(dialogs, "find_algorithm", lambda name: algorithm)
    selection = QgsProcessingFeatureSourceDefinition("layer", True)
    values = {"TURBINES": selection, "SLACK": 0.0, "CLEARANCE": 0.0, "AVOID_CROSSINGS": False}
    kept, refused = dialogs.storable(values)
    assert (kept, refused) == ({"CLEARANCE": 0.0, "AVOID_CROSSINGS": False}, ["Turbines"])


def test_layers_are_suggested_only_where_one_name_fits():
    def suggested(*names):
        layers = [QgsVectorLayer("Point", name, "memory") for name in names]
        layers.append(QgsVectorLayer("Polygon", "Turbine buffers", "memory"))
        return {key: layer.name() for key, layer in suggest_layers(layers).items()}

    assert suggested("WTG_v3", "site_OSS", "Crossings") == {
        "TURBINES": "WTG_v3",
        "SUBSTATIONS": "site_OSS",
    }
    assert suggested("Turbines A", "Turbines B", "Turbines and substation") == {}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["A", 8.0], ["B", 8.0]], ["Name", "power_mw"]),
        ([["A", 8.0], ["A", None]], [None, None]),
        ([["A", None], [None, None]], [None, None]),
    ],
)
def test_no_field_is_suggested_that_a_design_would_refuse(rows, expected):
    layer = QgsVectorLayer("Point?field=Name:string&field=power_mw:double", "t", "memory")
    for row in rows:
        feature = QgsFeature(layer.fields())
        feature.setAttributes(row)
        layer.dataProvider().addFeature(feature)
    assert [suggest_field(name, layer) for name in ("ID_FIELD", "POWER_FIELD")] == expected


def test_ticks_are_round_and_get_the_decimals_they_need():
    assert round_ticks(0, 60, 5) == ([0, 20, 40, 60], 0)
    assert round_ticks(190.21, 190.39, 4) == (pytest.approx([190.25, 190.3, 190.35]), 2)


def test_a_limit_can_be_set_to_zero_and_unset():
    box = NumberBox(number("MAX_SLOPE", "", None, 0, 90, 1))
    for value in (0, 12.5, None):
        box.set_number(value)
        assert (box.number(), box.text()) == (value, "" if value is None else str(value))
    box.set_number(5)
    box.lineEdit().clear()
    box.interpretText()
    assert box.number() is None


@pytest.mark.parametrize(
    ("algorithm", "limit_s", "status", "first_step"),
    [
        ("designrings", 2, "feasible", "rings in full"),
        ("designrings", 2, "optimal", "radial"),
        ("designrings", 60, "feasible", "radial"),
        ("evaluatelayout", 2, None, "radial"),
    ],
)
def test_rings_get_as_much_time_as_their_rival(monkeypatch, algorithm, limit_s, status, first_step):
    rings = Mock(algorithm=algorithm, results={"RINGS": 3, "STATUS": status})
    rings.saved.record.settings = {"TIME_LIMIT": limit_s}
    bench = Mock(shown=rings, drift=[])
    bench.designs.all.return_value = [rings]
    bench.form.value = {"TIME_LIMIT": 60}.get
    monkeypatch.setattr(designing, "prepare", lambda bench: ())
    monkeypatch.setattr(designing, "redesign", lambda _, is_quick: [is_quick or "rings in full"])
    monkeypatch.setattr(designing, "search", lambda bench, call, stem: [stem])
    assert next(studies.compare_with_radial(bench)) == first_step
