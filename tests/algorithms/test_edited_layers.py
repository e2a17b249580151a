"""Candidates, crossings, and locked, forbidden and start layers, as users edit them."""

import itertools

import pytest
from qgis.core import QgsGeometry, QgsVectorLayer
from site_layers import (
    NAMES,
    OFFSETS_M,
    add_feature,
    coordinates,
    design,
    farm,
    line,
    make_layer,
    refusal,
    reprojected,
    run,
    square,
)

PLACE = {"OSS": (0, 0), **dict(zip(NAMES, OFFSETS_M))}
A1_A3 = frozenset(("A1", "A3"))  # in the best layout


def lines(*walks):
    return make_layer("LineString", [line(*(PLACE.get(p, p) for p in walk)) for walk in walks])


@pytest.fixture(scope="module")
def best():
    finished = design(farm())
    assert A1_A3 in finished.pairs
    return finished


@pytest.fixture
def candidates(tmp_path):
    path = str(tmp_path / "candidates.shp")
    run("candidatecables", {**farm(), "ROUTING": 1, "OUTPUT": path})
    return QgsVectorLayer(path, "candidates")


def delete(layer, pair):
    rows = [row.id() for row in layer.getFeatures() if {row["from_id"], row["to_id"]} == pair]
    assert rows and layer.dataProvider().deleteFeatures(rows)


def test_crossings_agree_with_geos(candidates):
    found = run("crossingcables", {"CANDIDATES": candidates, "POINTS": "memory:"})
    geometry = {row["cand_id"]: row.geometry() for row in candidates.getFeatures()}
    expected = {
        (one, other)
        for one, other in itertools.combinations(geometry, 2)
        if geometry[one].crosses(geometry[other])
    }
    assert {(row["cand_a"], row["cand_b"]) for row in found.rows()} == expected
    assert found["COUNT"] == len(found.rows("POINTS")) == len(expected) > 5
    for row in found.rows("POINTS"):
        assert max(geometry[row[f]].distance(row.geometry()) for f in ("cand_a", "cand_b")) < 1e-6


def test_overlap_crosses_but_an_end_drawn_a_little_off_does_not():
    drawn = lines([(0, 0), (900, 0)], [(0, 0), (1800, 0)], [(5, -8), (5, 900)], [(0, 0), (-900, 9)])
    found = run("crossingcables", {"CANDIDATES": drawn})
    assert [(row["cable_a"], row["cable_b"]) for row in found.rows()] == [
        ("feature 1", "feature 2")
    ]
    assert "POINTS" not in found.results


@pytest.mark.parametrize("routing", [0, 1])
@pytest.mark.parametrize("crs", ["EPSG:32631", "EPSG:4326"])
def test_the_three_steps_give_the_same_as_one(tmp_path, routing, crs):
    site = {**farm(), "ROUTING": routing}
    site["TURBINES"] = reprojected(site["TURBINES"], crs)
    made = run("candidatecables", {**site, "OUTPUT": str(tmp_path / "c.shp")})["OUTPUT"]
    crossed = run("crossingcables", {"CANDIDATES": made, "OUTPUT": str(tmp_path / "x.shp")})
    stepwise = design(site, CANDIDATES=made, CROSSINGS=crossed["OUTPUT"])
    assert stepwise["TOTAL_COST"] == design(site)["TOTAL_COST"]


def test_a_deleted_candidate_is_not_built_though_old_crossings_name_it(best, candidates):
    crossings = run("crossingcables", {"CANDIDATES": candidates})
    for pair in (A1_A3, {"A1", "B1"}):
        delete(candidates, pair)
    edited = design(farm(), CANDIDATES=candidates, CROSSINGS=crossings.layer(), ROUTING=0)
    assert A1_A3 not in edited.pairs
    assert edited["TOTAL_COST"] > best["TOTAL_COST"]


def test_a_line_redrawn_by_hand_is_built_as_drawn(best, candidates):
    delete(candidates, A1_A3)
    add_feature(candidates, line((-1712, 1488), (-1680, 950), (-1505, 411)))
    edited = design(farm(), CANDIDATES=candidates, ROUTING=0)
    assert edited.pairs == best.pairs
    (built,) = (r.geometry() for r in edited.rows() if {r["from_id"], r["to_id"]} == A1_A3)
    snapped = QgsGeometry.fromWkt(line(PLACE["A1"], (-1680, 950), PLACE["A3"]))
    assert built.isGeosEqual(snapped)


def test_a_pair_added_by_hand_is_never_built_together(best):
    both = [("A1", "A3"), ("B1", "B2")]
    assert set(map(frozenset, both)) <= best.pairs
    parts = ", ".join(f"({coordinates(PLACE[a], PLACE[b])})" for a, b in both)
    crossings = make_layer("MultiLineString", [f"MultiLineString ({parts})"])
    assert not set(map(frozenset, both)) <= design(farm(), CROSSINGS=crossings).pairs


def test_a_crossing_needs_two_cables():
    assert "two lines" in refusal(farm(), CROSSINGS=lines(["A1", "A3"]))


def test_layers_from_before_a_turbine_moved_are_refused(candidates):
    moved = farm([*OFFSETS_M[:5], (1390, 100)])
    crossings = run("crossingcables", {"CANDIDATES": candidates})
    message = refusal(moved, CANDIDATES=candidates)
    assert "CANDIDATES" in message and "no longer matches" in message and "to B3" in message
    message = refusal(moved, CROSSINGS=crossings.layer())
    assert "CROSSINGS" in message and "no longer matches" in message


def test_candidates_from_before_a_turbine_was_added_are_refused(candidates):
    grown = farm([*OFFSETS_M, (0, -900)], name=[*NAMES, "C1"])
    assert "no candidate reaches C1" in refusal(grown, CANDIDATES=candidates)


def test_candidates_from_before_a_zone_was_added_do_not_enter_it(candidates):
    area = f"Polygon ({square((-1615, 950), 40)})"
    zones = make_layer("Polygon", [area])
    finished = design(farm(), CANDIDATES=candidates, EXCLUSIONS=zones, CABLE_MW=50)
    assert not any(row.geometry().intersects(QgsGeometry.fromWkt(area)) for row in finished.rows())
    assert "A1 to A3" in finished.log


def test_a_locked_line_through_several_turbines(best):
    locked = {frozenset(("A2", "B1")), frozenset(("B1", "B2"))}
    assert not locked <= best.pairs
    assert locked <= design(farm(), LOCKED=lines(["A2", "B1", "B2"]), CABLE_MW=33).pairs


def test_a_forbidden_cable():
    assert A1_A3 not in design(farm(), FORBIDDEN=lines(["A3", "A1"]), ROUTING=0).pairs


def test_an_earlier_layout_still_helps_after_a_turbine_moved(best):
    moved = farm([*OFFSETS_M[:5], (1390, 100)])
    again = design(moved, START=best.layer())
    assert again["TOTAL_COST"] == design(moved)["TOTAL_COST"]
    assert "left out" in again.log
