"""Radial layouts on automatic candidates, against brute force over all pairs."""

import math

import pytest
from brute_force_radial import cheapest_trees
from method_cases import with_rules
from radial_farms import mixed_farm

from windring.solver.candidates import neighbours
from windring.solver.candidates.network_builder import build_network
from windring.solver.design import design_radial
from windring.solver.examples import paper_problem
from windring.solver.methods.radial import solve
from windring.solver.monitor import Monitor
from windring.solver.problem import SolveOptions


@pytest.fixture
def few_neighbours(monkeypatch):
    """So that farms small enough for brute force lack pairs."""
    monkeypatch.setattr(neighbours, "_NEAREST_TURBINES", 1)
    monkeypatch.setattr(neighbours, "_MOST_BETWEEN", 0)


@pytest.mark.usefixtures("few_neighbours")
@pytest.mark.parametrize("has_solver", [True, False])
@pytest.mark.parametrize("seed", [18, 37], ids=["no layout without", "dearer without"])
def test_longer_cables_are_added_where_they_pay(monkeypatch, seed, has_solver):
    if has_solver:
        pytest.importorskip("highspy")
    else:
        monkeypatch.setattr(solve, "choose_engine", lambda wanted: None)
    problem, branching = mixed_farm(seed)
    optimum = cheapest_trees(problem, branching)
    automatic = with_rules(problem, max_range_m=0.0)
    neighbouring = build_network(automatic, Monitor()).edge_of
    options = SolveOptions(branching=branching, target_gap_percent=0.0)
    design = design_radial(automatic, options, Monitor(math.inf))
    assert any(cable.pair not in neighbouring for cable in design.layout.cables)
    assert design.priced.total_cost == pytest.approx(optimum)
    assert design.status == "optimal" or not has_solver
    assert not any("withheld" in note for note in design.notes)


def test_the_quick_bound_alone_rules_out_long_cables_on_the_papers_farm():
    pytest.importorskip("highspy")
    log = []
    problem = with_rules(paper_problem(), max_range_m=0.0)
    design = design_radial(problem, monitor=Monitor(on_message=log.append))
    assert (design.status, design.notes) == ("optimal", ())
    assert not any("Longer cables" in line for line in log)
