import itertools
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from geometry_cases import (
    UTM_M,
    broken_rules,
    drawn,
    farm,
    grid,
    meet,
    network_of,
    random_strings,
    scattered,
    visibility_length_m,
)
from shapely.geometry import LineString, Point, Polygon, box
from shapely.ops import unary_union

from windring.solver.geometry.zones import Zones
from windring.solver.monitor import Monitor, StoppedError
from windring.solver.routing import tangent_cache
from windring.solver.routing.enclosures import Enclosures
from windring.solver.routing.masks import mask_of
from windring.solver.routing.router import Router


def lay(problem, pairs):
    network = network_of(problem)
    layout = (
        Router(problem, network).lay([network.edge_of[pair] for pair in pairs], Monitor()).layout
    )
    assert not broken_rules(problem, layout.cables, problem.rules.avoid_crossings)
    return layout.cables


def gaps_m(cables, section):
    """Between neighbouring cables, along a line across them."""
    across = LineString(section)
    return np.diff(
        sorted(across.project(across.intersection(LineString(c.path_m))) for c in cables)
    )


def patches(seed, nodes_m):
    """Ragged exclusions, with bays, that keep off the foundations."""
    rng = np.random.default_rng(seed)
    angles = np.linspace(0, math.tau, 10, endpoint=False)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    centres_m = rng.choice(nodes_m, 3, replace=False) + 500
    shapes = [Polygon(centre + rays * rng.uniform(150, 520, (10, 1))) for centre in centres_m]
    return unary_union([s for s in shapes if all(s.distance(Point(xy)) > 20 for xy in nodes_m)])


@pytest.mark.parametrize("seed", range(3))
def test_lengths_match_a_visibility_graph(seed):
    turbines_m = scattered(seed, 4, 3)
    problem = farm(turbines_m, [(1400, -1100)], exclusions=patches(seed, turbines_m) or None)
    network = network_of(problem)
    links, feeders = random_strings(problem, network, seed, size=6)
    lengths_m = Router(problem, network).feeder_lengths(mask_of(links), feeders)
    built = [network.cables[edge] for edge in links]
    assert max(lengths_m - network.least_lengths_m[feeders]) > 100
    for feeder, length_m in zip(feeders, lengths_m):
        shortest_m = visibility_length_m(problem, built, *network.ends[feeder])
        assert shortest_m - 0.5 <= length_m <= shortest_m + 6  # its circles are polygons
        assert network.least_lengths_m[feeder] <= length_m + 1e-9


def test_the_length_round_one_foundation_is_exact():
    problem = farm([(1000, 0), (2000, 0)], [(0, 0)], clearance_m=200)
    network = network_of(problem)
    expected_m = 2 * (math.sqrt(1000**2 - 200**2) + 200 * math.asin(0.2))
    router, feeder = Router(problem, network), network.edge_of[1, 2]
    assert router.feeder_length(0, feeder) == pytest.approx(expected_m, abs=0.01)
    assert router.feeder_length(0, feeder, expected_m - 2000.1) == math.inf
    assert router.feeder_lengths(0, [feeder], expected_m - 1999.9) is not None


@pytest.mark.parametrize("cache_bytes", [1e9, 20_000])
def test_remembered_routes_give_the_answers_of_a_fresh_router(monkeypatch, cache_bytes):
    monkeypatch.setattr(tangent_cache, "_CACHE_BYTES", cache_bytes)
    turbines_m = scattered(4, 5, 4)
    problem = farm(turbines_m, [(1400, -1100)], exclusions=patches(1, turbines_m))
    network, rng = network_of(problem), random.Random(0)
    links, feeders = random_strings(problem, network, 0)
    changing = links[::2] + rng.sample(np.flatnonzero(~network.flexible).tolist(), 4)
    router, mask, refusals = Router(problem, network), mask_of(links), 0
    for _ in range(40):
        mask ^= 1 << rng.choice(changing)
        fresh_m = Router(problem, network).feeder_lengths(mask, feeders)
        budget_m = rng.uniform(0, 8000)
        if fresh_m is None or sum(fresh_m - network.least_lengths_m[feeders]) > budget_m:
            refusals += 1
            assert router.feeder_lengths(mask, feeders, budget_m) is None
        else:
            assert router.feeder_lengths(mask, feeders, budget_m) == pytest.approx(fresh_m)
    assert 0 < refusals < 40


@pytest.mark.parametrize("clearance_m", [0, 1, 50, 250])
@pytest.mark.parametrize("shape", ["collinear", "scattered", "zoned"])
def test_laid_cables_keep_every_rule(shape, clearance_m):
    turbines_m = (grid(6, 5) if shape == "collinear" else scattered(2, 6, 5)) + UTM_M
    exclusions = patches(3, turbines_m) if shape == "zoned" else None
    substations_m = [(UTM_M[0] - 1000, UTM_M[1])]
    problem = farm(turbines_m, substations_m, None, exclusions, clearance_m=clearance_m)
    network = network_of(problem)
    router = Router(problem, network)
    for seed in range(2):
        links, feeders = random_strings(problem, network, seed)
        shortest_m = router.feeder_lengths(mask_of(links), feeders)
        cables = router.lay(links + feeders, Monitor()).layout.cables
        assert [cable.pair for cable in cables] == [network.cables[e].pair for e in links + feeders]
        assert not broken_rules(problem, cables)
        laid_m = np.array([cable.route_length_m for cable in cables[len(links) :]])
        assert (laid_m >= np.array(shortest_m) - 1e-6).all()
        assert laid_m.sum() <= sum(shortest_m) * (1.001 + clearance_m / 1500)
    assert cables == Router(problem, network).lay(links + feeders, Monitor()).layout.cables


@pytest.mark.parametrize(("spacing_m", "expected_m"), [(None, 25), (10, 10), (80, 80)])
def test_feeders_in_one_corridor_lie_a_spacing_apart(spacing_m, expected_m):
    turbines_m = [(6000, -600 * k) for k in range(4)]
    wall = box(1000, -9000, 4000, 1000)
    problem = farm(turbines_m, [(0, 0)], exclusions=wall, spacing_m=spacing_m)
    cables = lay(problem, [(turbine, 4) for turbine in range(4)])
    assert gaps_m(cables, [(2500, 0), (2500, 3000)]) == pytest.approx([expected_m] * 3, abs=0.01)


@pytest.mark.parametrize("width_m", [6, 60])
def test_the_spacing_gives_way_in_a_narrow_corridor_only(width_m):
    walls = unary_union(
        [box(-9000, 0, 0, 500), box(width_m, 0, 9000, 500), box(-2000, -2600, 9000, -1500)]
    )
    turbines_m = [(700 * k, 2000) for k in range(-3, 4)]
    problem = farm(turbines_m, [(0, -4000)], box(-5000, -5000, 5000, 5000), walls)
    cables = lay(problem, [(turbine, 7) for turbine in range(7)])
    assert gaps_m(cables, [(0, 250), (width_m, 250)]).min() > width_m / 20
    assert gaps_m(cables, [(-2000, -2000), (-3000, -2000)]) == pytest.approx([25] * 6, abs=0.01)


def test_a_feeder_keeps_a_spacing_from_a_locked_cable_that_it_goes_round():
    problem = farm([(0, 2000), (-1000, 0), (-1000, 1000)], [(0, -1000)])
    problem = replace(problem, locked=(drawn(problem, 1, 2, (200, 500)),))
    locked, feeder = lay(problem, [(1, 2), (0, 3)])
    assert locked == problem.locked[0]
    assert LineString(feeder.path_m).distance(LineString(locked.path_m)) == pytest.approx(
        25, abs=0.1
    )


def test_feeders_of_two_substations_that_would_cross_go_round_each_other():
    problem = farm([(0, 2000), (2000, 2000)], [(2000, 0), (0, 0)])
    network = network_of(problem)
    router = Router(problem, network)
    assert router.feeder_lengths(0, [network.edge_of[0, 3], network.edge_of[1, 2]]) == [2000, 2000]
    assert router.feeder_lengths(0, [network.edge_of[0, 2], network.edge_of[1, 3]]) is None
    lengths_m = sorted(cable.route_length_m for cable in lay(problem, [(0, 2), (1, 3)]))
    assert lengths_m == pytest.approx([2000 * math.sqrt(2), 4000 + 50 * math.pi / 2], abs=4)


def test_feeders_ignore_cables_where_crossings_are_allowed():
    problem = farm([(0, 2000), (-1000, 1000), (1000, 1000)], [(0, 0)], avoid_crossings=False)
    link, feeder = lay(problem, [(1, 2), (0, 3)])
    assert meet(link, feeder)
    assert feeder.route_length_m == 2000


def test_an_enclosed_turbine_has_no_route():
    problem = farm([(0, 0), (-1000, -700), (1000, -700), (0, 1000)], [(0, -3000)])
    network = network_of(problem)
    fence = [network.edge_of[pair] for pair in itertools.combinations((1, 2, 3), 2)]
    router, feeder = Router(problem, network), network.edge_of[0, 4]
    assert router.feeder_lengths(mask_of(fence), [feeder]) is None
    assert router.lay([*fence, feeder], Monitor()).layout is None
    assert router.feeder_length(mask_of(fence[1:]), feeder) == pytest.approx(3000)


@pytest.mark.parametrize("clearance_m", [50, 150])
def test_enclosures_agree_with_the_search(clearance_m):
    boundary = box(-100, -100, 4100, 3100)
    problem = farm(grid(5, 4), [(500, 500)], boundary, clearance_m=clearance_m)
    network = network_of(problem)
    fence = [network.edge_of[turbine, turbine + 5] for turbine in (2, 7, 12)]
    zones = Zones(problem.site, problem.rules)
    enclosures = Enclosures(problem, zones, [network.cables[edge] for edge in fence])
    router = Router(problem, network)
    for turbine in range(20):
        fenced_in = clearance_m > 100 and turbine % 5 > 2
        assert enclosures.separate((turbine, 20)) == fenced_in
        length_m = router.feeder_length(mask_of(fence), network.edge_of[turbine, 20])
        assert math.isinf(length_m) == fenced_in


def test_feeders_round_a_curved_cable_are_no_further_out_than_they_need_be():
    problem = farm(
        [(0, 0), (-300, -3000), (300, -3000), *grid(3, 1, origin_m=(1000, -1000))], [(-1500, -1000)]
    )
    curve = [(75 * math.cos(angle), 75 * math.sin(angle)) for angle in np.linspace(0, math.pi, 7)]
    wall = box(-200, -20_000, 200, -2000)
    problem = replace(problem, site=replace(problem.site, exclusions=wall))
    problem = replace(problem, locked=(drawn(problem, 2, 1, (300, -1900), *curve, (-300, -1900)),))
    cables = lay(problem, [(1, 2), (3, 6), (4, 6), (5, 6)])
    assert gaps_m(cables, [(0, 0), (0, 900)]) == pytest.approx([25] * 3, abs=2)


@pytest.mark.parametrize("lean_m", [-0.2, -0.05, 0, 0.05, 0.2])
def test_a_link_blocks_a_feeder_at_the_very_point_where_it_starts_to_turn(lean_m):
    turbines_m = [(1000, 1), (0, 0), (lean_m, 1000), (0, -3000)]
    problem = farm(turbines_m, [(-1000, -300)], clearance_m=0, max_range_m=3000)
    *_, feeder = lay(problem, [(1, 2), (1, 3), (0, 4)])
    assert max(y_m for _, y_m in feeder.path_m) > 1000


def test_feeders_do_not_squeeze_through_a_sliver_beside_a_foundation():
    wall = box(-5000, 50.1, 5000, 500)
    problem = farm([(1000, 50.05), (0, 0)], [(-1000, 50.05)], exclusions=wall)
    assert min(y_m for _, y_m in lay(problem, [(0, 2)])[0].path_m) < -50


def test_laying_can_be_stopped():
    problem = farm(grid(3, 1), [(-1000, 0)])
    network = network_of(problem)
    with pytest.raises(StoppedError):
        Router(problem, network).lay([network.edge_of[2, 3]], Monitor(should_stop=lambda: True))
