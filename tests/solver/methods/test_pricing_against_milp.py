"""Farms too large for brute force, where cuts and branching decide, against one plain MILP."""

import math

import numpy as np
import pyscipopt
import pytest
from small_farms import small_farm

from windring.solver.candidates.network_builder import build_network
from windring.solver.candidates.widening import Candidates
from windring.solver.engines.linear_factory import new_linear_program
from windring.solver.methods.pricing import generation, tree
from windring.solver.methods.pricing.graph import Graph
from windring.solver.methods.pricing.paths import pricer
from windring.solver.monitor import Monitor
from windring.solver.problem import Engine
from windring.solver.sizing.ring_costs import RingCosts


def every_ring(problem, network):
    site, ring_costs = problem.site, RingCosts(problem.ratings)
    paths = [(substation,) for substation in range(site.turbine_count, site.node_count)]
    for path in paths:  # it grows as it goes
        powers_mw = site.powers_mw[list(path[1:])].tolist()
        if len(path) > 2 and path[1] < path[-1] and (path[-1], path[0]) in network.edge_of:
            edges = network.ring_edges((*path, path[0]))
            yield path, edges, ring_costs.cost(network.least_lengths_m[edges], powers_mw)
        paths += [
            (*path, turbine)
            for turbine in range(site.turbine_count)
            if turbine not in path
            and tuple(sorted((path[-1], turbine))) in network.edge_of
            and sum(powers_mw) + site.powers_mw[turbine] <= ring_costs.max_ring_mw
        ]


def milp_optimum(problem, network):
    model = pyscipopt.Model()
    model.hideOutput()
    visits = [[] for _ in problem.site.turbines]
    uses = [[] for _ in network.cables]
    for ring, edges, cost in every_ring(problem, network):
        chosen = model.addVar(vtype="B", obj=cost / 1e6)
        for members in [visits[turbine] for turbine in ring[1:]] + [uses[edge] for edge in edges]:
            members.append(chosen)
    for members in visits:
        model.addCons(pyscipopt.quicksum(members) == 1)
    built = [model.addVar(vtype="B") for _ in uses]
    for members, edge in zip(uses, built):
        model.addCons(pyscipopt.quicksum(members) == edge)
    for first, second in network.conflicts:
        model.addCons(built[first] + built[second] <= 1)
    model.optimize()
    return model.getObjVal() * 1e6 if model.getStatus() == "optimal" else math.inf


def tree_bounds(problem):
    monitor = Monitor()
    graph = Graph(Candidates(problem, monitor), 4e6)
    prover = tree.Tree(graph, new_linear_program(Engine.HIGHS), monitor)
    return np.array([prover.lower_bound for _ in prover.steps()])


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_rises_to_the_optimum_and_never_past_it(seed, monkeypatch):
    powers_mw = (8.0,) if seed % 3 else (6.0, 8.0)
    problem = small_farm(seed, 16 + seed % 5, 4, 1 + seed % 2, powers_mw, max_range_m=1500)
    network = build_network(problem, Monitor())
    optimum = milp_optimum(problem, network)
    for branch_at_once in (False, True):
        if branch_at_once:
            monkeypatch.setattr(tree.Tree, "_stalled", lambda self, branch: True)
        bounds = tree_bounds(problem)
        assert bounds.max() <= optimum * (1 + 1e-9)
        assert bounds[-1] == pytest.approx(optimum, rel=2e-6)

    # By the ascent and by climbs, as on a large farm.
    if seed < 2:
        with monkeypatch.context() as patch:
            patch.setattr(generation, "SMALL_FARM", 0)
            patch.setattr(generation, "LARGE_FARM", 0)
            bounds = tree_bounds(problem)
        assert bounds.max() <= optimum * (1 + 1e-9)
        assert bounds[-1] == pytest.approx(optimum, rel=2e-6)
        assert optimum == math.inf or bounds[:10].max() > 0.9 * optimum

    # So few paths that pricing cannot be exact, as on very long rings.
    monkeypatch.setattr(pricer, "BEAM_PATHS_PER_TURBINE", (1, 2))
    monkeypatch.setattr(pricer, "MOST_PATHS", 40)
    assert tree_bounds(problem).max() <= optimum * (1 + 1e-9)
