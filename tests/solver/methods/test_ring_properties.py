"""Whole runs with options combined at random, against brute force."""

import math
from dataclasses import replace

import pytest
from brute_force import cheapest_rings
from method_cases import assert_reaches_the_optimum, ring_cables, with_ratings
from small_farms import farm_with_options, small_farm

from windring.solver.design import design_rings
from windring.solver.engines import choice
from windring.solver.methods.search.jobs import JobResult, Worker
from windring.solver.problem import Engine, SolveOptions
from windring.solver.ratings import CableType, Economics

THIN = CableType("thin", 25.0, 2.4e6, 0.15)
THICK = CableType("thick", 60.0, 4.3e6, 0.04)


@pytest.mark.parametrize("seed", range(24))
def test_any_mix_of_options_gives_the_optimum_or_a_true_refusal(seed):
    assert_reaches_the_optimum(farm_with_options(seed, (4, 5, 6)))


@pytest.mark.parametrize("seed", range(24, 32))
def test_so_does_the_search_without_a_solver(monkeypatch, seed):
    monkeypatch.setattr(choice, "installed", lambda engine: False)
    assert_reaches_the_optimum(farm_with_options(seed, (4, 5, 6)), Engine.AUTOMATIC)


def farm_for_one_type(*types, **ratings):
    """Without the cap its best rings are others, so the tree cannot find these."""
    ratings = {"voltage_kv": 66.0, "economics": Economics(300), "bay_cost": 2e6, **ratings}
    return with_ratings(small_farm(3, 6), cable_types=types, max_cable_types=1, **ratings)


@pytest.mark.parametrize("redundancy_percent", [100, 70])
def test_a_cheap_type_wins_behind_several_that_lose(redundancy_percent):
    dear = [CableType(f"dear {mw}", mw, 4.4e6, 0.04) for mw in (50.0, 55.0)]
    problem = farm_for_one_type(THIN, *dear, THICK, redundancy_percent=redundancy_percent)
    design = assert_reaches_the_optimum(problem)
    assert {cable.cable_type for cable in design.priced.cables} == {"thin"}


def test_a_type_whose_first_trial_finds_nothing_gets_another(monkeypatch):
    run, spoiled = Worker.run, []

    def run_unluckily(worker, job):
        if worker.space.problem.ratings.cable_types == (THIN,) and not spoiled:
            spoiled.append(job)
            return JobResult(job.rings, math.inf, gained=False, work_s=job.work_s)
        return run(worker, job)

    monkeypatch.setattr(Worker, "run", run_unluckily)
    design = assert_reaches_the_optimum(farm_for_one_type(THIN, THICK))
    assert spoiled
    assert {cable.cable_type for cable in design.priced.cables} == {"thin"}


def test_a_locked_cables_own_type_counts_against_the_cap():
    problem = farm_for_one_type(THIN, THICK)
    optimum, rings = cheapest_rings(with_ratings(problem, cable_types=(THICK,)))
    locked = replace(ring_cables(problem.site, rings)[1], type_index=1)
    design = design_rings(replace(problem, locked=(locked,)), SolveOptions(target_gap_percent=0))
    assert design.priced.total_cost == pytest.approx(optimum)
