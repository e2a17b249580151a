"""The bound's floors per km, against every choice of types."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from study_cases import random_ratings

from windring.solver.output_profile import OutputProfile
from windring.solver.sizing.cost_cover import CostCover, Levels, Samples
from windring.solver.sizing.ring_costs import RingCosts
from windring.solver.sizing.ring_sizing import RingSizer

PROFILE = OutputProfile.of_samples(np.minimum(np.linspace(0, 1.5, 50), 1))
UNIT_MW, MOST_TURBINES = 8.0, 5


def cheapest_types(sizer, km, powers_mw):
    collected_mw = np.cumsum([0, *powers_mw]).tolist()
    choices = itertools.product(*(range(low, high + 1) for low, high in sizer.spans(collected_mw)))
    costs = [sizer.price(km.tolist(), collected_mw, ranks)[0] for ranks in choices]
    return min(costs, default=math.inf)


def floor_shares(ratings, random, most_boxes, stretch=1.0):
    """The floors' share of a ring's cost, for each size. Turbines have up to `stretch` units."""
    ratings = replace(ratings, slack_percent=0, end_length_m=0, bay_cost=0)
    sizer, costs, count = RingSizer(ratings), RingCosts(ratings), MOST_TURBINES + 1
    sizes = np.repeat(np.arange(2, count), 20)
    km = random.uniform(0.3, 4, (len(sizes), count)) * (np.arange(count) <= sizes[:, None])
    wanted = np.array(
        [costs.dc_cost(1000 * row[: n + 1], [UNIT_MW] * n) for row, n in zip(km, sizes.tolist())]
    )
    fits, low_mw = np.isfinite(wanted), UNIT_MW * np.arange(count)
    cover = CostCover(ratings, Levels(low_mw, low_mw * stretch, np.arange(count) > 1))
    floors = cover.divide(Samples(km[fits], sizes[fits], wanted[fits]), most_boxes, 1e-4)
    assert len(floors.boxes) <= most_boxes
    shares = []
    for size in range(2, count):
        km, powers_mw = random.uniform(0.3, 4, size + 1), UNIT_MW * random.uniform(1, stretch, size)
        per_km = floors.per_km[floors.closes[:, size], : size + 1]
        floor = min((per_km @ way).min(initial=math.inf) for way in (km, km[::-1]))
        added_km = np.zeros(size + 1)
        added_km[random.choice([0, size])] = random.exponential(2)
        longer = cheapest_types(sizer, km + added_km, powers_mw)
        assert floor <= (longer - 1000 * ratings.least_cost_per_m * added_km.sum()) * (1 + 1e-9)
        if (cost := cheapest_types(sizer, km, powers_mw)) < math.inf:
            shares.append(floor / cost)
    assert all(share <= 1 + 1e-9 for share in shares)
    return shares


@pytest.mark.parametrize("kind", ["closed", "open", "profile"])
@pytest.mark.parametrize(
    ("type_count", "redundancy"), [(1, 100), (3, 100), (1, 70), (3, 70), (2, 0)]
)
def test_floors_never_exceed_the_cost_and_come_close(kind, type_count, redundancy):
    random = np.random.default_rng(redundancy + type_count)
    largest_mw = UNIT_MW * MOST_TURBINES * max(0.6, redundancy / 100) * 1.15
    ratings = random_ratings(
        random, type_count, largest_mw, redundancy, normally_open=kind == "open"
    )
    if kind == "profile":
        ratings = replace(ratings, economics=replace(ratings.economics, profile=PROFILE))
    least_share = (0.99 if kind == "closed" else 0.97) if redundancy else 0.9
    assert np.mean(floor_shares(ratings, random, 60)) > least_share
    for most_boxes, stretch in ((1, 1.0), (8, 1.3)):
        assert floor_shares(ratings, random, most_boxes, stretch)
