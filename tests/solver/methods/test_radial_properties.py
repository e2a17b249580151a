"""Radial layouts under random mixes of options, against brute force and a recount."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from brute_force import surveyed
from brute_force_radial import cheapest_trees, cost_of_trees, straight_cables
from method_cases import with_powers
from radial_farms import ac_farm, mixed_farm

from windring.solver.candidates.network_builder import build_network
from windring.solver.candidates.widening import Candidates
from windring.solver.design import design_radial
from windring.solver.errors import NoLayoutExistsError
from windring.solver.layout import Cable, Layout
from windring.solver.methods.radial import solve
from windring.solver.methods.radial.annealing import Job
from windring.solver.methods.radial.annealing.annealer import Annealer
from windring.solver.methods.radial.annealing.prices import Prices
from windring.solver.methods.radial.annealing.proposals import Proposer
from windring.solver.methods.radial.bound import bounds_with_pairs, tree_bounds
from windring.solver.methods.radial.forest import spanning_edges
from windring.solver.methods.radial.space import TreeSpace
from windring.solver.methods.radial.strings import StringPool, string_of
from windring.solver.methods.radial.tolls import Lessons, Tolls
from windring.solver.monitor import Monitor
from windring.solver.problem import SolveOptions
from windring.solver.study.evaluation import evaluate


@pytest.mark.parametrize("seed", range(16))
def test_small_farms_reach_the_optimum_with_and_without_a_solver(monkeypatch, seed):
    pytest.importorskip("highspy")
    problem, branching = mixed_farm(seed)
    problem = replace(problem, minimise_outages=seed % 2 == 1)
    optimum = cheapest_trees(problem, branching)
    options = SolveOptions(branching=branching, target_gap_percent=0.0)
    if optimum == math.inf:
        with pytest.raises(NoLayoutExistsError):
            design_radial(problem, options)
        return
    reports = []
    design = design_radial(problem, options, Monitor(on_progress=reports.append))
    assert design.status == "optimal"
    assert problem.objective(design.priced) == pytest.approx(optimum)
    assert max(report.lower_bound for report in reports) <= optimum * (1 + 1e-6)

    monkeypatch.setattr(solve, "choose_engine", lambda wanted: None)
    monitor = Monitor(should_stop=lambda: (monitor.latest.cost or math.inf) < optimum * (1 + 1e-7))
    found = design_radial(problem, options, monitor)
    assert problem.objective(found.priced) == pytest.approx(optimum)


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_a_voltage_limit_is_kept_at_the_least_cost(seed):
    problem = ac_farm(seed)
    optimum = cheapest_trees(problem)
    unlimited = replace(problem.ratings, max_voltage_rise_percent=None, power_factor=1.0)
    assert cheapest_trees(replace(problem, ratings=unlimited)) < optimum < math.inf
    monitor = Monitor(should_stop=lambda: (monitor.latest.cost or math.inf) < optimum * (1 + 1e-7))
    design = design_radial(problem, monitor=monitor)
    assert problem.objective(design.priced) == pytest.approx(optimum)
    assert not evaluate(problem, design.layout).violations
    assert max(tree_bounds(problem, build_network(problem, Monitor()))) <= optimum


@pytest.mark.parametrize("seed", range(12))
def test_no_layout_with_a_missing_pair_costs_less_than_its_bound(seed):
    problem = replace(mixed_farm(seed)[0], minimise_outages=seed % 2 == 1)
    locked = {cable.pair for cable in problem.locked}
    pairs = [pair for pair in straight_cables(problem) if pair not in locked][seed % 3 :: 3]
    candidates = Candidates(replace(problem, forbidden=problem.forbidden | set(pairs)), Monitor())
    if cheapest_trees(problem) < math.inf:
        for pair, bound in zip(pairs, bounds_with_pairs(candidates, pairs, Monitor())):
            forced = replace(problem, locked=(*problem.locked, Cable.straight(problem.site, *pair)))
            assert 0 < bound <= cheapest_trees(forced) * (1 + 1e-9)


def hot_annealer(seed, powers_mw=None):
    problem, branching = mixed_farm(seed, turbine_count=9)
    problem = with_powers(problem, powers_mw) if powers_mw else problem
    space = TreeSpace(problem, build_network(problem, Monitor()), branching)
    try:
        edges = spanning_edges(problem.site, space.network)
    except NoLayoutExistsError:
        pytest.skip("no trees at all")
    types = space.best_types(edges)
    job = Job(edges, range(9), types, space.tariff(types).capacity, 1, 1.0, 0.5, seed, Lessons())
    return problem, space, job, Annealer(space, job, None, Monitor())


@pytest.mark.parametrize("seed", range(30))
def test_the_annealers_running_totals_equal_a_recount(seed):
    """It is stopped while hot, so that rules are still broken."""
    problem, space, job, annealer = hot_annealer(seed)
    site, network, lines = problem.site, space.network, straight_cables(problem)

    def recount(edges):
        forest, rates = space.forest(edges), space.tariff(job.types).rates
        pairs = [network.cables[edge].pair for edge in edges]
        loads = forest.load_of_edge
        cost = sum(space.loads.length_km[e] * rates[e][load] for e, load in loads.items())
        cost += problem.ratings.bay_cost * sum(site.is_substation(high) for _, high in pairs)
        breaches = Counter()
        for edge, (_, high) in zip(edges, pairs):
            breaches["overload"] += site.is_substation(high) * max(0, loads[edge] - job.capacity)
        for node, children in Counter(forest.parent[: site.turbine_count]).items():
            kind = "bay" if site.is_substation(node) else "branch"
            breaches[kind] += max(0, children - space.most_children[node])
            breaches["intake"] += max(0, forest.load[node] - space.most_load[node])
        crossings = sum(lines[a].crosses(lines[b]) for a in pairs for b in pairs if a < b)
        breaches["clash"] = crossings * problem.rules.avoid_crossings
        return forest, cost, +breaches

    trees, first_cost = annealer._trees, recount(job.edges)[1]
    for step in range(12):
        annealer._job = replace(job, seed=step)
        annealer.run()
        forest, cost, breaches = recount(trees.forest.edge[: site.turbine_count])
        assert (trees.forest, +Counter(trees.breaches)) == (forest, breaches)
        assert min(trees.breaches.values()) >= 0
        assert first_cost + trees.cost == pytest.approx(cost)
        pairs = [network.cables[edge].pair for edge in forest.edge[: site.turbine_count]]
        assert {cable.pair for cable in problem.locked} <= set(pairs)
        if not breaches and space.loads.type_cap is None and not space.loads.fixed_types:
            parents = forest.parent[: site.turbine_count]
            assert cost == pytest.approx(
                cost_of_trees(problem, surveyed(site, lines), parents, pairs)
            )


@pytest.mark.parametrize("seed", range(16))
def test_a_batch_prices_each_move_as_making_it_does(seed):
    """Where loads need no rounding, and clashes, which it does not see, are free."""
    _, space, job, annealer = hot_annealer(seed, [8.0, 4.0, 8.0] * 3)
    tariff, random = space.tariff(job.types), np.random.default_rng(seed)
    annealer._job = replace(job, batches=10)
    annealer.run()
    trees = annealer._trees
    if max(trees.forest.load[:9]) > tariff.top_level:
        pytest.skip("overloaded beyond the tables")
    prices = trees.prices = Prices(*random.uniform(1, 2, 4) * tariff.link_cost, 0.0, 0.0)
    proposer = Proposer(space, tariff, space.likely_flat_costs, job.free, job.capacity, random)
    proposer.look_at(trees.forest)
    own_prices = random.random(len(proposer.nodes)) * tariff.link_cost
    own_prices[9:] = 0
    proposals = proposer.propose(1e3 * tariff.link_cost, prices, own_prices, 0 * own_prices)
    assert proposals
    for moves, allowance, margin in proposals:
        trees.own_prices = own_prices.tolist()
        made = [trees.make(move, math.inf) for move in moves]
        assert sum(charge for charge, _ in made) == pytest.approx(allowance - margin, abs=1)
        for _, back in reversed(made):
            trees.make(back, math.inf)


@pytest.mark.parametrize("seed", range(12))
def test_the_strings_of_all_layouts_combine_into_the_cheapest(seed):
    problem, branching = mixed_farm(seed)
    problem = replace(problem, ratings=replace(problem.ratings, max_cable_types=None), locked=())
    optimum = cheapest_trees(problem, branching)
    space = TreeSpace(problem, build_network(problem, Monitor()), branching)
    types, random = space.loads.all_types, np.random.default_rng(seed)
    pool = StringPool(space, types)
    for _ in range(600 * (optimum < math.inf)):
        order = random.permutation(len(space.network.cables)).tolist()
        forest = space.forest(spanning_edges(problem.site, space.network, order))
        for turbines in forest.strings().values():
            string = string_of(space, types, forest, turbines, None)
            if not any(
                space.conflicts[a] >> b & 1 for a, b in itertools.combinations(string.edges, 2)
            ):
                pool.add([string])
    edges = pool.combine([], range(5), Tolls(space, space.tariff(types), Lessons(), 0), Monitor())
    if optimum == math.inf:
        assert edges is None
    else:
        layout = Layout(tuple(space.network.cables[edge] for edge in edges))
        assert evaluate(problem, layout).priced.total_cost == pytest.approx(optimum)
