"""Open rings, the power factor, the voltage limit and the output profile, in single circuits."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from study_cases import (
    chains,
    make_site,
    random_circuit,
    random_ratings,
    reference_delivery_mw,
    reference_flows,
)

from windring.solver.checks.validity import find_violations
from windring.solver.checks.violations import Rule
from windring.solver.electrical.rise_floor import least_rise_percent
from windring.solver.layout import Layout
from windring.solver.output_profile import OutputProfile
from windring.solver.problem import Problem
from windring.solver.ratings import CableType, Economics, Ratings
from windring.solver.sizing.costs import price_layout
from windring.solver.sizing.ring_costs import RingCosts
from windring.solver.study.evaluation import evaluate
from windring.solver.study.route_warnings import Concern, find_warnings

SQUARE = make_site([(0, 1000), (1000, 1000), (1000, 0)], power_mw=10.0)
RING = chains(SQUARE, [3, 0, 1, 2, 3])
YEAR = {0.0: 0.15, 0.3: 0.3, 0.65: 0.15, 0.9: 0.1, 1.0: 0.3}  # output, and share of the time
PROFILE = OutputProfile.of_samples(np.array(list(YEAR)), np.array(list(YEAR.values())))


def plain_cost(site, ratings, cables, types):
    """Of a ring with these types: by nodal analysis, at each output and each open point."""
    economics, count = ratings.economics, len(cables)
    km = np.array([ratings.installed_length_m(cable.route_length_m) / 1000 for cable in cables])
    ohms = km * [each.resistance_ohm_per_km for each in types]
    limits_mw = np.array([each.capacity_mw * ratings.power_factor for each in types])
    total_mw = site.powers_mw.sum()

    def lost_mw(output):
        """Lighter wind on these cables is rated wind on larger ones."""
        delivered = [
            reference_delivery_mw(site, cables, limits_mw / output, c) for c in range(count)
        ]
        return output * (total_mw - np.array(delivered))

    if lost_mw(1).max() > total_mw * (1 - ratings.redundancy_percent / 100) + 1e-9:
        return math.inf
    states = range(count) if ratings.normally_open else [None]
    flows = [reference_flows(site, cables, ohms, out)[0] for out in states]
    losses = [ohms @ mw**2 for mw in flows if (abs(mw) <= limits_mw + 1e-9).all()]
    year = {output: share for output, share in YEAR.items() if output}
    if economics.profile:
        loss_hours = 8760 * sum(share * output**2 for output, share in year.items())
    else:
        year, loss_hours = {1.0: 1.0}, economics.full_load_hours
    lost_mwh = loss_hours * min(losses, default=math.inf) / ratings.voltage_kv**2
    hours_out = km * economics.failures_per_km_year * economics.repair_hours
    lost_mwh += sum(share * hours_out @ lost_mw(output) for output, share in year.items())
    investment = km @ [each.cost_per_km for each in types] + 2 * ratings.bay_cost
    return investment + lost_mwh * economics.energy_price_per_mwh * economics.lifetime_years


def lengths_and_powers(priced):
    (sized,) = priced.circuits
    return [cable.route_length_m for cable in sized.circuit.cables], sized.circuit.powers_mw


def seeded_ring(seed, count, type_count, redundancy_percent, profile=None, **settings):
    random = np.random.default_rng(seed)
    site, layout = random_circuit(random, "ring", count)
    largest_mw = site.powers_mw.sum() * random.uniform(1, 1.5) * max(0.6, redundancy_percent / 100)
    ratings = random_ratings(random, type_count, largest_mw, redundancy_percent, **settings)
    return site, layout, replace(ratings, economics=replace(ratings.economics, profile=profile))


def check_ring_against_brute_force(seed, type_count, redundancy_percent, is_open, profile):
    """Returns whether the ring can be built."""
    site, layout, ratings = seeded_ring(
        seed, 3, type_count, redundancy_percent, profile, normally_open=is_open
    )
    priced = price_layout(site, ratings, layout)
    choices = itertools.product(ratings.cable_types, repeat=len(layout.cables))
    best = min(plain_cost(site, ratings, layout.cables, types) for types in choices)
    costs, (lengths_m, powers_mw) = RingCosts(ratings), lengths_and_powers(priced)
    assert costs.cost(lengths_m, powers_mw) == pytest.approx(best, 1e-9)
    assert costs.sized(lengths_m, powers_mw).cost == pytest.approx(best, 1e-9)
    floor = costs.least_costs(np.array([lengths_m]), np.array([powers_mw]))[0]
    assert floor <= best * (1 + 1e-9)
    assert redundancy_percent < 100 or floor == pytest.approx(best, 1e-9)
    if best == math.inf:
        return False
    assert priced.total_cost == pytest.approx(best, 1e-9)
    assert [cable.flow_mw for cable in priced.cables if cable.is_open] == [0] * is_open
    return True


@pytest.mark.parametrize("type_count", [1, 2])
@pytest.mark.parametrize(
    ("redundancy_percent", "is_open", "profile"),
    [(100, True, None), (60, True, None), (60, False, PROFILE), (40, True, PROFILE)],
)
def test_types_and_open_point_match_brute_force(type_count, redundancy_percent, is_open, profile):
    settings = (type_count, redundancy_percent, is_open, profile)
    assert sum(check_ring_against_brute_force(seed, *settings) for seed in range(4)) >= 2


def study(layout=RING, capacity_mw=30, **ratings):
    cable_types = (CableType(capacity_mw=capacity_mw),)
    return evaluate(Problem(SQUARE, Ratings(cable_types=cable_types, **ratings)), layout)


def marked(layout, *places):
    return Layout(tuple(replace(c, is_open=at in places) for at, c in enumerate(layout.cables)))


def test_a_marked_open_point_is_kept_and_closes_after_every_other_fault():
    evaluation = study(marked(RING, 0), normally_open=True)
    assert [cable.flow_mw for cable in evaluation.priced.cables] == [0, 10, 20, 30]
    assert [outage.switching for outage in evaluation.outages[:2]] == [
        "None: this cable is the open point.",
        "Isolate T0 to T1, then close S0 to T0.",
    ]
    assert evaluation.n1_secure
    closed = study(marked(RING, 0))
    assert [cable.flow_mw for cable in closed.priced.cables] == pytest.approx([15, 5, 5, 15])


def test_a_mark_that_would_cut_turbines_off_is_passed_over():
    evaluation = study(marked(RING, 0, 2), normally_open=True)
    assert [cable.is_open for cable in evaluation.priced.cables] == [False, False, True, False]


def test_a_fault_on_a_spur_leaves_the_ring_open():
    layout = chains(SQUARE, [3, 0, 2, 3], [0, 1])
    outages = study(layout, normally_open=True).outages
    (spur,) = (outage for outage in outages if outage.cable.cable.pair == (0, 1))
    assert (spur.closes, spur.cut_off_mw) == (None, 10)
    assert sum(outage.closes is not None for outage in outages) == 2


def test_curtailment_is_priced_only_while_the_wind_exceeds_the_cable():
    economics = Economics(profile=PROFILE)
    evaluation = study(capacity_mw=21, redundancy_percent=60, economics=economics)
    mean_mw = 0.1 * (27 - 21) + 0.3 * (30 - 21)  # after a fault on either feeder, of 1 km
    per_mw_km = 0.0045 * 1440 * 20 * 850
    assert evaluation.priced.curtailment_cost == pytest.approx(2 * mean_mw * per_mw_km)
    assert evaluation.outage_mw_km * economics.outage_cost_per_mw_km == pytest.approx(
        evaluation.priced.eeng_cost
    )
    assert evaluation.worst_lost_mw == 9


def test_an_overloaded_string_loses_its_mean_output_and_what_the_wind_adds():
    layout = chains(SQUARE, [3, 0, 1], [0, 2])
    evaluation = study(layout, capacity_mw=15, economics=Economics(profile=PROFILE))
    (branch,) = (cable for cable in evaluation.priced.cables if cable.cable.pair == (0, 1))
    mean_mw = sum(
        share * (10 * output + max(0, 20 * output - 15)) for output, share in YEAR.items()
    )
    assert branch.eeng_cost == pytest.approx(mean_mw * 0.0045 * 1440 * 20 * 850)


def test_a_rise_is_a_warning_without_a_limit_and_a_problem_beyond_one():
    free = study(voltage_kv=5.0)
    assert (free.n1_secure, free.violations, free.worst_rise_percent > 5) == (True, (), True)
    (line,) = free.warnings.lines
    assert (
        f"rises to {1 + free.worst_rise_percent / 100:.3f} per unit after a fault" in line.message
    )
    assert "MAX_VOLTAGE_RISE" in free.warnings.sentences[0]
    kept = study(voltage_kv=5.0, max_voltage_rise_percent=free.worst_rise_percent + 0.01)
    assert (kept.n1_secure, kept.violations, kept.warnings.lines) == (True, (), ())
    broken = study(voltage_kv=5.0, max_voltage_rise_percent=free.worst_rise_percent - 0.01)
    assert (broken.n1_secure, [v.kind for v in broken.violations]) == (False, [Rule.VOLTAGE])
    assert not study().warnings.lines


def test_curtailment_makes_room_for_the_charging_current_and_pays_for_it():
    def studied(capacitance):
        cable = CableType(capacity_mw=24, capacitance_uf_per_km=capacitance)
        ratings = Ratings(cable_types=(cable,), redundancy_percent=60, power_factor=0.95)
        return evaluate(Problem(SQUARE, ratings), RING)

    plain, charged = studied(0.0), studied(0.6)
    assert plain.worst_lost_mw == pytest.approx(30 - 24 * 0.95)
    assert (charged.violations, charged.worst_lost_mw > plain.worst_lost_mw + 0.5) == ((), True)
    assert 98.5 < charged.outages[0].ac_loading_percent <= 100.05
    cost_per_mw = plain.priced.curtailment_cost / plain.worst_lost_mw
    assert charged.priced.curtailment_cost == pytest.approx(cost_per_mw * charged.worst_lost_mw)


def test_a_design_without_ac_limits_warns_of_an_overload_by_charging():
    cable = CableType(capacity_mw=30, capacitance_uf_per_km=1.0)
    problem = Problem(SQUARE, Ratings(cable_types=(cable,)))
    assert not find_violations(problem, RING)
    assert [line.kind for line in find_warnings(problem, RING).lines] == [Concern.CURRENT]
    limited = Problem(SQUARE, Ratings(cable_types=(cable,), max_voltage_rise_percent=10))
    assert {violation.kind for violation in find_violations(limited, RING)} == {Rule.AC_OVERLOAD}


def limited_circuit(seed, shape, count, type_count, **settings):
    """Its limit lies between the rises on the cheapest types and on the largest, or near them."""
    random = np.random.default_rng([seed, 7])
    site, layout = random_circuit(random, shape, count)
    ratings = random_ratings(random, type_count, 1.6 * site.powers_mw.sum(), **settings)
    ratings = replace(
        ratings,
        economics=Economics(energy_price_per_mwh=50),
        power_factor=float(random.choice([1, 0.95, 0.9])),
        absorbs_reactive=bool(random.random() < 0.3),
    )
    rise_percent = evaluate(Problem(site, ratings), layout).worst_rise_percent
    limit_percent = max(0.01, rise_percent * random.uniform(0.7, 1.05))
    return site, layout, replace(ratings, max_voltage_rise_percent=limit_percent)


def holds(priced):
    (sized,) = priced.circuits
    return (
        (sized.required_mw <= sized.design_limits_mw + 1e-9).all()
        and sized.ac.loadings.max() <= 1.0005
        and sized.ac.highest.rise_percent <= sized.ratings.max_voltage_rise_percent + 1e-6
    )


def cheapest_that_holds(site, ratings, layout):
    costs = [math.inf]
    for indices in itertools.product(range(len(ratings.cable_types)), repeat=len(layout.cables)):
        cables = (replace(cable, type_index=at) for cable, at in zip(layout.cables, indices))
        if holds(priced := price_layout(site, ratings, Layout(tuple(cables)))):
            costs.append(priced.total_cost)
    return min(costs)


@pytest.mark.parametrize("shape", ["ring", "tree"])
def test_larger_types_meet_the_voltage_limit_wherever_some_can(shape):
    upsized = 0
    for seed in range(8):
        site, layout, ratings = limited_circuit(seed, shape, 3 + (shape == "tree"), 2)
        best, priced = (
            cheapest_that_holds(site, ratings, layout),
            price_layout(site, ratings, layout),
        )
        assert holds(priced) == (best < math.inf)
        if best < math.inf:
            assert priced.total_cost == pytest.approx(best, rel=0.01)
            free = price_layout(site, replace(ratings, max_voltage_rise_percent=None), layout)
            upsized += priced.total_cost > free.total_cost
    assert upsized >= 2


@pytest.mark.parametrize("settings", [{}, {"normally_open": True}, {"redundancy_percent": 70}])
def test_the_searchs_ac_flow_agrees_with_the_studys(settings):
    verdicts = set()
    for seed in range(20):
        site, layout, ratings = limited_circuit(seed, "ring", 6, 1 + seed % 3, **settings)
        priced, costs = price_layout(site, ratings, layout), RingCosts(ratings)
        lengths_m, powers_mw = lengths_and_powers(priced)
        cost = costs.cost(lengths_m, powers_mw)
        close = 0.02 if "redundancy_percent" in settings else 1e-9  # it leaves out easing
        assert cost == pytest.approx(priced.total_cost if holds(priced) else math.inf, close)
        shorter_m = np.array([lengths_m]) * 0.97
        assert costs.least_costs(shorter_m, np.array([powers_mw]))[0] <= cost
        verdicts.add(cost < math.inf)
    assert verdicts == {True, False}


def test_no_types_and_no_lengthening_undercut_the_least_rise():
    random, shares = np.random.default_rng(3), []
    for seed in range(60):
        count = int(random.integers(1, 8))
        km = random.uniform(0.5, 6, count)
        longer_km = km * random.choice([1, 1, 1, 1.5], count)
        powers_mw = random.choice([5.0, 8.0], count)
        site = make_site([(1000 * x, 0) for x in longer_km.cumsum()], power_mw=powers_mw)
        ratings = random_ratings(random, 1 + seed % 2, 80, power_factor=random.choice([1, 0.9]))
        ratings = replace(ratings, slack_percent=0, end_length_m=0, absorbs_reactive=seed % 5 == 0)
        cables = chains(site, [count, *range(count)]).cables
        typed = tuple(replace(c, type_index=int(random.integers(1 + seed % 2))) for c in cables)
        (sized,) = price_layout(site, ratings, Layout(typed)).circuits
        least = least_rise_percent(ratings, km[None], powers_mw[None])[0]
        if least > 0:
            shares.append(least / sized.ac.highest.rise_percent)
    assert 0.99 < max(shares) <= 1
