"""The verdict of `comparelayouts`, against running it again at the settings that it names."""

import re
from xml.etree import ElementTree

import pytest
from shapely.geometry import Point, Polygon
from site_layers import OFFSETS_M, SMALL, farm, line, make_layer, run

pytestmark = pytest.mark.usefixtures("qgis_app")

OSS = (0, 0)
A1, A2, A3, B1, B2, B3 = OFFSETS_M
DRAWN = {
    "Rings": [line(OSS, A1, A3, A2, OSS), line(OSS, B1, B2, B3, OSS)],
    "Strings": [line(OSS, A1, A3, A2), line(OSS, B3, B2, B1)],
}
EUROS = {"CURRENCY": "EUR", "CABLE_COST": 250_000, "ENERGY_PRICE": 85, "CABLE_MW": 25}
SETTINGS = {
    "As assumed": {},
    "With outages at average power": {"OUTAGE_AT_AVERAGE_POWER": True},
    "With a discount rate of 6.61 %": {"DISCOUNT_RATE": 6.61},
    "With 3,360 loss hours": {"LOSS_HOURS": 3360},
    "With outages at average power, a discount rate of 6.61 % and 3,360 loss hours": {
        "OUTAGE_AT_AVERAGE_POWER": True,
        "DISCOUNT_RATE": 6.61,
        "LOSS_HOURS": 3360,
    },
    "With half the failure rate": {"FAILURE_RATE": 0.00225},
    "With twice the failure rate": {"FAILURE_RATE": 0.009},
    "With half the repair time": {"REPAIR_HOURS": 720},
    "With twice the repair time": {"REPAIR_HOURS": 2880},
    "With half the energy price": {"ENERGY_PRICE": 42.5},
    "With twice the energy price": {"ENERGY_PRICE": 170},
}


def drawn(name):
    return make_layer("LineString", DRAWN[name], title=name)


def compare(*layouts, **settings):
    layouts = list(layouts or map(drawn, DRAWN))
    return run("comparelayouts", {**farm(), **EUROS, "LAYOUTS": layouts, **settings})


def body_of(path):
    page = path.read_text(encoding="utf-8")
    return ElementTree.fromstring(page[page.index("<body>") : -len("</html>")])


def test_each_trial_in_the_report_is_what_a_run_at_that_setting_gives(tmp_path):
    compared = compare(REPORT=str(tmp_path / "r.html"))
    trials = body_of(tmp_path / "r.html").find(".//div[@class='trials']//tbody")
    rows = [["".join(cell.itertext()) for cell in row] for row in trials]
    assert [row[0] for row in rows] == list(SETTINGS)
    assert compared["RING_SAVING"] > 0 and compared["VERDICT_FIRM"] is False
    reversals = 0
    for label, outcome, _, *costs in rows:
        rings, strings = (row["total_cost"] for row in compare(**SETTINGS[label]).rows())
        assert costs == [f"{rings / 1e6:.2f}", f"{strings / 1e6:.2f}"]
        margin = f"by {100 * abs(strings - rings) / max(strings, rings):.1f} %"
        side = "Rings win" if rings < strings else "Reversed: radial wins"
        assert outcome == f"{side} {margin}"
        said = f"{margin} w{label[1:]}"
        assert (said in compared["VERDICT"]) == (said in compared.log) == (rings > strings)
        reversals += rings > strings
    assert reversals >= 2


@pytest.mark.parametrize(
    ("result", "parameter"),
    [("BREAK_EVEN_HOURS", "REPAIR_HOURS"), ("BREAK_EVEN_PRICE", "ENERGY_PRICE")],
)
def test_the_cheapest_changes_at_each_break_even(result, parameter):
    value = compare()[result]
    assert compare(**{parameter: 0})[result] == pytest.approx(value)
    assert compare(**{parameter: value * 0.999})["CHEAPEST"] == "Strings"
    assert compare(**{parameter: value * 1.001})["CHEAPEST"] == "Rings"
    assert compare(**{parameter: value})["VERDICT"].startswith("Neither wins")


def test_the_chart_shades_each_rate_and_repair_time_for_the_cheaper_kind(tmp_path):
    compare(REPORT=str(tmp_path / "r.html"))
    charts = body_of(tmp_path / "r.html").iter("svg")
    chart = next(svg for svg in charts if "cheaper kind" in svg.get("aria-label", ""))
    xs = {t.text: float(t.get("x")) for t in chart.findall("text[@class='middle tick']")}
    ys = {t.text: float(t.get("y")) - 4 for t in chart.findall("text[@class='end tick']")}
    corners = re.findall(r"([\d.]+) ([\d.]+)", chart.find("path[@class='rings-win']").get("d"))
    shaded = Polygon([tuple(map(float, corner)) for corner in corners])
    winners = []
    for rate, hours in (("0.001", "2,000"), ("0.002", "5,000"), ("0.01", "500"), ("0.02", "500")):
        winners.append(compare(FAILURE_RATE=rate, REPAIR_HOURS=hours.replace(",", ""))["CHEAPEST"])
        assert shaded.contains(Point(xs[rate], ys[hours])) == (winners[-1] == "Rings")
    assert set(winners) == set(DRAWN)


def test_rings_win_firmly_only_against_a_rival_that_minimised_these_outages(tmp_path):
    settings = {"CABLE_COST": 20_000, "RESISTANCE": 0.001}
    limit = {"MAX_FEEDERS": 4}

    def rival(minimise):
        path = str(tmp_path / f"{minimise}.shp")
        asked = {**SMALL, **farm(), **EUROS, **settings, **limit, "MINIMISE_OUTAGES": minimise}
        return run("designradial", {**asked, "OUTPUT": path})

    plain, best = rival(False), rival(True)
    assert plain["OBJECTIVE"] == plain["TOTAL_COST"] < best["TOTAL_COST"]
    assert best["TOTAL_COST"] == pytest.approx(best["INVESTMENT"] + best["LOSS_COST"], abs=1)
    assert best["OBJECTIVE"] == pytest.approx(best["TOTAL_COST"] + best["EENG_COST"], abs=1)
    assert best["OBJECTIVE"] < plain["TOTAL_COST"] + plain["EENG_COST"]
    assert best["LOWER_BOUND"] == pytest.approx(best["OBJECTIVE"], 1e-5)
    assert f"on the cost with outages, {best['OBJECTIVE']:,.0f}." in best.log

    fair = compare(drawn("Rings"), best["OUTPUT"], **settings)
    assert fair["VERDICT_FIRM"] and "outage cost was minimised" in fair["VERDICT"]
    assert fair.rows()[1]["gap_pct"] == pytest.approx(0, abs=1e-3)
    weak = compare(drawn("Rings"), plain["OUTPUT"], **settings)
    stale = compare(drawn("Rings"), best["OUTPUT"], **settings, FAILURE_RATE=0.01)
    repriced = compare(drawn("Rings"), best["OUTPUT"], **{**settings, "CABLE_COST": 10_000})
    for unfair in (weak, stale, repriced):
        assert not unfair["VERDICT_FIRM"] and "was not designed for" in unfair["VERDICT"]
    assert not isinstance(stale.rows()[1]["gap_pct"], float)


def test_a_gap_or_a_problem_puts_a_verdict_in_doubt():
    dear = {"CABLE_COST": 4e7}
    assert compare(**dear)["VERDICT_FIRM"]
    for settings, doubt in (({"GAPS": "60;"}, "gap of 60.0 %"), ({"CABLE_MW": 20}, "problems")):
        compared = compare(**dear, **settings)
        assert not compared["VERDICT_FIRM"] and doubt in compared["VERDICT"]


def test_there_is_no_verdict_without_both_kinds():
    compared = compare(drawn("Rings"))
    names = ("VERDICT", "VERDICT_FIRM", "RING_SAVING", "BREAK_EVEN_HOURS", "BREAK_EVEN_PRICE")
    assert [compared[name] for name in names] == [None] * 5
