"""Batches of moves, guessed detours and the cooling of a job, each against a plain recount."""

import math
from dataclasses import replace

import pytest
from geometry_cases import farm, grid, network_of
from small_farms import farm_to_join, farm_with_options, small_farm

from windring.solver.methods.search import jobs, tuning
from windring.solver.methods.search.annealing import Annealer
from windring.solver.methods.search.jobs import Burst, Job, Worker
from windring.solver.methods.search.savings import savings_rings
from windring.solver.methods.search.tally import Tally
from windring.solver.monitor import Monitor
from windring.solver.problem import Routing
from windring.solver.ratings import Economics


def worker_for(problem):
    return Worker(problem, network_of(problem), Monitor())


def proposals(worker, rings, batch_count=8):
    """The rings that each move would take away, those that it would add, and its rough cost."""
    annealer = Annealer(Tally(worker.space, rings), worker.weights, seed=0)
    for _ in range(batch_count):
        batch = annealer.propose()
        for move, cost in enumerate(batch.added_costs):
            old = [rings[index] for index in batch.rings[:, move]]
            rows = [batch.ring(row, move) for row in range(len(old) + 1)]
            for before, after, is_changed in zip(old, rows, batch.is_changed[:, move]):
                assert is_changed == (after not in (before, before[::-1]))
            yield old, [ring for ring in rows if len(ring) > 2], cost


def turbines_of(rings):
    return sorted(turbine for ring in rings for turbine in ring[1:-1])


@pytest.mark.parametrize("seed", range(8))
def test_every_move_serves_the_turbines_that_it_took(seed):
    make = farm_to_join if seed % 2 else farm_with_options
    worker = worker_for(make(seed, (7, 11)))
    for old, new, _ in proposals(worker, savings_rings(worker.space)):
        assert turbines_of(new) == turbines_of(old)
        assert worker.space.may_join or all(ring[0] == ring[-1] for ring in new)


def test_a_start_far_over_the_capacity_loses_no_turbine():
    worker = worker_for(small_farm(0, 14, ring_size=2))
    for old, new, _ in proposals(worker, [(14, *range(14), 14)], batch_count=30):
        assert turbines_of(new) == turbines_of(old)


def test_without_losses_a_moves_rough_cost_is_that_of_its_lengths():
    problem = small_farm(1, 9, ring_size=9, avoid_crossings=False, max_range_m=1e5, clearance_m=0)
    problem = replace(problem, min_ring_turbines=1)  # or a lone turbine pays a toll
    worker = worker_for(replace(problem, ratings=replace(problem.ratings, economics=Economics(0))))
    xy_m, per_m = problem.site.xy_m, problem.ratings.cable_types[0].cost_per_km / 1e3

    def cost(rings):
        return per_m * sum(math.dist(xy_m[a], xy_m[b]) for r in rings for a, b in zip(r, r[1:]))

    rings = [(9, 0, 1, 2, 9), (9, 3, 4, 5, 9), (9, 6, 7, 8, 9)]
    added = [(cost(new) - cost(old), rough) for old, new, rough in proposals(worker, rings)]
    noise = 20 * tuning.NOISE_LINKS * worker.space.typical_link_cost
    assert [rough for _, rough in added] == pytest.approx([true for true, _ in added], abs=noise)
    assert min(added)[0] < 0


def test_a_guess_is_the_way_round_the_nearer_end_of_a_ring():
    """One feeder of the far ring is cut by the near one, whose ends are 300 and 900 m aside."""
    turbines_m = [(-300, 1000), (900, 1000), (0, 2000), (-1500, 2000)]
    worker = worker_for(farm(turbines_m, [(0, 0)], clearance_m=1.0))
    rings = [(4, 0, 1, 4), (4, 2, 3, 4)]
    detour_cost = (2 * math.hypot(300, 1000) - 2000) * worker.space.feeder_cost_per_m
    guessed = Tally(worker.space, rings).guessed_cost
    assert guessed == pytest.approx(tuning.GUESS_FACTOR * detour_cost, rel=0.01)
    assert worker.routed(rings).routes.cost == pytest.approx(detour_cost, rel=0.02)


def test_two_rings_that_cross_at_a_turbine_are_invalid_before_they_are_routed():
    """The link 3 to 5 may pass turbine 4 on either side, and is cut on both."""
    problem = farm(grid(3, 3), [(-2000, -1000)], routing=Routing.BEND)
    space = worker_for(problem).space
    assert Tally(space, [(9, 1, 4, 7, 9), (9, 0, 3, 5, 2, 9), (9, 6, 8, 9)]).stranded
    assert not Tally(space, [(9, 1, 4, 9), (9, 0, 3, 5, 2, 9), (9, 6, 7, 8, 9)]).stranded


@pytest.mark.parametrize(("left_s", "is_hurried"), [(0.1, True), (1.4, False), (60.0, False)])
def test_a_job_cools_by_the_clock_only_if_the_run_would_end_first(monkeypatch, left_s, is_hurried):
    worker = worker_for(farm(grid(5, 4), [(-1500, 1400)]))
    job = Job(savings_rings(worker.space), 0, Burst(0.04, 0.3))
    unhurried, heats_links, run_batch = worker.run(job), [], Annealer.run_batch

    def run_noting_heat(annealer, heat_links):
        heats_links.append(heat_links)
        run_batch(annealer, heat_links)

    monkeypatch.setattr(Annealer, "run_batch", run_noting_heat)
    monkeypatch.setattr(jobs, "time_of_day_s", lambda: 0.005 * len(heats_links))
    result = worker.run(replace(job, deadline_s=left_s))
    assert (result != unhurried) == is_hurried
    assert len(heats_links) <= left_s / 0.005
    assert heats_links[-1] < 1.3 * tuning.COLD_LINKS
