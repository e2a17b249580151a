"""A tally keeps its totals by adding each move's change. They must equal a recount."""

import itertools
from dataclasses import replace
from functools import partial

import pytest
from geometry_cases import farm, grid
from shapely.geometry import LineString
from small_farms import farm_to_join, farm_with_options, small_farm

from windring.solver.candidates.network_builder import build_network
from windring.solver.methods.search import tuning
from windring.solver.methods.search.annealing import Annealer
from windring.solver.methods.search.jobs import Worker
from windring.solver.methods.search.savings import savings_rings
from windring.solver.methods.search.tally import Tally
from windring.solver.monitor import Monitor
from windring.solver.problem import Routing


def worker_for(problem):
    return Worker(problem, build_network(problem, Monitor()), Monitor())


def counted_from_the_drawing(problem, network, rings):
    """Lone turbines, sections that are no candidates, and crossings of straight cables."""
    pairs = [tuple(sorted(p)) for ring in rings for p in zip(ring, ring[1:])]
    drawn = [LineString(cable.path_m) for cable in network.cables if cable.pair in pairs]
    crossings = sum(a.crosses(b) for a, b in itertools.combinations(drawn, 2))
    return (
        sum(len(ring) == 3 for ring in rings)
        + sum(pair not in network.edge_of for pair in pairs)
        + crossings * problem.rules.avoid_crossings
    )


def assert_totals_match(problem, rounds=6):
    worker = worker_for(problem)
    for tally_of in (partial(Tally, worker.space), worker.routed):
        tally = tally_of(savings_rings(worker.space))
        annealer = Annealer(tally, worker.weights, seed=0)
        for _ in range(rounds):
            annealer.run_batch(3.0)
            served = sorted(node for ring in tally.nodes for node in ring[1:-1])
            assert served == list(range(problem.site.turbine_count))
            fresh = tally_of(tally.nodes)
            for total in ("built", "ring_violations", "overload", "stranded"):
                assert getattr(tally, total) == getattr(fresh, total), total
            for total in ("straight_cost", "guessed_cost", "other_violations"):
                assert getattr(tally, total) == pytest.approx(getattr(fresh, total)), total
            assert tally.routes.unrouted == fresh.routes.unrouted
            assert tally.routes.cost == pytest.approx(fresh.routes.cost, abs=1)
            if problem.rules.routing is Routing.STRAIGHT:
                expected = counted_from_the_drawing(problem, worker.space.network, tally.nodes)
                assert tally.ring_violations == expected


@pytest.mark.parametrize("routing", list(Routing), ids=lambda routing: routing.name)
@pytest.mark.parametrize("seed", range(12))
def test_with_any_options(seed, routing):
    assert_totals_match(farm_with_options(seed, (5, 7, 11), routing=routing))


@pytest.mark.parametrize("routing", list(Routing), ids=lambda routing: routing.name)
@pytest.mark.parametrize("seed", range(4))
def test_with_joined_rings(seed, routing):
    problem = farm_to_join(seed, (7, 11), routing=routing)
    assert_totals_match(replace(problem, min_ring_turbines=2))


@pytest.mark.parametrize("seed", range(4))
def test_where_a_turbine_is_always_left_alone(seed):
    assert_totals_match(small_farm(seed, 9, ring_size=2))


@pytest.mark.parametrize("seed", range(2))
def test_with_bending_feeders_that_exclude_other_cables(seed):
    problem = small_farm(seed, 7, ring_size=2, routing=Routing.BEND)
    feeders = [(turbine, 7) for turbine in range(7)]
    assert_totals_match(replace(problem, exclusive=tuple(zip(feeders, feeders[1:]))))


@pytest.mark.parametrize("seed", range(4))
def test_where_detours_reach_their_limit(monkeypatch, seed):
    monkeypatch.setattr(tuning, "LONGEST_DETOUR_LINKS", 0.3)
    assert_totals_match(small_farm(seed, 10, routing=Routing.BEND), rounds=12)


@pytest.mark.parametrize("routing", list(Routing), ids=lambda routing: routing.name)
def test_on_a_grid_whose_substations_are_short_of_bays(routing):
    problem = farm(grid(6, 5), [(-1500, 1400), (3150, 2750)], routing=routing)
    limited = tuple(replace(each, max_feeders=4) for each in problem.site.substations)
    assert_totals_match(replace(problem, site=replace(problem.site, substations=limited)), 15)
