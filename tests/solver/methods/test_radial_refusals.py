"""Radial layouts on farms so tight that most trees cannot be laid."""

import math

import pytest
from shapely.geometry import box

from windring.solver.candidates.network_builder import build_network
from windring.solver.checks.validity import find_violations
from windring.solver.methods.radial import jobs
from windring.solver.methods.radial.annealing.annealer import Annealer
from windring.solver.methods.radial.forest import spanning_edges
from windring.solver.methods.radial.search import TreeSearch
from windring.solver.methods.radial.starts import opened_rings
from windring.solver.monitor import Monitor
from windring.solver.problem import Problem, SolveOptions
from windring.solver.ratings import CableType, Ratings
from windring.solver.site import Site, Substation, Turbine


def corridor(arm_turbines=6):
    """Two rows along the sides of an L. A link between them fences in every feeder beyond it."""
    cells = {(a, b) for a in range(arm_turbines) for b in range(2)}
    cells |= {(b, a) for a, b in cells}
    turbines = [Turbine(f"T{x}-{y}", 700.0 * x, 700.0 * y, 8.0) for x, y in sorted(cells)]
    end_m = 700.0 * (arm_turbines - 1)
    boundary = box(0, 0, end_m, 700).union(box(0, 0, 700, end_m))
    site = Site(tuple(turbines), (Substation("S", end_m - 350, 350.0),), boundary)
    return Problem(site, Ratings(cable_types=(CableType(capacity_mw=48.0),)))


def new_search(problem, **options):
    return TreeSearch(
        problem, build_network(problem, Monitor()), SolveOptions(**options), Monitor()
    )


@pytest.mark.parametrize("branching", [True, False])
def test_annealing_learns_which_links_fence_feeders_in(monkeypatch, branching):
    monkeypatch.setattr(jobs, "DOUBTS", (0.0,))  # so that it first crosses them
    problem = corridor()
    search = new_search(problem, branching=branching)
    for _ in range(4):
        if search.best.layout is None:
            search.mend(spanning_edges(problem.site, search.space.network))
    assert search.has_been_refused or not branching  # chains keep to the rows at once
    assert find_violations(problem, search.best.layout, rings_only=False) == []


def test_refused_trees_are_not_proposed_again(monkeypatch):
    search, proposals = new_search(corridor(3)), []

    def refuse(edges):
        proposals.append(frozenset(edges))
        return math.inf

    monkeypatch.setattr(search.best, "offer", refuse)
    for _ in range(3):
        search.mend(spanning_edges(search.problem.site, search.space.network))
    assert len(set(proposals)) == len(proposals) > 10


def test_rings_give_a_layout_when_annealing_gives_none(monkeypatch):
    monkeypatch.setattr(Annealer, "_keep_if_best", lambda self: None)
    problem = corridor(4)
    search = new_search(problem, branching=False)
    search.rescue()
    assert find_violations(problem, search.best.layout, rings_only=False) == []


def test_a_turbine_alone_on_its_ring_keeps_one_of_its_twin_feeders():
    turbines = (Turbine("east", 900.0, 0.0, 8.0), Turbine("west", -900.0, 0.0, 8.0))
    site = Site(turbines, (Substation("S", 0.0, 0.0),))
    problem = Problem(site, Ratings(cable_types=(CableType(capacity_mw=9.0),)), min_ring_turbines=1)
    network = build_network(problem, Monitor())
    edges = opened_rings(problem, network, 0, Monitor())
    assert sorted(network.cables[edge].pair for edge in edges) == [(0, 2), (1, 2)]


def test_a_farm_that_has_no_rings_is_no_error():
    problem = Problem(Site((Turbine("T", 0.0, 0.0, 8.0),), (Substation("S", 900.0, 0.0),)))
    assert opened_rings(problem, build_network(problem, Monitor()), 0, Monitor()) == []
