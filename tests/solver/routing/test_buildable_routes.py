"""Routes that a cable ship can lay: spaced, set back, rounded and clear of the sectors."""

import math
import weakref
from dataclasses import replace

import numpy as np
import pytest
from geometry_cases import (
    UTM_M,
    broken_rules,
    drawn,
    farm,
    grid,
    network_of,
    sampled_tight_m,
    scattered,
)
from shapely.geometry import LineString, MultiPoint, Point, Polygon, box
from shapely.ops import unary_union

from windring.solver.checks.spacing import find_tight_stretches
from windring.solver.checks.validity import find_violations
from windring.solver.design import design_radial, design_rings
from windring.solver.layout import Layout
from windring.solver.methods.best_layout import BestLayout
from windring.solver.monitor import Monitor
from windring.solver.problem import SolveOptions
from windring.solver.ratings import CableType, Ratings
from windring.solver.routing.crowding import Crowd, Crowding
from windring.solver.routing.route_finder import Route
from windring.solver.routing.router import Router

STRICT = {"spacing_m": 50, "clearance_m": 100, "turn_radius_m": 50, "zone_setback_m": 50}
QUICK = SolveOptions(target_gap_percent=15)


def holding(problem, turbine_count):
    return replace(
        problem, ratings=Ratings(cable_types=(CableType(capacity_mw=8 * turbine_count),))
    )


def lay(problem, pairs):
    network = network_of(problem)
    return Router(problem, network).lay([network.edge_of[pair] for pair in pairs], Monitor())


def assert_buildable(problem, layout):
    assert broken_rules(problem, layout.cables) == []
    assert sampled_tight_m(problem, list(layout.cables), lambda *_: problem.rules.apart_m()) == 0


def until_one_fits(problem):
    fitting = []

    def judge(progress):
        if progress.layout and not find_tight_stretches(
            problem.site, problem.rules, progress.layout
        ):
            fitting.append(progress.layout)

    return Monitor(should_stop=lambda: bool(fitting), on_progress=judge)


def least_gap_m(cable, other, *approaches):
    line = LineString(cable.path_m)
    for point, radius_m in approaches:
        line = line.difference(Point(point).buffer(radius_m + 1))
    return line.distance(LineString(other.path_m))


@pytest.mark.parametrize(
    "rules",
    [{}, STRICT, {"turn_radius_m": 180}, {"keep_out_width_deg": 80, "keep_out_bearing_deg": 200}],
    ids=["default", "strict", "wide turns", "sectors"],
)
@pytest.mark.parametrize("seed", range(3))
def test_rings_are_laid_by_every_rule(seed, rules):
    turbines_m = (scattered(seed, 6, 4) if seed else grid(6, 4)) + UTM_M
    stations_m = np.array([(-1500, 0), (2500, 4300)][: 1 + seed // 2]) + UTM_M
    room = [MultiPoint(turbines_m.tolist()), MultiPoint(stations_m.tolist()).buffer(700, 2)]
    boundary = unary_union(room).convex_hull.buffer(20, 1)
    wreck = Point(turbines_m[[8, 9, 14, 15]].mean(axis=0)).buffer(120, 2)
    problem = holding(farm(turbines_m, stations_m, boundary, wreck, **rules), 4)
    design = design_rings(problem, monitor=until_one_fits(problem))
    assert_buildable(problem, design.layout)


@pytest.mark.parametrize("design", [design_rings, design_radial])
def test_a_bundle_stays_parallel_up_to_the_approach(design):
    problem = holding(farm(grid(3, 4, (600, 600), (9000, -900)), [(0, 0)], spacing_m=60), 3)
    assert_buildable(problem, design(problem, QUICK).layout)


def test_the_two_sides_of_a_ring_keep_their_separation():
    problem = farm([(4000, 0), (4800, 0)], [(0, 0)], ring_separation_m=120)
    near, link, far = lay(problem, [(0, 2), (0, 1), (1, 2)]).layout.cables
    assert least_gap_m(near, far, ((0, 0), 500)) == pytest.approx(120, rel=0.02)
    assert least_gap_m(link, far, ((4800, 0), 250)) == pytest.approx(120, rel=0.02)


def test_twin_feeders_lie_a_spacing_apart():
    problem = farm([(4000, 0), (2000, 10)], [(0, 0)])
    assert_buildable(problem, lay(problem, [(0, 2), (0, 2)]).layout)
    assert_buildable(problem, lay(problem, [(1, 2), (1, 2)]).layout)


@pytest.mark.parametrize("order", [1, -1])
def test_a_hairpin_stays_inside_a_gentle_bend_round_the_same_turbine(order):
    wall = [(0, 2000), (1000, -1500), (-9000, -1500)]
    problem = farm([*wall, *[(800, 0), (1500, 6000)][::order]], [(0, 0)])
    layout = lay(problem, [(0, 1), (1, 2), (0, 5), (3, 5), (4, 5)]).layout
    assert_buildable(problem, layout)
    hairpin, gentle = layout.cables[3:][::order]
    gaps_m = [LineString(cable.path_m).distance(Point(wall[0])) for cable in (hairpin, gentle)]
    assert gaps_m[1] - gaps_m[0] == pytest.approx(problem.rules.apart_m(), rel=0.05)


def test_a_link_along_the_boundary_steps_back_from_it_between_the_approaches():
    problem = farm(grid(2, 1), [(0, 900)], box(-100, 0, 1100, 1000), zone_setback_m=70)
    (link,) = lay(problem, [(0, 1)]).layout.cables
    shortest_m = 2 * 250 + (1000 - 2 * math.sqrt(250**2 - 70**2))
    assert link.route_length_m == pytest.approx(shortest_m, abs=0.2)
    assert [y_m for _, y_m in link.path_m[1:-1]] == pytest.approx([70, 70], abs=0.2)


def test_a_channel_too_narrow_for_the_setback_is_not_taken():
    walls = unary_union([box(900, -1500, 1100, -40), box(900, 40, 1100, 1200)])
    problem = farm([(2000, 0)], [(0, 0)], exclusions=walls)
    assert lay(problem, [(0, 1)]).layout.cables[0].route_length_m == 2000
    problem = replace(problem, rules=replace(problem.rules, zone_setback_m=50))
    (feeder,) = lay(problem, [(0, 1)]).layout.cables
    assert LineString(feeder.path_m).distance(walls) == pytest.approx(50, abs=0.1)


def test_a_link_leaves_along_the_edge_of_its_turbines_sector():
    problem = farm(grid(2, 1), [(0, -900)], keep_out_width_deg=40, keep_out_bearing_deg=100)
    (link,) = lay(problem, [(0, 1)]).layout.cables
    assert math.degrees(math.atan2(*link.path_m[1])) == pytest.approx(80, abs=0.5)
    assert math.hypot(*link.path_m[1]) == pytest.approx(150, abs=1)


def test_a_turbine_on_the_edge_of_a_zone_leaves_along_that_edge():
    problem = farm([(0, 0)], [(2000, -900)], exclusions=box(-3000, -2000, 1000, 0))
    (feeder,) = lay(problem, [(0, 1)]).layout.cables
    assert feeder.route_length_m == pytest.approx(1000 + math.hypot(1000, 900), abs=1)


def two_gaps(second_gap):
    walls = [box(900, -9000, 1100, -30), box(900, 30, 1100, 700 if second_gap else 9000)]
    turbines_m = [(4000, 500 * k) for k in range(-2, 3)]
    return farm(turbines_m, [(-1000, 0)], box(-2000, -5000, 5000, 5000), unary_union(walls))


def test_cables_that_do_not_fit_through_one_gap_take_another():
    problem = two_gaps(second_gap=True)
    laid = lay(problem, [(turbine, 5) for turbine in range(5)])
    assert_buildable(problem, laid.layout)
    gap = LineString([(1000, -30), (1000, 30)])
    assert sum(gap.intersects(LineString(c.path_m)) for c in laid.layout.cables) == 3


def test_a_run_has_a_valid_layout_before_its_first_jam_is_relieved():
    problem = holding(two_gaps(second_gap=True), 1)
    network, shown = network_of(problem), []
    monitor = Monitor(on_progress=lambda progress: shown.append(progress.layout))
    best = BestLayout(problem, network, monitor, rings_only=False)
    best.offer(network.edge_of[turbine, 5] for turbine in range(5))
    draft, relieved = shown
    assert find_tight_stretches(problem.site, problem.rules, draft)
    assert broken_rules(problem, draft.cables) == []
    assert relieved is best.layout and best.fits


def test_a_gap_that_is_too_narrow_is_reported_with_its_room():
    problem = two_gaps(second_gap=False)
    laid = lay(problem, [(turbine, 5) for turbine in range(5)])
    assert broken_rules(problem, laid.layout.cables) == []
    assert {crowd.room for crowd in laid.crowds} == {3}
    for crowd in laid.crowds:
        gate = LineString([(end.real, end.imag) for end in crowd.gate])
        assert all(gate.crosses(LineString(cable.path_m)) for cable in laid.layout.cables)


def test_the_search_counts_the_feeders_that_are_routed_through_a_gap():
    problem = two_gaps(second_gap=True)
    network = network_of(problem)
    router, feeders = Router(problem, network), [network.edge_of[t, 5] for t in range(5)]
    assert router.feeder_lengths(0, feeders)
    narrow, wide = (1000 - 30j, 1000 + 30j), (1000 + 700j, 1000 + 5000j)
    for gate, room, surplus in ((narrow, 3, 1), (narrow, 4, 0), (wide, 0, 1)):
        crowding = Crowding([Crowd(frozenset(), room, gate)])
        count, crowded = crowding.surplus(set(feeders), router.latest_routes(feeders))
        assert (count, len(crowded)) == (surplus, surplus and room + surplus)


def test_counting_crowds_lets_go_of_old_routes():
    crowding, alive = Crowding([Crowd(frozenset(), 1, (0j, 1j))]), weakref.WeakSet()
    for _ in range(20_000):
        alive.add(route := Route(1.0, (), 0, 0))
        crowding.surplus(set(), {0: route})
    assert len(alive) < 10_000


def test_the_spacing_gives_way_to_the_setback_in_a_neck():
    south = [(-9000, -3000), (-3000, -120), (-530, -120), (0, -330), (330, 0)]
    boundary = Polygon([*south, (240, 240), (-580, 580), (-950, 580), (-9000, 8630)])
    problem = farm([(-8000, 500 * k) for k in range(14)], [(0, 0)], boundary, **STRICT)
    laid = lay(problem, [(turbine, 14) for turbine in range(14)])
    assert laid.crowds and broken_rules(problem, laid.layout.cables) == []
    for cable in laid.layout.cables:
        beyond_approach = LineString(cable.path_m).difference(Point(0, 0).buffer(501))
        assert beyond_approach.distance(boundary.exterior) > 49


def test_the_search_gives_up_a_cheaper_layout_that_does_not_fit():
    problem = two_gaps(second_gap=False)
    problem = replace(problem, ratings=Ratings(voltage_kv=4))  # losses that favour two rings
    narrow = replace(problem, rules=replace(problem.rules, spacing_m=5))
    assert design_rings(narrow).priced.rings == 2
    design = design_rings(problem)
    assert design.priced.rings == 1
    assert_buildable(problem, design.layout)


@pytest.mark.parametrize("wobble_m", [0, 8, 45])
def test_a_row_with_short_feeders_gets_a_leapfrog_ring(wobble_m):
    turbines_m = [(800 * k, wobble_m * (-1) ** (k // 2 + k // 3)) for k in range(7)]
    problem = farm(turbines_m, [(-900, 0)], feeder_range_m=1800, max_range_m=1700)
    design = design_rings(problem)
    assert_buildable(problem, design.layout)
    assert design.priced.length_km == pytest.approx(2 * (0.9 + 4.8), rel=0.01)
    assert design.gap_percent < 1


def behind_a_wall():
    turbines_m = [(0, 0), (900, 0), (900, 900), (0, 900), (2200, -700), (2900, -700)]
    wall = box(1450, -9000, 1550, 1500)
    return farm(turbines_m, [(-1200, 400)], exclusions=wall, feeder_range_m=1500)


def test_the_bound_covers_links_that_go_a_long_way_round_a_zone():
    problem = behind_a_wall()
    on_all_pairs = design_rings(replace(problem, rules=replace(problem.rules, max_range_m=1e5)))
    design = design_rings(problem)
    assert design.lower_bound <= on_all_pairs.priced.total_cost
    within_gap = pytest.approx(on_all_pairs.priced.total_cost, rel=1e-3)
    assert design.priced.total_cost == within_gap


def test_two_links_go_round_one_corner_side_by_side():
    problem = behind_a_wall()
    by_hand = [
        drawn(problem, 1, 4, (1440, 1510), (1560, 1510)),
        drawn(problem, 2, 5, (1425, 1540), (1585, 1540)),
        *(drawn(problem, *pair) for pair in ((6, 0), (0, 1), (4, 5), (2, 3), (3, 6))),
    ]
    assert find_violations(problem, Layout(tuple(by_hand))) == []
    design = design_rings(problem)
    assert_buildable(problem, design.layout)
    assert design.priced.length_km <= sum(cable.route_length_m for cable in by_hand) / 1000
    assert design.gap_percent < 1


@pytest.mark.parametrize("design", [design_rings, design_radial])
def test_a_valid_start_is_kept_as_drawn_rather_than_made_dearer(design):
    problem = farm([(4000, 0), (4000, 150)], [(0, 0)], spacing_m=60)
    pairs = [(2, 0), (1, 2), (0, 1)]
    if design is design_radial:
        pairs, problem = pairs[:2], holding(problem, 1)
    start = tuple(drawn(problem, *pair) for pair in pairs)
    spaced = design(problem)
    kept = design(replace(problem, start=start))
    assert kept.layout == Layout(start)
    assert kept.lower_bound <= kept.priced.total_cost < spaced.priced.total_cost
    assert "keeps the spacing costs" in kept.notes[-1]
    stopped = design(replace(problem, start=start), monitor=Monitor(should_stop=lambda: True))
    assert (stopped.layout, stopped.lower_bound) == (Layout(start), None)


def test_a_start_that_breaks_a_rule_is_only_a_guide():
    problem, messages = farm([(2000, 0), (4000, 0)], [(0, 0)]), []
    start = tuple(drawn(problem, *pair) for pair in [(2, 0), (0, 1), (1, 2)])
    design = design_rings(replace(problem, start=start), None, Monitor(on_message=messages.append))
    assert_buildable(problem, design.layout)
    assert any("only a guide" in message for message in messages)


def test_feeders_reach_a_substation_outside_the_boundary_through_a_corridor():
    boundary = box(-200, -200, 2200, 2200)
    problem = holding(farm(grid(3, 3), [(1300, 2900)], boundary), 5)
    design = design_rings(problem, QUICK)
    allowed = boundary.union(box(800, 2200, 1800, 3400))
    for cable in design.layout.cables:
        assert (allowed if 9 in cable.pair else boundary).covers(LineString(cable.path_m))
