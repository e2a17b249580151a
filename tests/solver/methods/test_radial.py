"""Radial layouts against brute force and the paper's Case 1."""

import itertools
import math
import sys
from dataclasses import replace

import pytest
from brute_force_radial import cheapest_trees
from licences import need_limited_licence
from method_cases import (
    CATALOGUE,
    ring_cables,
    solved,
    with_limits,
    with_lock,
    with_powers,
    with_ratings,
    with_rules,
)
from small_farms import small_farm
from worker_processes import living, watch_processes

from windring.solver.candidates.network_builder import build_network
from windring.solver.engines.packages import installed
from windring.solver.errors import (
    EngineError,
    NoLayoutExistsError,
    NoLayoutFoundError,
    UnsupportedSettingError,
)
from windring.solver.examples import paper_problem
from windring.solver.layout import Cable
from windring.solver.methods.radial import jobs, loads, solve, solve_radial
from windring.solver.methods.radial import search as search_module
from windring.solver.methods.radial.annealing import Found, Workshop, annealer
from windring.solver.methods.radial.bound import tree_bounds
from windring.solver.methods.radial.forest import spanning_edges
from windring.solver.methods.radial.model import COST_UNIT
from windring.solver.methods.radial.search import TreeSearch
from windring.solver.monitor import Monitor, StoppedError
from windring.solver.problem import Engine, Routing, SolveOptions
from windring.solver.ratings import CableType

FARMS = {
    "plain": lambda: small_farm(1, 6, 4),
    "crossings allowed": lambda: small_farm(2, 5, 2, avoid_crossings=False),
    "mixed ratings": lambda: small_farm(3, 5, powers_mw=(3.6, 6.5, 9.0)),
    "slack and bays": lambda: with_ratings(
        small_farm(4, 5, 5), slack_percent=4, end_length_m=60, bay_cost=3e6
    ),
    "catalogue": lambda: with_ratings(small_farm(5, 5), cable_types=CATALOGUE),
    "cap on types": lambda: with_ratings(
        small_farm(5, 5), cable_types=CATALOGUE, max_cable_types=1
    ),
    "bay limits": lambda: with_limits(small_farm(6, 5, 3, 2), max_feeders=1),
    "power limits": lambda: with_limits(small_farm(7, 5, 4, 2), max_mw=24.0),
    "a lock": lambda: with_lock(small_farm(8, 5, 4)),
    "a locked type": lambda: with_lock(
        with_ratings(small_farm(9, 5), cable_types=CATALOGUE, max_cable_types=2), type_index=1
    ),
}
# Two feeders have the MW for these turbines, but no two of the large ones can share one.
UNPACKABLE = with_limits(with_powers(small_farm(1, 4, 2), [9.0, 9.0, 9.0, 4.0]), max_feeders=2)


def radial(problem, monitor=None, **options):
    return solved(solve_radial, problem, monitor, rings_only=False, **options)


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    monkeypatch.setitem(sys.modules, "highspy", None)


@pytest.mark.parametrize("branching", [True, False])
@pytest.mark.parametrize("farm", FARMS)
def test_bound_model_and_annealing_each_agree_with_brute_force(monkeypatch, farm, branching):
    problem = FARMS[farm]()
    optimum = cheapest_trees(problem, branching)
    quick_bound = max(tree_bounds(problem, build_network(problem, Monitor())))
    assert 0.6 * optimum < quick_bound <= optimum * (1 + 1e-9)
    with monkeypatch.context() as patch:
        patch.setattr(Workshop, "__call__", lambda self, job: Found(None, []))
        patch.setattr(TreeSearch, "rescue", lambda self: None)
        patch.setattr(solve, "tree_bounds", lambda *arguments: iter(()))
        for engine in filter(installed, (Engine.HIGHS, Engine.GUROBI)):
            reports = []
            monitor = Monitor(on_progress=reports.append)
            outcome, priced = radial(problem, monitor, engine=engine, branching=branching)
            assert priced.total_cost == pytest.approx(optimum, rel=1e-7)
            assert outcome.lower_bound == pytest.approx(optimum, rel=1e-6)
            assert max(report.lower_bound or 0 for report in reports) <= optimum * (1 + 1e-7)

    monkeypatch.setattr(solve, "choose_engine", lambda wanted: None)
    monitor = Monitor(should_stop=lambda: (monitor.latest.cost or math.inf) < optimum * (1 + 1e-7))
    assert radial(problem, monitor, branching=branching)[1].total_cost == pytest.approx(optimum)


@pytest.mark.parametrize("branching", [True, False])
def test_many_different_ratings_keep_a_close_true_bound(monkeypatch, branching):
    pytest.importorskip("highspy")
    monkeypatch.setattr(loads, "MOST_LOAD_BANDS", 12)
    problem = with_powers(small_farm(10, 5, 3), [4.01, 4.53, 6.29, 7.61, 7.97])
    optimum = cheapest_trees(problem, branching)
    outcome, priced = radial(problem, branching=branching)
    assert priced.total_cost == pytest.approx(optimum)
    assert optimum * 0.99 < outcome.lower_bound < optimum


def test_a_vast_substation_limit_with_ratings_of_no_common_unit():
    """Loads then count in 1e-11 MW, and such a limit passes 64 bits."""
    problem = with_powers(small_farm(7, 4, 3, 2), [8 - index / 7 for index in range(4)])
    small, vast = (replace(s, max_mw=mw) for s, mw in zip(problem.site.substations, (10.0, 1e9)))
    problem = replace(problem, site=replace(problem.site, substations=(small, vast)))
    assert radial(problem)[1].total_cost == pytest.approx(cheapest_trees(problem))


@pytest.mark.parametrize("round_s", [0.0, 33.0])
def test_the_model_starts_after_as_many_rounds_on_a_slow_machine(monkeypatch, round_s):
    rounds, handovers = [], []

    def run_round(search):
        rounds.append(search)
        search.idle_rounds += 1

    def solve_mixed(*arguments):
        handovers.append(len(rounds))
        raise StoppedError

    monkeypatch.setattr(Monitor, "elapsed_s", property(lambda self: round_s * len(rounds)))
    monkeypatch.setattr(TreeSearch, "run_round", run_round)
    monkeypatch.setattr(solve, "LEAST_PATIENCE", 3)
    monkeypatch.setattr(solve, "choose_engine", lambda wanted: Engine.HIGHS)
    monkeypatch.setattr(solve, "tree_bounds", lambda *arguments: iter(()))
    monkeypatch.setattr(solve, "solve_mixed", solve_mixed)
    radial(small_farm(1), Monitor(100.0, should_stop=lambda: bool(handovers)))
    assert handovers == [3]


def test_the_papers_case_1():
    pytest.importorskip("highspy")
    outcome, priced = radial(paper_problem())
    assert priced.investment == pytest.approx(130.396e6, abs=500)
    assert priced.loss_cost == pytest.approx(16.714e6, abs=500)
    assert priced.eeng_cost == pytest.approx(45.907e6, abs=500)
    assert outcome.lower_bound == pytest.approx(priced.total_cost)


@pytest.mark.usefixtures("no_solver")
def test_without_a_solver_a_seed_repeats_and_the_bound_is_the_quick_one(monkeypatch):
    monkeypatch.setattr(solve, "PATIENCE_WITHOUT_PROOF", 1)
    problem = small_farm(11, 12, 4, routing=Routing.BEND, clearance_m=150.0)
    (first, _), (second, _) = radial(problem, seed=5), radial(problem, seed=5)
    assert first.layout == second.layout
    assert first.lower_bound == max(tree_bounds(problem, build_network(problem, Monitor())))
    assert "No solver package" in first.notes[0]


@pytest.mark.parametrize("engine", [Engine.AUTOMATIC, Engine.GUROBI])
def test_a_small_gurobi_licence_costs_the_proof_and_not_the_layout(monkeypatch, engine):
    need_limited_licence()
    monkeypatch.setitem(sys.modules, "highspy", None)
    monkeypatch.setattr(solve, "TURBINES_PER_ROUND_OF_PATIENCE", math.inf)
    monkeypatch.setattr(solve, "LEAST_PATIENCE", 0)
    problem = with_rules(paper_problem(), max_range_m=4000.0)
    outcome, _ = radial(problem, engine=engine)
    assert 0.99 * 147.110e6 < outcome.lower_bound < 147.110e6  # the optimum
    assert "too small" in outcome.notes[0]


def test_a_solver_that_fails_costs_neither_the_layout_nor_the_bound(monkeypatch):
    problem = small_farm(3, 5, powers_mw=(3.6, 6.5, 9.0), ring_size=2)
    optimum, calls = cheapest_trees(problem), []

    def solve_mixed(model, engine, run, monitor):
        calls.append(run)
        run.on_bound(0.998 * optimum / COST_UNIT)
        raise EngineError("Gurobi failed (the token was lost).")

    monkeypatch.setattr(solve, "choose_engine", lambda wanted: Engine.GUROBI)
    monkeypatch.setattr(solve, "tree_bounds", lambda *arguments: iter(()))
    monkeypatch.setattr(solve, "solve_mixed", solve_mixed)
    outcome, priced = radial(problem, engine=Engine.GUROBI)
    assert priced.total_cost == pytest.approx(optimum)
    assert outcome.lower_bound == pytest.approx(0.998 * optimum)
    assert outcome.notes == ("Gurobi failed (the token was lost). The search went on without it.",)
    assert len(calls) == 1


@pytest.mark.usefixtures("no_solver")
@pytest.mark.parametrize("seed", [1, 2])
def test_a_cap_on_types_finds_small_cables_on_many_feeders(seed):
    """Trees made for the largest type are too full for the cheap one, among many dear ones."""
    dear = [CableType(f"{mw} MW", mw, 4e6 + 1e4 * mw, 0.001) for mw in range(41, 71)]
    catalogue = (CableType("cheap", 9.0, 1e6, 0.001), *dear)
    problem = with_ratings(small_farm(seed, 5), cable_types=catalogue, max_cable_types=1)
    optimum = cheapest_trees(problem)
    monitor = Monitor(should_stop=lambda: (monitor.latest.cost or math.inf) < optimum * (1 + 1e-7))
    assert radial(problem, monitor, seed=seed)[1].total_cost == pytest.approx(optimum)


def test_bent_cables_give_a_true_bound():
    pytest.importorskip("highspy")
    straight = small_farm(12, 6, 2, clearance_m=200.0)
    outcome, priced = radial(with_rules(straight, routing=Routing.BEND))
    assert outcome.lower_bound <= priced.total_cost <= cheapest_trees(straight) * (1 + 1e-7)


def test_starts_from_the_users_layout_and_keeps_it_when_stopped():
    problem = small_farm(1, clearance_m=1.0)
    star = tuple(Cable.straight(problem.site, turbine, 6) for turbine in range(6))
    monitor = Monitor(should_stop=lambda: monitor.latest.layout is not None)
    outcome, _ = radial(replace(problem, start=star), monitor)
    assert {cable.pair for cable in outcome.layout.cables} == {cable.pair for cable in star}
    assert 0 < outcome.lower_bound < cheapest_trees(problem)


@pytest.mark.parametrize("branching", [True, False])
def test_a_large_farm_improves_part_by_part_within_its_limits(monkeypatch, branching):
    monkeypatch.setattr(jobs, "FOCUS_TURBINES", 9)
    monkeypatch.setattr(jobs, "PATCH_TURBINES", 5)
    monkeypatch.setattr(jobs, "FIRST_BATCHES", 15)
    problem = with_limits(small_farm(13, 20, 3, 2, clearance_m=1.0), max_feeders=4, max_mw=88.0)
    network = build_network(problem, Monitor())
    search = TreeSearch(problem, network, SolveOptions(branching=branching), Monitor())
    with monkeypatch.context() as patch:
        patch.setattr(annealer, "FINAL_HEAT", 1.0)
        while search.best.layout is None:
            search.mend(spanning_edges(problem.site, network), heat=1.0)
    rough_cost = search.best.cost
    for _ in range(3):
        search.run_round()
    assert search.best.cost < rough_cost
    assert search.best.rejection is None


@pytest.mark.usefixtures("no_solver")
def test_one_core_and_two_give_the_same_layout(monkeypatch):
    processes = watch_processes(monkeypatch, core_count=2)
    monkeypatch.setattr(search_module, "LEAST_TURBINES_FOR_WORKERS", 0)
    monkeypatch.setattr(jobs, "MOST_BATCHES", 4)  # so that each job matters
    problem = small_farm(11, 24, 6, routing=Routing.BEND)
    histories, log = [[], []], []
    for count, history in enumerate(histories, start=1):
        radial(problem, Monitor(on_progress=history.append, on_message=log.append), cores=count)
    first, second = ([(report.cost, report.layout) for report in each] for each in histories)
    assert first == second
    assert len({cost for cost, _ in first}) > 3
    assert (len(processes), living(processes), log) == (1, [], [])


def test_proves_that_no_layout_exists():
    pytest.importorskip("highspy")
    with pytest.raises(NoLayoutExistsError, match="on these candidates"):
        radial(UNPACKABLE)


@pytest.mark.usefixtures("no_solver")
def test_without_a_solver_or_a_layout_it_searches_until_it_is_stopped():
    checks = itertools.count()
    monitor = Monitor(should_stop=lambda: next(checks) > 1500)
    with pytest.raises(NoLayoutFoundError, match="may exist"):
        radial(UNPACKABLE, monitor)
    assert next(checks) > 1500


@pytest.mark.usefixtures("no_solver")
def test_a_layout_from_the_last_rescue_is_improved_too(monkeypatch):
    problem, rescues, run_round = small_farm(1, clearance_m=1.0), [], TreeSearch.run_round
    network = build_network(problem, Monitor())
    star = [network.edge_of[turbine, 6] for turbine in range(6)]

    def rescue(search):
        rescues.append(search)
        if len(rescues) > solve.RESCUES_BEFORE_GIVING_UP:  # one comes before they are counted
            search.offer(star)

    def idle_until_after_it(search):
        search.idle_rounds += 1
        if len(rescues) > solve.RESCUES_BEFORE_GIVING_UP:
            search.idle_rounds = 0
            monkeypatch.setattr(TreeSearch, "run_round", run_round)

    monkeypatch.setattr(TreeSearch, "start", lambda search: None)
    monkeypatch.setattr(TreeSearch, "rescue", rescue)
    monkeypatch.setattr(TreeSearch, "run_round", idle_until_after_it)
    monitor = Monitor()
    solve_radial(problem, network, SolveOptions(), monitor, may_give_up=True)
    assert monitor.latest.cost == pytest.approx(cheapest_trees(problem))


def test_names_a_locked_loop():
    problem = small_farm(1, clearance_m=1.0)
    with pytest.raises(NoLayoutExistsError, match=r"locked cable from T\d"):
        radial(replace(problem, locked=ring_cables(problem.site, [(6, 0, 1)])))


def test_no_time_is_no_layout():
    with pytest.raises(NoLayoutFoundError, match="TIME_LIMIT"):
        radial(small_farm(1), Monitor(0.0))


def test_refuses_redundancy():
    with pytest.raises(UnsupportedSettingError, match="REDUNDANCY"):
        radial(with_ratings(small_farm(1), redundancy_percent=50.0))
