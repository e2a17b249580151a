"""The bound with detours, against layouts that are laid and priced by other code."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from shapely.geometry import box
from small_farms import small_farm

from windring.solver.candidates.widening import Candidates
from windring.solver.checks.validity import find_violations
from windring.solver.design import design_rings
from windring.solver.engines.linear_factory import new_linear_program
from windring.solver.layout import Cable, Layout
from windring.solver.methods.best_layout import BestLayout
from windring.solver.methods.pricing import generation
from windring.solver.methods.pricing.detours.cuts import unpaid_walls
from windring.solver.methods.pricing.detours.walls import Walls
from windring.solver.methods.pricing.graph import Graph
from windring.solver.methods.pricing.tree import Tree
from windring.solver.monitor import Monitor
from windring.solver.network import ring_pairs
from windring.solver.problem import Engine, GeometryRules, Problem, Routing
from windring.solver.ratings import CableType, Ratings
from windring.solver.seabed.ground import CostZone, Grid, Seabed
from windring.solver.site import Site, Substation, Turbine
from windring.solver.sizing.costs import price_layout

CATALOGUE = (CableType("small", 17, 2.4e6, 0.16), CableType("large", 25, 4.2e6, 0.04))


def highest_bound(problem):
    monitor = Monitor()
    tree = Tree(Graph(Candidates(problem, monitor), 4e6), new_linear_program(Engine.HIGHS), monitor)
    return max(tree.lower_bound for _ in tree.steps())


def farm_of(points_m, rings, **rules):
    """The last point is the substation, and these rings are the only layout."""
    turbines = tuple(Turbine(f"T{i}", *xy, 8.0) for i, xy in enumerate(points_m[:-1]))
    site = Site(turbines, (Substation("S", *points_m[-1]),))
    pairs = dict.fromkeys(pair for ring in rings for pair in ring_pairs(ring))
    candidates = tuple(Cable.straight(site, *pair) for pair in pairs)
    rules = GeometryRules(**{"clearance_m": 1.0, **rules})
    return Problem(site, Ratings(), rules, candidates)


def cost_with(problem, rings, bends_m):
    """Of a valid layout, with these pairs led through more points."""
    site = problem.site
    cables = tuple(
        Cable(*pair, (site.point_m(pair[0]), *bends_m.get(pair, ()), site.point_m(pair[1])))
        for ring in rings
        for pair in ring_pairs(ring)
    )
    assert not find_violations(replace(problem, candidates=None), Layout(cables))
    return price_layout(site, problem.ratings, Layout(cables)).total_cost


# A row of three, and behind it a ring whose two feeders must go round the whole row.
ROW_M = [(-900, 2000), (50, 2000), (900, 2000), (-300, 5000), (300, 5000), (0, 0)]
ROW_RINGS = [(5, 0, 1, 2, 5), (5, 3, 4, 5)]


@pytest.mark.parametrize("clearance_m", [1.0, 50.0])
def test_feeders_pay_for_the_way_round_a_whole_row(clearance_m):
    problem = farm_of(ROW_M, ROW_RINGS, clearance_m=clearance_m)
    out_m = 900 + 1.13 * clearance_m
    cost = cost_with(problem, ROW_RINGS, {(3, 5): [(-out_m, 2000)], (4, 5): [(out_m, 2000)]})
    assert cost * (1 - 5e-4) < highest_bound(problem) <= cost


def test_nothing_is_paid_where_cables_may_cross():
    problem = farm_of(ROW_M, ROW_RINGS, avoid_crossings=False)
    assert highest_bound(problem) == pytest.approx(cost_with(problem, ROW_RINGS, {}))


def test_one_bend_in_a_link_may_serve_many_feeders():
    inner_m = [(-300, 2150), (-100, 2150), (100, 2150), (300, 2150)]
    rings = [(6, 0, 1, 6), (6, 2, 3, 6), (6, 4, 5, 6)]
    problem = farm_of([(-1500, 2000), (1500, 2000), *inner_m, (0, 0)], rings)
    cost = cost_with(problem, rings, {(0, 1): [(-300, 2152), (300, 2152)]})
    straight = cost_with(
        farm_of(problem.site.xy_m.tolist(), rings, avoid_crossings=False), rings, {}
    )
    assert straight + 0.5 * (cost - straight) < highest_bound(problem) <= cost


def test_a_link_may_bend_round_the_substation():
    rings = [(4, 0, 1, 4), (4, 2, 3, 4)]
    problem = farm_of([(-1500, 100), (1500, 100), (-200, 3000), (200, 3000), (0, 0)], rings)
    cost = cost_with(problem, rings, {(0, 1): [(0, -2)]})
    assert cost * (1 - 1e-4) < highest_bound(problem) <= cost


def every_layout(turbines, substations, sizes):
    if not turbines:
        yield []
        return
    for size in sizes:
        for order in permutations(turbines, size):
            if turbines[0] in order and order[0] <= order[-1]:
                rest = [turbine for turbine in turbines if turbine not in order]
                for others in every_layout(rest, substations, sizes):
                    yield from ([(home, *order, home), *others] for home in substations)


def cheapest_laid(problem, ring_size):
    """The least cost with straight cables, and the least of any layout as it is laid."""
    site, monitor = problem.site, Monitor()
    network = Candidates(problem, monitor).network
    count, costs = site.turbine_count, {}
    sizes = range(problem.ring_sizes.start, ring_size + 1)
    layouts = list(every_layout(range(count), range(count, site.node_count), sizes))
    for ring in {ring for rings in layouts for ring in rings}:
        cables = tuple(Cable.straight(site, *pair) for pair in ring_pairs(ring))
        is_drawn = all(cable.pair in network.edge_of for cable in cables)
        priced = price_layout(site, problem.ratings, Layout(cables))
        costs[ring] = priced.total_cost if is_drawn else math.inf
    straight = np.array([sum(costs[ring] for ring in rings) for rings in layouts])
    best, least = BestLayout(problem, network, monitor), math.inf
    for index in np.argsort(straight):
        if straight[index] >= least:
            break
        least = min(least, best.offer_rings(layouts[index]))
    return straight.min(), least


def crowded_farm(seed):
    """Six turbines with the substation outside. Every other one stands on an exact grid."""
    random = np.random.default_rng(seed)
    cells = random.permutation(np.argwhere(np.ones((3, 4))))[:6] + np.array([-1, 1])
    points_m = cells * (900, 700) + random.uniform(-250, 250, (6, 2)) * (seed % 2)
    problem = small_farm(seed, 6, 3, routing=Routing.BEND, clearance_m=(1.0, 50.0, 1.0)[seed % 3])
    turbines = tuple(Turbine(f"T{i}", *xy, 8.0) for i, xy in enumerate(points_m.tolist()))
    ratings = (
        {},
        {"cable_types": CATALOGUE},
        {"normally_open": True, "slack_percent": 3, "end_length_m": 40},
        {"cable_types": (CableType(capacity_mw=17),), "redundancy_percent": 70},
        {"cable_types": (CableType(capacity_mw=17),)},
    )[seed % 5]
    return replace(
        problem,
        site=Site(turbines, (Substation("S", 0.0, 0.0),)),
        ratings=replace(problem.ratings, **ratings),
        min_ring_turbines=1 + seed % 7 // 4,
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_never_passes_a_laid_layout(seed):
    problem = crowded_farm(seed)
    _, least = cheapest_laid(problem, 2 if seed % 5 == 4 else 3)
    assert highest_bound(problem) <= least * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_walls_hold_on_a_seabed_at_the_prices_of_climbs(monkeypatch, seed):
    monkeypatch.setattr(generation, "SMALL_FARM", 0)
    monkeypatch.setattr(generation, "LARGE_FARM", 0)
    zone = CostZone("rock", box(-300 * (seed + 1), 2500, 500, 3000), 1e5)
    depth_m = Grid(np.random.default_rng(seed).uniform(20, 40, (6, 6)), -3000, 0, 1000)
    problem = farm_of(ROW_M, ROW_RINGS)
    problem = replace(problem, site=replace(problem.site, seabed=Seabed(depth_m, zones=(zone,))))
    cost = cost_with(problem, ROW_RINGS, {(3, 5): [(-902, 2000)], (4, 5): [(902, 2000)]})
    crossing = replace(problem, rules=replace(problem.rules, avoid_crossings=False))
    straight = cost_with(crossing, ROW_RINGS, {})
    assert (straight + cost) / 2 < highest_bound(problem) <= cost


def test_a_mix_of_stand_ins_alone_has_no_walls():
    graph = Graph(Candidates(farm_of(ROW_M, ROW_RINGS), Monitor()), 4e6)
    nothing, paid = np.zeros(0), np.zeros(graph.turbine_count)
    assert not len(unpaid_walls(Walls(graph), graph.no_rings(), nothing, nothing, paid, 10))


def test_a_layout_with_long_detours_is_proven_optimal():
    assert design_rings(farm_of(ROW_M, ROW_RINGS)).status == "optimal"


def test_a_detour_is_not_charged_again_where_it_leaves_dear_ground():
    """The feeders' least cost already pays for going round a zone that is as wide as the row."""
    zone = CostZone("rock", box(-890, 1500, 890, 1900), 3e6)
    problem = farm_of(ROW_M, ROW_RINGS)
    problem = replace(problem, site=replace(problem.site, seabed=Seabed(zones=(zone,))))
    cost = design_rings(problem).priced.total_cost
    assert cost * 0.99 < highest_bound(problem) <= cost


def test_a_feeder_does_not_pay_twice_for_the_way_round_an_exclusion():
    problem = farm_of(ROW_M, ROW_RINGS)
    problem = replace(problem, site=replace(problem.site, exclusions=box(-700, 2300, 700, 2500)))
    cost = design_rings(problem).priced.total_cost
    assert cost * 0.999 < highest_bound(problem) <= cost


def test_a_dive_finds_a_layout_before_any_branch_is_solved():
    problem, monitor = small_farm(4, 20, 4, routing=Routing.BEND), Monitor()
    tree = Tree(Graph(Candidates(problem, monitor), 4e6), new_linear_program(Engine.HIGHS), monitor)
    tree._stalled = lambda branch: True
    for _ in tree.steps():
        if tree.best_rings:
            break
    assert tree.branch_count == 3
    assert sorted(node for ring in tree.best_rings for node in ring[1:-1]) == list(range(20))
