"""What is worked out for many cables at once, against shapely and brute force."""

import itertools

import numpy as np
import pytest
from geometry_cases import UTM_M, farm, grid, scattered
from shapely.geometry import LineString, Point, box
from shapely.ops import unary_union

from windring.solver.candidates.neighbours import link_pairs
from windring.solver.candidates.network_builder import build_network
from windring.solver.candidates.widening import Candidates, pairs_of
from windring.solver.geometry.coverage import Coverage
from windring.solver.layout import Cable
from windring.solver.monitor import Monitor
from windring.solver.routing import sight
from windring.solver.routing.chart import Chart
from windring.solver.routing.traces import Traces

ZONES = unary_union([Point(1500, 1500).buffer(200, 4), box(2450, -900, 2550, 1400)])
ZONED = farm(grid(5, 4), [(-1000, 0)], exclusions=ZONES)


@pytest.mark.parametrize("origin_m", [(0, 0), UTM_M])
def test_coverage_agrees_with_shapely_where_lines_run_along_edges_and_through_corners(origin_m):
    spots = [tuple(xy) for xy in grid(9, 9, (100, 100), origin_m).tolist()]
    area = box(*spots[10], *spots[70]) - box(*spots[30], *spots[41]) - box(*spots[6], *spots[25])
    rng = np.random.default_rng(0)
    paths = [[spots[at] for at in rng.choice(81, rng.integers(2, 4), False)] for _ in range(600)]
    found = Coverage(area).covers([Cable(0, 1, tuple(p)) for p in paths])
    assert found.tolist() == [area.covers(LineString(path)) for path in paths]
    assert 30 < found.sum() < 570


def test_links_are_the_nearest_and_those_with_few_turbines_in_their_circle():
    problem = farm(scattered(3, 11, 9) * (1, 3), [])
    points = problem.site.xy_m @ (1, 1j)
    apart_m = np.abs(points[:, None] - points)
    near = apart_m <= 1.01 * np.sort(apart_m)[:, 10, None]
    assert link_pairs(problem.site, problem.rules, Monitor()) == {
        (a, b)
        for a, b in itertools.combinations(range(len(points)), 2)
        if near[a, b]
        or near[b, a]
        or (np.abs(2 * points - points[a] - points[b]) < 0.99 * apart_m[a, b]).sum() <= 5
    }


def test_traces_are_the_sketches_of_their_ways():
    chart = Chart(ZONED, build_network(ZONED, Monitor()))
    pegs = chart.finder.obstacles
    sketches = [chart.sketch(key) for key, way in chart.links.items() if way.contacts]
    traces = Traces(pegs, [sketch.way for sketch in sketches])
    assert traces.lengths_m == pytest.approx([sketch.length_m for sketch in sketches], abs=1e-6)
    for cable, sketch in zip(traces.cables(), sketches):
        np.testing.assert_allclose(cable.path_m, sketch.cable().path_m, atol=1e-6)
    corners = [{peg for peg, _ in s.way.contacts if peg in pegs.corner_pegs} for s in sketches]
    pairs = [(a, b) for b in range(len(sketches)) for a in range(b) if corners[a] & corners[b]]
    crossing = [sketches[a].crosses(sketches[b]) for a, b in pairs]
    assert traces.cross(np.array(pairs), Monitor().check).tolist() == crossing
    assert set(crossing) == {False, True}


def test_routes_are_the_same_whether_obstacles_are_tested_singly_or_together(monkeypatch):
    network = build_network(ZONED, Monitor())
    built = sum(1 << network.edge_of[pair] for pair in ((0, 5), (6, 11), (11, 16), (8, 13)))
    found = []
    for most in (0, 10**6):
        monkeypatch.setattr(sight, "_MOST_ONE_BY_ONE", most)
        finder = Chart(ZONED, network).finder
        routes = [finder.find(turbine, 20, built) for turbine in range(20)]
        found.append([(route.way, route.crossed) for route in routes])
    assert found[0] == found[1]
    assert any(route.blockers for route in routes)


def test_a_widened_network_is_the_one_built_afresh():
    candidates = Candidates(ZONED, Monitor())
    count, pairs = len(candidates.network.cables), pairs_of(candidates.missing)
    assert candidates.widen(pairs[::2]) and candidates.widen(pairs[1::2])
    wide, fresh = candidates.network, build_network(ZONED, Monitor(), more_pairs=pairs)
    assert len(wide.cables) > count
    assert (wide.cables, wide.courses) == (fresh.cables, fresh.courses)
    for name in ("least_lengths_m", "conflicts", "clashes", "blockages"):
        np.testing.assert_array_equal(getattr(wide, name), getattr(fresh, name))
