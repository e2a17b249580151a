from html.parser import HTMLParser

import pytest
from site_layers import (
    OFFSETS_M,
    at,
    design,
    farm,
    line,
    make_layer,
    refusal,
    reprojected,
    run,
    saved,
    square,
)

pytestmark = pytest.mark.usefixtures("qgis_app")

OSS = (0, 0)
A1, A2, A3, B1, B2, B3 = OFFSETS_M
RINGS = [line(OSS, A1, A3, A2, OSS), line(OSS, B1, B2, B3, OSS)]
STRINGS = [line(OSS, A1, A3, A2), line(OSS, B3, B2, B1)]
CATALOGUE = {
    "name": ["thin", "thick"],
    "capacity_mw": [17.0, 25.0],
    "cost_per_km": [2e6, 4e6],
    "resistance_ohm_per_km": [0.1, 0.04],
    "reactance_ohm_per_km": [0.12, 0.1],
}


def lines(geometries, title="drawn", **fields):
    return make_layer("LineString", geometries, title=title, **fields)


def catalogue():
    return make_layer("None", [None, None], **CATALOGUE)


def evaluate(cables, **settings):
    sinks = {"PROBLEMS": "memory:", "FAULTS": "memory:"}
    return run("evaluatelayout", {**farm(), "CABLES": cables, "CABLE_MW": 25, **sinks, **settings})


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data + " "


@pytest.mark.parametrize("suffix", [".gpkg", ".shp"])
def test_a_design_evaluates_to_its_own_cost(tmp_path, suffix):
    settings = {"SLACK": 3, "END_LENGTH": 40, "BAY_COST": 2e5, "CATALOGUE": catalogue()}
    report = tmp_path / "design.html"
    designed = design(farm(), OUTPUT=str(tmp_path / f"c{suffix}"), REPORT=str(report), **settings)
    evaluated = evaluate(designed["OUTPUT"], **settings)
    for name in ("TOTAL_COST", "INVESTMENT", "LOSS_MW", "LENGTH_KM", "RINGS"):
        assert evaluated[name] == pytest.approx(designed[name], 1e-9)
    assert (evaluated["N1_SECURE"], evaluated["STATUS"]) == (True, "feasible")
    assert evaluated["AC_LOSS_MW"] == pytest.approx(designed["LOSS_MW"], 0.005)
    assert f"{designed['TOTAL_COST'] / 1e6:.2f} million CNY" in Page(report).text
    assert "adds up to" not in evaluated.log
    forgetful = evaluate(designed["OUTPUT"], **{**settings, "SLACK": 0})
    assert f"adds up to {designed['TOTAL_COST']:,}" in forgetful.log


def test_sloppy_lines_in_degrees_give_the_same_result():
    sloppy = [line((9, 9), (-1500, 410), A3, (-840, 1300), (-5, 12)), RINGS[1]]
    evaluated = evaluate(reprojected(lines(sloppy), "EPSG:4326"))
    assert evaluated["TOTAL_COST"] == evaluate(lines(RINGS))["TOTAL_COST"]
    assert (evaluated["RINGS"], len(evaluated.rows()), evaluated.rows("PROBLEMS")) == (2, 8, [])
    assert tuple(evaluated.rows()[0].geometry().asPolyline()[0]) == at(OSS)


def test_a_line_drawn_twice_is_named_as_such():
    problems = evaluate(lines([*RINGS, line(A1, A3)])).rows("PROBLEMS")
    assert ["duplicate" in row["message"] for row in problems] == [True]


def test_strings_list_what_each_fault_loses():
    evaluated = evaluate(lines(STRINGS))
    faults = evaluated.rows("FAULTS")
    assert [row["lost_mw"] for row in faults] == [24, 16, 8] * 2
    mw_km = sum(row["lost_mw"] * row.geometry().length() / 1000 for row in faults)
    assert evaluated["EENG_COST"] == pytest.approx(850 * 1440 * 20 * 0.0045 * mw_km, abs=1)
    assert (evaluated["N1_SECURE"], evaluated["RINGS"], evaluated["PROBLEM_COUNT"]) == (False, 0, 0)


def test_each_kind_of_problem_reaches_the_layer():
    drawn = [line(OSS, A2, A1, A3, OSS), line(OSS, B1, (1625, 1415), B3, (900, 0))]
    zone = make_layer("Polygon", [f"Polygon ({square((320, 565), 50)})"])
    evaluated = evaluate(lines(drawn), CABLE_MW=20, EXCLUSIONS=zone)
    assert {row["kind"] for row in evaluated.rows("PROBLEMS")} == {
        "crossing",
        "overload after a fault",
        "clearance",
        "loose end",
        "unconnected",
        "exclusion zone",
    }
    assert (evaluated["N1_SECURE"], evaluated["STATUS"]) == (False, "invalid")


@pytest.mark.parametrize("stated", [{"cable_type": ["THIN", "x"]}, {"cap_mw": ["17,0", "3"]}])
def test_drawn_types_are_kept_unless_told_otherwise(stated):
    kept = evaluate(lines(RINGS, **stated), CATALOGUE=catalogue())
    assert {row["cable_type"] for row in kept.rows() if "A" in row["to_id"]} == {"thin"}
    assert (kept["WORST_LOST_MW"], "sized anew" in kept.log) == (7, True)
    assert evaluate(lines(RINGS, **stated), CATALOGUE=catalogue(), KEEP_TYPES=False)["N1_SECURE"]


def test_the_cable_rating_outranks_the_layers_with_a_warning():
    evaluated = evaluate(lines(RINGS, cap_mw=[65.0, 65.0]), CABLE_MW=20)
    assert not evaluated["N1_SECURE"]
    assert "cap_mw says 65 MW" in evaluated.log


def test_a_layer_of_another_farm_is_refused():
    parameters = {**farm(), "CABLES": lines([line((9000, 0), (9000, 900))])}
    assert "no line joins two turbines" in refusal(parameters, "evaluatelayout")


def compare(**settings):
    layouts = [lines(RINGS, "Rings"), lines(STRINGS, "Strings"), lines(STRINGS[:1], "Half")]
    return run("comparelayouts", {**farm(), "LAYOUTS": layouts, **settings})


def test_totals_meet_at_the_break_even_rate(tmp_path):
    compared = compare(GAPS="0,25;;", REPORT=str(tmp_path / "r.html"))
    rings, strings, half = compared.rows()
    assert (rings["layout"], rings["gap_pct"], rings["n1_secure"]) == ("Rings", 0.25, 1)
    assert strings["total_cost"] == pytest.approx(
        strings["inv_cost"] + strings["loss_cost"] + strings["eeng_cost"]
    )
    assert half["total_cost"] < min(rings["total_cost"], strings["total_cost"])
    rate = compared["BREAK_EVEN_RATE"]
    assert f"pay off above {rate:.3g}" in Page(tmp_path / "r.html").text
    assert compare(FAILURE_RATE=0)["BREAK_EVEN_RATE"] == pytest.approx(rate)
    assert compare(FAILURE_RATE=rate * 0.999)["CHEAPEST"] == "Strings"
    assert compare(FAILURE_RATE=rate * 1.001)["CHEAPEST"] == "Rings"


@pytest.mark.parametrize("settings", [{}, {"CABLE_COST": 0, "ENERGY_PRICE": 0}])
def test_the_report_is_self_contained_and_users_text_stays_text(tmp_path, settings):
    names = ["<script>alert(1)</script>", '"><img src=x>', "A&amp;B", "风机", "</svg><b>", "B3"]
    report = tmp_path / "r.html"
    compare(**farm(name=names), NAMES="<u>;b;", CURRENCY="<em>", REPORT=str(report), **settings)
    page = Page(report)
    assert all(text in page.text for text in [*names, "<u>", "<em>", "Repair time (hours) 1,440"])
    assert not page.tags & {"script", "img", "b", "u", "em", "link"}
    assert not page.attributes & {"src", "href"}
    assert [path.name for path in tmp_path.iterdir()] == ["r.html"]


def test_a_stored_gap_holds_only_at_the_cost_that_it_was_proven_for():
    half_cost = evaluate(lines(RINGS))["TOTAL_COST"] / 2
    layouts = [lines(RINGS, gap_pct=[0.5, 0.5], total_cost=[half_cost, half_cost])]
    assert compare(LAYOUTS=layouts).rows()[0]["gap_pct"] == 0.5
    repriced = compare(LAYOUTS=layouts, ENERGY_PRICE=400)
    assert not repriced.rows()[0]["gap_pct"]
    assert "gap_pct is left out" in repriced.log


def test_comparison_refusals(tmp_path):
    path = saved(lines(RINGS), tmp_path / "rings.gpkg")

    def refused(*layouts, **settings):
        return refusal({**farm(), "LAYOUTS": [path, *layouts]}, "comparelayouts", **settings)

    assert "missing.gpkg" in refused(str(tmp_path / "missing.gpkg"))
    assert "3 value(s) for 2 layouts" in refused(path, NAMES="a;b;c")
    assert "percentages" in refused(GAPS="small")
    assert "would replace" in refused(OUTPUT=path)


def test_substations_come_back_in_the_turbines_crs():
    turbines = reprojected(farm()["TURBINES"], "EPSG:4326")
    placed = run("placesubstations", {"TURBINES": turbines, "COUNT": 2})
    assert [(r["id"], r["turbines"], r["power_mw"]) for r in placed.rows()] == [
        ("OSS1", 3, 24),
        ("OSS2", 3, 24),
    ]
    assert placed.layer().crs() == turbines.crs()
    west = next(reprojected(placed.layer(), "EPSG:32631").getFeatures()).geometry().asPoint()
    assert tuple(west) == pytest.approx(at((-1353, 1063)), abs=50)  # the mean of A1 to A3
