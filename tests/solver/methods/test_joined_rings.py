"""Rings that end at another substation: every method, the bound, the refusals and the check."""

import math
from dataclasses import replace

import pytest
from brute_force import cheapest_rings
from method_cases import assert_reaches_the_optimum, ring_cables, with_limits, with_rules
from small_farms import farm_to_join, joined, small_farm
from study_cases import make_site

from windring.solver import design as design_module
from windring.solver.candidates.network_builder import build_network
from windring.solver.checks.validity import find_violations
from windring.solver.checks.violations import Rule
from windring.solver.design import design_rings
from windring.solver.engines import choice
from windring.solver.errors import NoLayoutExistsError, UnsupportedSettingError
from windring.solver.layout import Layout, Outcome
from windring.solver.methods.search.savings import savings_rings
from windring.solver.methods.search.space import SearchSpace
from windring.solver.monitor import Monitor
from windring.solver.problem import Engine, GeometryRules, Method, Problem, Routing, SolveOptions
from windring.solver.ratings import CableType, Ratings

# Two rows of three 8 MW turbines lie midway between the substations, nodes 6 and 7.
ROWS = Problem(
    make_site([(x, y) for y in (-600, 600) for x in (1000, 2000, 3000)], [(0, 0), (4000, 0)]),
    Ratings(cable_types=(CableType(capacity_mw=24.0),)),
    GeometryRules(routing=Routing.STRAIGHT),
    join_substations=True,
)
ACROSS = [(6, 0, 1, 2, 7), (6, 3, 4, 5, 7)]


def pairs_of(cables):
    return sorted(cable.pair for cable in cables)


@pytest.mark.parametrize("seed", range(8))
def test_any_mix_of_options_gives_the_optimum_or_a_true_refusal(seed):
    assert_reaches_the_optimum(farm_to_join(seed, (4, 5)))


@pytest.mark.parametrize("seed", range(14, 16))
def test_so_does_the_search_without_a_solver(monkeypatch, seed):
    monkeypatch.setattr(choice, "installed", lambda engine: False)
    assert_reaches_the_optimum(farm_to_join(seed, (4, 5)), Engine.AUTOMATIC)


@pytest.mark.parametrize("limits", [{"max_feeders": 3}, {"max_mw": 30.0}, {"max_mw": 37.0}])
@pytest.mark.parametrize("seed", range(1, 3))
def test_the_tree_alone_finds_and_proves_the_optimum(tree_alone, few_neighbours, seed, limits):
    problem = small_farm(seed, 6, 3, 2 + seed % 2, (6.0, 8.0), max_range_m=0)
    design = assert_reaches_the_optimum(joined(with_limits(problem, **limits)))
    assert design.status == "optimal"


def test_only_one_fault_happens_at_a_time():
    """Each end takes 12 MW from each row, and 12 MW more after a fault: 36 MW, and not 48."""
    layout = Layout(ring_cables(ROWS.site, ACROSS))
    assert find_violations(with_limits(ROWS, max_mw=36.0), layout) == []
    violations = find_violations(with_limits(ROWS, max_mw=35.9), layout)
    assert [violation.kind for violation in violations] == [Rule.N1_SUBSTATION_LIMIT] * 2
    assert "S0 takes 36 MW after a fault on T5 to S1" in violations[0].message


@pytest.mark.parametrize(("limit_mw", "is_across"), [(36.0, True), (35.9, False)])
def test_a_design_keeps_to_that_limit(limit_mw, is_across):
    problem = replace(with_limits(ROWS, max_mw=limit_mw), min_ring_turbines=3)
    design = assert_reaches_the_optimum(replace(problem, locked=ring_cables(ROWS.site, ACROSS)[:3]))
    across = pairs_of(ring_cables(ROWS.site, ACROSS))
    assert (design is not None and pairs_of(design.layout.cables) == across) == is_across


def test_odd_bays_are_of_use_only_to_joined_rings():
    problem = with_limits(small_farm(1, 6, 2, 2, avoid_crossings=False), max_feeders=3)
    with pytest.raises(NoLayoutExistsError, match=r"needs 6 feeder bays.*only 4"):
        design_rings(problem)
    assert assert_reaches_the_optimum(joined(problem)).priced.rings == 3
    with pytest.raises(NoLayoutExistsError, match=r"needs 4 feeder bays.*only 2"):
        design_rings(with_limits(ROWS, max_feeders=1))


def test_a_locked_join_needs_the_setting_and_the_spare_power():
    problem = replace(ROWS, locked=ring_cables(ROWS.site, ACROSS[:1]))
    assert assert_reaches_the_optimum(problem)
    with pytest.raises(NoLayoutExistsError, match="JOIN_SUBSTATIONS is off"):
        design_rings(replace(problem, join_substations=False))
    with pytest.raises(NoLayoutExistsError, match="cannot both take their power after a fault"):
        design_rings(with_limits(problem, max_mw=32.0))


def test_the_search_begins_with_the_joins_of_a_start():
    problem = replace(with_rules(ROWS, routing=Routing.BEND), min_ring_turbines=1)
    start = pairs_of(ring_cables(ROWS.site, [(6, 0, 1, 7), (7, 2, 6), (7, 5, 4, 3, 7)]))
    space = SearchSpace(problem, build_network(problem, Monitor()), Monitor())
    assert pairs_of(ring_cables(ROWS.site, savings_rings(space, start))) == start


def test_an_unlucky_search_does_not_end_dearer_than_one_without_joins(monkeypatch):
    plain = small_farm(2, 5, 3, 2)
    locked = ring_cables(plain.site, [(5, 0, 1, 6)])
    cost, rings = cheapest_rings(replace(joined(plain), locked=locked))
    assert cheapest_rings(plain)[0] < cost < math.inf
    solve = design_module.solve_by_pricing

    def solve_unluckily(candidates, options, lanes, monitor):
        if candidates.problem.join_substations:
            return Outcome(Layout(ring_cables(plain.site, rings)), 1.0)
        return solve(candidates, options, lanes, monitor)

    monkeypatch.setattr(design_module, "solve_by_pricing", solve_unluckily)
    design = design_rings(joined(plain))
    assert design.priced.total_cost == pytest.approx(cheapest_rings(plain)[0])
    assert (design.lower_bound, design.status) == (1.0, "feasible")


@pytest.mark.parametrize(
    ("method", "problem"),
    [
        (Method.SWEEP, ROWS),
        (Method.MIQP, with_limits(ROWS, max_mw=40.0)),
        (Method.MIQP, replace(ROWS, min_ring_turbines=1)),
    ],
)
def test_the_other_methods_refuse_what_they_cannot_honour(method, problem):
    with pytest.raises(UnsupportedSettingError, match="JOIN_SUBSTATIONS"):
        design_rings(problem, SolveOptions(method=method))
