import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from study_cases import brute_force_cost, chains, make_site, random_circuit, random_ratings

from windring.solver.layout import Layout
from windring.solver.output_profile import OutputProfile
from windring.solver.ratings import CableType, Economics, Ratings
from windring.solver.sizing.costs import price_layout
from windring.solver.sizing.partial_sizing import size_ring
from windring.solver.sizing.ring_costs import RingCosts
from windring.solver.sizing.ring_sizing import RingSizer
from windring.solver.sizing.type_choice import choose_types


def fits(priced):
    return all(cable.n1_mw <= cable.cap_mw + 1e-8 for cable in priced.cables)


@pytest.mark.parametrize(
    ("shape", "redundancy"), [("ring", 100), ("ring", 75), ("ring", 50), ("ring", 0), ("tree", 100)]
)
def test_sizing_matches_brute_force(shape, redundancy):
    random = np.random.default_rng(redundancy)
    mixed = 0
    for _ in range(16):
        site, layout = random_circuit(random, shape, int(random.integers(2, 5)))
        largest_mw = site.powers_mw.sum() * max(0.5, redundancy / 100) * random.uniform(0.95, 1.6)
        ratings = random_ratings(random, 3, largest_mw, redundancy)
        expected = brute_force_cost(site, ratings, layout.cables)
        priced = price_layout(site, ratings, layout)
        assert (priced.total_cost if fits(priced) else math.inf) == pytest.approx(expected, 1e-10)
        mixed += len({cable.cable_type for cable in priced.cables}) > 1
    assert mixed >= 4


@pytest.mark.parametrize("redundancy", [85, 60, 0])
def test_branching_on_longer_rings_misses_no_sizing(redundancy):
    random = np.random.default_rng(redundancy)
    for _ in range(12):
        collected_mw = np.cumsum([0, *random.uniform(4, 11, 6)]).tolist()
        largest_mw = collected_mw[-1] * max(0.5, redundancy / 100) * random.uniform(1.05, 1.8)
        sizer = RingSizer(random_ratings(random, 3, largest_mw, redundancy))
        km, spans = random.uniform(0.5, 6, 7).tolist(), sizer.spans(collected_mw)
        choices = itertools.product(*(range(low, high + 1) for low, high in spans))
        expected = min(sizer.price(km, collected_mw, ranks)[0] for ranks in choices)
        assert size_ring(sizer, km, collected_mw, spans)[0] == pytest.approx(expected, 1e-10)


def random_rings(seed, type_count, redundancy):
    random = np.random.default_rng(seed)
    for count in (2, 3, 5, 7):
        largest_mw = count * 7.5 * max(0.5, redundancy / 100) * random.uniform(1.0, 1.3)
        ratings = random_ratings(random, type_count, largest_mw, redundancy)
        circuits = [random_circuit(random, "ring", count) for _ in range(8)]
        yield ratings, [price_layout(site, ratings, layout) for site, layout in circuits]


def lengths_and_powers(priced):
    ring = priced.circuits[0].circuit
    return [cable.route_length_m for cable in ring.cables], list(ring.powers_mw)


KINDS = pytest.mark.parametrize(
    ("type_count", "redundancy"), list(itertools.product((1, 4), (100, 80, 40)))
)


@KINDS
def test_ring_costs_equal_the_price_of_the_layout(type_count, redundancy):
    outcomes = set()
    for ratings, rings in random_rings(1, type_count, redundancy):
        costs = RingCosts(ratings)
        expected = [ring.total_cost if fits(ring) else math.inf for ring in rings]
        lengths_m, powers_mw = map(np.array, zip(*map(lengths_and_powers, rings)))
        alone = [costs.cost(*lengths_and_powers(ring)) for ring in rings]
        is_quick = type_count > 1 and redundancy < 100 and powers_mw.shape[1] > 4
        assert alone == pytest.approx(expected, 0.01 if is_quick else 1e-10)
        for way in (np.s_[:], np.s_[:, ::-1]):
            floors = costs.least_costs(lengths_m[way], powers_mw[way], routes_are_fixed=True)
            if redundancy == 100 or type_count == 1:
                assert floors == pytest.approx(expected, 1e-10)
            assert (floors <= np.multiply(expected, 1 + 1e-10)).all()
        assert (powers_mw.sum(axis=1)[np.isfinite(expected)] <= costs.max_ring_mw).all()
        outcomes.update(np.isfinite(expected).tolist())
    assert outcomes == {True, False}


@pytest.mark.parametrize("redundancy", [80, 40])
def test_long_curtailing_rings_are_estimated_closely_from_above(redundancy):
    random = np.random.default_rng(redundancy)
    ratios = []
    for _ in range(20):
        site, layout = random_circuit(random, "ring", 10)
        largest_mw = site.powers_mw.sum() * random.uniform(0.8, 1.2)
        ratings = random_ratings(random, 4, largest_mw, redundancy)
        priced = price_layout(site, ratings, layout)
        ratios.append(RingCosts(ratings).cost(*lengths_and_powers(priced)) / priced.total_cost)
    assert min(ratios) > 1 - 1e-10
    assert np.mean(ratios) < 1.001


def cheapest_types(ratings, lengths_m, powers_mw):
    """By trying them all."""
    sizer, collected_mw = RingSizer(ratings), np.cumsum([0, *powers_mw]).tolist()
    km = (ratings.installed_length_m(lengths_m) / 1000).tolist()
    choices = itertools.product(*(range(low, high + 1) for low, high in sizer.spans(collected_mw)))
    costs = [sizer.price(km, collected_mw, ranks)[0] for ranks in choices]
    return min(costs, default=math.inf) + 2 * ratings.bay_cost


@pytest.mark.parametrize("kind", ["closed", "open", "profile"])
@pytest.mark.parametrize("powers_mw", [[8.0] * 5, [8.0, 3.6, 9.5, 5.0, 8.0]])
def test_quick_sizings_and_floors_enclose_the_cheapest_types(kind, powers_mw):
    random, shares = np.random.default_rng(5), []
    for redundancy in (100, 85, 70, 70, 70, 50, 0):
        largest_mw = sum(powers_mw) * max(0.5, redundancy / 100) * random.uniform(1.1, 1.7)
        ratings = random_ratings(random, 3, largest_mw, redundancy, normally_open=kind == "open")
        if kind == "profile":
            profile = OutputProfile.of_samples(np.minimum(random.uniform(0, 1.4, 200), 1))
            ratings = replace(ratings, economics=replace(ratings.economics, profile=profile))
        costs, lengths_m = RingCosts(ratings), random.uniform(500, 4000, 6)
        best = cheapest_types(ratings, lengths_m, powers_mw)
        is_exact = len(set(powers_mw)) == 1 and kind != "profile"
        quick = costs.dc_cost(lengths_m.tolist(), powers_mw)
        assert quick == pytest.approx(best, 1e-10 if is_exact else 0.02)
        assert quick >= best * (1 - 1e-10)
        floor = costs.least_costs(lengths_m[None], np.array([powers_mw]))[0]
        assert floor <= best * (1 + 1e-10)
        if redundancy >= 70:
            shares.append(floor / best)
    assert min(shares) > (1 - 1e-10 if is_exact else 0.97)


def test_of_two_types_at_one_price_a_section_with_little_flow_gets_the_one_that_loses_less():
    cable_types = (CableType("small", 20, 2e6, 0.2), CableType("large", 40, 2e6, 0.04))
    ratings, powers_mw = Ratings(cable_types=cable_types, redundancy_percent=50), [8.0] * 4
    costs, lengths_m = RingCosts(ratings), np.array([300.0, 1000, 1000, 1000, 4000])
    best = pytest.approx(cheapest_types(ratings, lengths_m, powers_mw), 1e-10)
    assert costs.least_costs(lengths_m[None], np.array([powers_mw]))[0] == best
    assert costs.dc_cost(lengths_m.tolist(), powers_mw) == best


@pytest.mark.parametrize("type_count", [1, 2])
def test_a_floor_holds_where_a_longer_feeder_relieves_an_overload(type_count):
    cable_types = (CableType("large", 18), CableType("small", 9, 2e6, 0.08))[:type_count]
    ratings, powers_mw = Ratings(cable_types=cable_types, redundancy_percent=50), [8.0] * 4
    lengths_m = np.array([300.0, 1000, 1000, 1000, 4000])
    floor = RingCosts(ratings).least_costs(lengths_m[None], np.array([powers_mw]))[0]
    added_m = np.outer(range(0, 4000, 50), [1, 0, 0, 0, 0])
    costs = [cheapest_types(ratings, each, powers_mw) for each in lengths_m + added_m]
    assert costs[0] == math.inf
    least = min(costs - ratings.least_cost_per_m * added_m[:, 0])
    assert 0.7 * least < floor <= least


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("cap", [1, 2, 3])
def test_the_cap_picks_the_best_subset(seed, cap):
    random = np.random.default_rng(seed)
    site = make_site(random.uniform(500, 5000, (12, 2)))
    layout = chains(site, [12, 0, 1, 2, 3, 4, 5, 12], [12, 6, 7, 12], [12, 8, 9, 10, 11])
    ratings = random_ratings(random, 6, 50, max_cable_types=cap)
    subsets = itertools.combinations(ratings.cable_types, cap)
    options = [price_layout(site, replace(ratings, cable_types=types), layout) for types in subsets]
    best = min(priced.total_cost for priced in options if fits(priced))

    priced = price_layout(site, ratings, layout)
    assert priced.total_cost == pytest.approx(best, 1e-12)
    assert len({cable.cable_type for cable in priced.cables}) <= cap
    chosen = choose_types(site, ratings, layout)
    assert (len(chosen.cable_types), chosen.max_cable_types) == (cap, None)
    assert price_layout(site, chosen, layout).total_cost == pytest.approx(best, 1e-12)


@pytest.mark.parametrize("shape", ["spurs", "mesh"])
def test_meshes_get_types_that_hold_and_cost_no_more_than_the_largest(shape):
    random = np.random.default_rng(3)
    for _ in range(8):
        site, layout = random_circuit(random, shape, 7)
        ratings = random_ratings(random, 4, 70)
        largest = max(ratings.cable_types, key=lambda cable_type: cable_type.capacity_mw)
        priced = price_layout(site, ratings, layout)
        assert fits(priced)
        heavy = price_layout(site, replace(ratings, cable_types=(largest,)), layout)
        assert priced.total_cost <= heavy.total_cost


SQUARE = make_site([(0, 1000), (1000, 1000), (1000, 0)], power_mw=10.0)
SMALL, LARGE = CableType("small", 20, 1e6, 0.05), CableType("large", 30, 4e6, 0.04)


def test_a_ring_is_ordered_clockwise_and_priced_as_by_hand():
    ratings = Ratings(voltage_kv=50, slack_percent=2, end_length_m=40, bay_cost=1e5)
    priced = price_layout(SQUARE, ratings, chains(SQUARE, [1, 0], [3, 2, 1], [3, 0]))
    assert [(c.seq, c.from_id, c.to_id, c.kind) for c in priced.cables] == [
        (1, "S0", "T0", "feeder"),
        (2, "T0", "T1", "link"),
        (3, "T1", "T2", "link"),
        (4, "T2", "S0", "feeder"),
    ]
    assert [c.flow_mw for c in priced.cables] == pytest.approx([15, 5, 5, 15])
    assert [c.n1_mw for c in priced.cables] == [30, 20, 20, 30]
    assert priced.length_km == pytest.approx(4.4)
    assert priced.investment == pytest.approx(4.4 * 4e6 + 2e5)
    assert priced.loss_mw == pytest.approx(0.039 * 1.1 * 500 / 2500)
    assert priced.total_cost == pytest.approx(priced.investment + priced.loss_mw * 850 * 4000 * 20)
    assert (priced.rings, priced.eeng_cost) == (1, 0)


@pytest.mark.parametrize(("average", "share"), [(False, 1), (True, 4000 / 8760)])
def test_a_string_reports_its_eeng_beside_the_total(average, share):
    ratings = Ratings(economics=Economics(outage_at_average_power=average))
    priced = price_layout(SQUARE, ratings, chains(SQUARE, [2, 1, 0, 3]))
    assert priced.eeng_cost == pytest.approx(850 * 1440 * 20 * 0.0045 * (30 + 20 + 10) * share)
    assert priced.total_cost == pytest.approx(priced.investment + priced.loss_cost)
    assert priced.rings == 0


def test_curtailment_is_in_the_total_only_where_the_redundancy_allows_it():
    layout = chains(SQUARE, [3, 0, 1, 2, 3])
    curtailment_cost = 850 * 1440 * 20 * 0.0045 * 2 * 10  # 10 MW for a fault on either feeder
    partial = price_layout(SQUARE, Ratings(cable_types=(SMALL,), redundancy_percent=60), layout)
    full = price_layout(SQUARE, Ratings(cable_types=(SMALL,)), layout)
    assert partial.total_cost - full.total_cost == pytest.approx(curtailment_cost)
    assert partial.cost_with_eeng == full.cost_with_eeng == pytest.approx(partial.total_cost)
    assert (partial.cables[0].n1_mw, full.cables[0].n1_mw) == (20, 30)


def test_a_stated_type_is_kept():
    ratings = Ratings(cable_types=(LARGE, SMALL))
    cables = list(chains(SQUARE, [3, 0, 1, 2, 3]).cables)
    cables[1] = replace(cables[1], type_index=0)
    priced = price_layout(SQUARE, ratings, Layout(tuple(cables)))
    assert [cable.cable_type for cable in priced.cables] == ["large", "large", "small", "large"]


@pytest.mark.parametrize(("price", "ohms"), [(0, 0.05), (850, 0)])
def test_free_energy_and_lossless_cables_leave_only_the_investment(price, ohms):
    types = tuple(replace(t, resistance_ohm_per_km=ohms) for t in (SMALL, LARGE))
    ratings = Ratings(cable_types=types, economics=Economics(energy_price_per_mwh=price))
    assert price_layout(SQUARE, ratings, chains(SQUARE, [3, 0, 1, 2, 3])).total_cost == 1e7
    assert RingCosts(ratings).cost([1000] * 4, [10] * 3) == pytest.approx(1e7)
