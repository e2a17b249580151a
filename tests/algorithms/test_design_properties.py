"""Seeded properties of the whole path from layers to layers."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsProcessingException
from site_layers import CENTRE, at, design, make_layer, points, square


def scatter(random, count, apart_m):
    places = [np.zeros(2)]  # the substation
    while len(places) <= count:
        place = random.uniform(-2500, 2500, 2)
        if min(math.dist(place, other) for other in places) >= apart_m:
            places.append(place)
    return np.array(places[1:])


@pytest.mark.parametrize("routing", [0, 1])
@pytest.mark.parametrize("seed", range(4))
def test_moving_turning_mirroring_or_reordering_keeps_the_optimum(seed, routing):
    random = np.random.default_rng(seed)
    offsets_m, powers = scatter(random, 7, 600), random.choice([6.0, 8.0], 7)
    turn = random.uniform(0, 2 * math.pi)
    rotation = np.array([[math.cos(turn), math.sin(turn)], [-math.sin(turn), math.cos(turn)]])
    order = random.permutation(7)

    def optimum(offsets_m, powers=powers, centre=CENTRE):
        turbines = points([at(offset, centre) for offset in offsets_m], mw=powers.tolist())
        site = {"TURBINES": turbines, "SUBSTATIONS": points([centre]), "POWER_FIELD": "mw"}
        finished = design(site, ROUTING=routing, CABLE_MW=30, TARGET_GAP=0)
        return finished["TOTAL_COST"]

    assert [
        optimum(offsets_m, centre=(612_345.6, 4_321_098.7)),
        optimum(offsets_m @ rotation),
        optimum(offsets_m * (-1, 1)),
        optimum(offsets_m[order], powers[order]),
    ] == pytest.approx([optimum(offsets_m)] * 4, rel=2e-6)


def awkward_farm(seed):
    """Farms with rows, near neighbours, zones and tight limits; many have no layout."""
    random = np.random.default_rng(seed)
    count = int(random.integers(1, 9))
    offsets_m = scatter(random, count, random.choice([5, 400]))
    if seed % 3 == 0:
        offsets_m = np.round(offsets_m / 1000) * 1000 + (0, random.choice([0, 500]))
    site = {
        "TURBINES": points(map(at, offsets_m)),
        "SUBSTATIONS": points([CENTRE, at((2900, 2900))][: random.integers(1, 3)]),
        "ROUTING": int(random.integers(2)),
        "CABLE_MW": float(random.choice([17, 25, 41, 65])),
        "MAX_RANGE": float(random.choice([0, 0, 0, 2000])),
        "MAX_FEEDERS": int(random.choice([0, 0, 4])),
        "METHOD": int(random.choice([0, 0, 0, 2])),
        "TARGET_GAP": 5,
        "TIME_LIMIT": 5,
    }
    if seed % 2:
        zone = square(random.uniform(-2000, 2000, 2).tolist(), 300)
        site["EXCLUSIONS"] = make_layer("Polygon", [f"Polygon ({zone})"])
    return site


def assert_valid(site, rows):
    labels = [f"T{feature.id()}" for feature in site["TURBINES"].getFeatures()]
    ends = Counter(row[field] for row in rows for field in ("from_id", "to_id"))
    assert [ends[label] for label in labels] == [2] * len(labels)
    for _, group in itertools.groupby(rows, lambda row: row["ring"]):
        ring = list(group)
        assert ring[0]["from_id"] == ring[-1]["to_id"] == ring[0]["substation"]
        assert all(one["to_id"] == other["from_id"] for one, other in zip(ring, ring[1:]))
        assert 16 <= 8 * (len(ring) - 1) <= site["CABLE_MW"]
    for one, other in itertools.combinations([row.geometry() for row in rows], 2):
        assert one.disjoint(other) or one.touches(other)
    for row, turbine in itertools.product(rows, site["TURBINES"].getFeatures()):
        if f"T{turbine.id()}" not in (row["from_id"], row["to_id"]):
            assert row.geometry().distance(turbine.geometry()) > 49.95
    for zone in site["EXCLUSIONS"].getFeatures() if "EXCLUSIONS" in site else ():
        inside = QgsGeometry(zone.geometry()).buffer(-0.05, 2)
        assert not any(row.geometry().intersects(inside) for row in rows)


def test_every_generated_farm_gives_a_valid_layout_or_a_clear_error():
    outcomes = Counter()
    for seed in range(40):
        site = awkward_farm(seed)
        try:
            finished = design(site)
        except QgsProcessingException as error:
            for sign_of_a_bug in ("Traceback", "unexpectedly", "independent check"):
                assert sign_of_a_bug not in str(error), (seed, str(error))
            outcomes["error"] += 1
        else:
            assert_valid(site, finished.rows())
            outcomes["layout"] += 1
    assert outcomes["layout"] >= 15 and outcomes["error"] >= 5
