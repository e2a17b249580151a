"""The search, and whole runs: repeatable, stoppable, and useful without a solver package."""

import gc
import itertools
import random
import sys
from contextlib import closing
from dataclasses import replace

import pytest
from brute_force import cheapest_rings
from shapely.geometry import box
from small_farms import farm_with_options, small_farm

from windring.solver import child_python, cores
from windring.solver.candidates.network_builder import build_network
from windring.solver.design import design_rings
from windring.solver.engines.linear_highs import HighsProgram
from windring.solver.errors import EngineError, NoLayoutFoundError
from windring.solver.examples import paper_problem
from windring.solver.methods.search.crossover import cross
from windring.solver.methods.search.jobs import Burst, Job, Worker
from windring.solver.methods.search.lanes import Lanes
from windring.solver.methods.search.savings import savings_rings
from windring.solver.monitor import Monitor
from windring.solver.problem import Engine, GeometryRules, Problem, SolveOptions
from windring.solver.site import Site, Substation, Turbine


def grid_farm(columns, rows, substations_m=((-1500.0, 1400.0),), **rules):
    turbines = tuple(
        Turbine(f"T{column}-{row}", 900.0 * column, 1100.0 * row, 8.0)
        for column, row in itertools.product(range(columns), range(rows))
    )
    substations = tuple(Substation(f"S{i}", *xy_m) for i, xy_m in enumerate(substations_m))
    return Problem(Site(turbines, substations), rules=GeometryRules(**rules))


def worker_for(problem):
    return Worker(problem, build_network(problem, Monitor()), Monitor())


@pytest.fixture
def no_solver(monkeypatch):
    for package in ("gurobipy", "highspy"):
        monkeypatch.setitem(sys.modules, package, None)


@pytest.mark.parametrize("seed", range(5))
def test_without_a_solver_it_finds_the_optimum_and_claims_nothing(no_solver, seed):
    problem = small_farm(seed, 8, 4, substation_count=1 + seed % 2, powers_mw=(6.0, 8.0))
    design = design_rings(problem, monitor=Monitor())
    assert design.priced.total_cost == pytest.approx(cheapest_rings(problem)[0])
    assert (design.lower_bound, design.gap_percent, design.status) == (None, None, "feasible")
    assert "HiGHS" in design.notes[0]


@pytest.mark.parametrize("seed", [1101, 1243, 1249, 1289])
def test_it_reaches_rings_that_cheapest_insertion_of_several_turbines_misses(no_solver, seed):
    problem = farm_with_options(seed, (3, 4, 5))
    design = design_rings(problem, monitor=Monitor())
    assert design.priced.total_cost == pytest.approx(cheapest_rings(problem)[0])


def test_a_named_solver_that_is_missing_is_refused(no_solver):
    with pytest.raises(EngineError, match="highspy"):
        design_rings(small_farm(0), SolveOptions(engine=Engine.HIGHS))


def test_a_failing_solver_leaves_the_search_to_finish(monkeypatch):
    def fail(self, monitor):
        raise EngineError("HiGHS failed: on purpose.")

    monkeypatch.setattr(HighsProgram, "solve", fail)
    problem = small_farm(1)
    design = design_rings(problem, SolveOptions(engine=Engine.HIGHS), Monitor())
    assert design.priced.total_cost == pytest.approx(cheapest_rings(problem)[0])
    assert "on purpose" in design.notes[0]


def test_crossover_takes_the_better_half_of_each_parent():
    worker = worker_for(grid_farm(2, 4, ((-1000.0, 1650.0),), avoid_crossings=False))
    good_south, bad_south = (8, 0, 4, 5, 1, 8), (8, 0, 5, 4, 1, 8)
    good_north, bad_north = (8, 2, 6, 7, 3, 8), (8, 2, 7, 6, 3, 8)
    tally = worker.routed([good_south, bad_north])
    cross(tally, [bad_south, good_north])
    assert sorted(tally.nodes) == [good_south, good_north]
    assert tally.cost == pytest.approx(worker.routed([good_south, good_north]).cost)


@pytest.mark.parametrize("python", [sys.executable, "/bin/false", "/no/such/python"])
def test_jobs_give_the_same_rings_in_a_second_process_or_without_one(monkeypatch, python):
    monkeypatch.setattr(child_python, "find_python", lambda: python)
    monkeypatch.setattr(cores, "machine_cores", lambda: 2)
    problem = grid_farm(8, 5)
    worker = worker_for(problem)
    jobs = [Job(savings_rings(worker.space), seed, Burst(0.03, 0.3)) for seed in range(2)]
    with closing(Lanes(40, cores=2)) as lanes:
        lanes.set_up(problem, worker.space.network, worker_for(problem).run)
        lanes.fill(iter(jobs).__next__, now_s=0.0)
        assert list(lanes.due(0.03, Monitor())) == []
        assert list(lanes.due(10.0, Monitor())) == [worker.run(job) for job in jobs]
        assert lanes.is_parallel == (python == sys.executable)


def test_a_seed_gives_the_same_layout_on_one_core_or_two(monkeypatch):
    problem, options = grid_farm(8, 5), SolveOptions(target_gap_percent=1.5, seed=3)
    on_two = design_rings(problem, options, Monitor())
    monkeypatch.setattr(child_python, "find_python", lambda: None)
    on_one = design_rings(problem, options, Monitor())
    assert (on_one.layout, on_one.lower_bound) == (on_two.layout, on_two.lower_bound)


def test_a_stop_returns_the_best_layout_so_far():
    reports = []
    monitor = Monitor(should_stop=lambda: len(reports) > 3, on_progress=reports.append)
    design = design_rings(grid_farm(10, 6), monitor=monitor)
    assert design.priced.total_cost == pytest.approx(reports[-1].cost)
    assert design.status == "feasible"


def test_a_stop_before_any_layout_says_to_allow_more_time():
    with pytest.raises(NoLayoutFoundError, match="TIME_LIMIT"):
        design_rings(grid_farm(10, 6), monitor=Monitor(should_stop=lambda: True))


def test_an_earlier_layout_is_the_first_one():
    problem = paper_problem()
    earlier = design_rings(problem, monitor=Monitor())
    cables = list(earlier.layout.cables)
    random.Random(0).shuffle(cables)
    reports = []
    design_rings(replace(problem, start=tuple(cables)), monitor=Monitor(on_progress=reports.append))
    assert reports[0].cost == pytest.approx(earlier.priced.total_cost)


def test_cables_go_round_an_exclusion():
    problem = grid_farm(4, 3)
    wall = box(-900, 300, -600, 2600)
    design = design_rings(replace(problem, site=replace(problem.site, exclusions=wall)))
    open_sea = design_rings(problem)
    assert design.lower_bound > open_sea.priced.total_cost
    assert any(len(cable.path_m) > 2 for cable in design.layout.cables)


def test_a_job_that_cannot_improve_its_start_returns_it_as_valid():
    problem = small_farm(3, 8, 4)
    _, rings = cheapest_rings(problem)
    result = worker_for(problem).run(Job(rings, 0, Burst(0.02, 0.03)))
    assert (sorted(result.rings), result.valid, result.gained) == (sorted(rings), True, False)


def test_a_ring_whose_normal_flow_overloads_a_feeder_is_dear_but_finite():
    """Twice the cable's rating fits only if the flow splits evenly."""
    problem = grid_farm(8, 2, ((-1500.0, 0.0),))
    worker = worker_for(replace(problem, ratings=replace(problem.ratings, redundancy_percent=0)))
    ring = worker.space.priced((16, *range(16), 16))  # one feeder is far longer than the other
    assert ring.load_mw <= worker.space.max_ring_mw
    assert ring.overload == 1
    assert ring.cost < float("inf")


def test_the_search_stays_within_a_substations_bays_while_it_improves():
    problem = grid_farm(8, 5, ((3150.0, 2750.0), (9000.0, 2000.0)))
    near, far = problem.site.substations
    site = replace(problem.site, substations=(replace(near, max_feeders=4), far))
    worker = worker_for(replace(problem, site=site))
    result = worker.run(Job(savings_rings(worker.space), 0, Burst(0.1, 0.3)))
    assert result.valid
    assert sum(ring[0] == 40 for ring in result.rings) <= 2


def test_a_solver_package_that_fails_to_load_counts_as_missing(monkeypatch, tmp_path):
    for package in ("gurobipy", "highspy"):
        (tmp_path / f"{package}.py").write_text("raise TypeError('built for another numpy')")
        monkeypatch.delitem(sys.modules, package, raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    assert "HiGHS" in design_rings(small_farm(0)).notes[0]


def test_a_run_leaves_no_caches_to_the_garbage_collector():
    """A collection holds the interpreter's lock while it walks them, which stalls the window."""
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        design_rings(grid_farm(4, 3), SolveOptions(target_gap_percent=5))
        gc.collect()
        left = {type(each).__name__ for each in gc.garbage}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert left.isdisjoint({"Router", "SearchSpace", "Spreader", "Graph"})
