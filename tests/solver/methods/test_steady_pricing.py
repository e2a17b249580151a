"""The bounds that long rings and large farms rest on, against every ring of small farms."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from method_cases import assert_reaches_the_optimum
from small_farms import small_farm

from windring.solver.candidates.widening import Candidates
from windring.solver.engines.linear_factory import new_linear_program
from windring.solver.methods.pricing import generation
from windring.solver.methods.pricing.ascent.diagram import Diagram
from windring.solver.methods.pricing.ascent.guess import guessed_prices
from windring.solver.methods.pricing.ascent.memory import Memory
from windring.solver.methods.pricing.ascent.walks import Walks
from windring.solver.methods.pricing.diving import layout_of
from windring.solver.methods.pricing.graph import Graph, Rings
from windring.solver.methods.pricing.master import Master, Mix
from windring.solver.methods.pricing.paths import labels, wary
from windring.solver.methods.pricing.paths.labels import Labelling
from windring.solver.methods.pricing.rows import Rows
from windring.solver.methods.pricing.scenarios import Scenarios
from windring.solver.methods.pricing.tree import Tree
from windring.solver.monitor import Monitor
from windring.solver.problem import Engine

COUNT, SIZE = 8, 5


def priced_farm(seed, triple_count):
    """A labelling at random prices that many rings undercut, and every ring with its price."""
    powers_mw = (8.0,) if seed % 2 else (8.0, 10.0)
    problem = small_farm(seed, COUNT, SIZE, 1 + seed % 2, powers_mw, max_range_m=0)
    problem = replace(problem, min_ring_turbines=1 + seed % 3, join_substations=seed % 4 == 1)
    graph, random = Graph(Candidates(problem, Monitor()), 4e6), np.random.default_rng(seed)
    master = Master(graph, new_linear_program(Engine.HIGHS), 100.0)
    triples = Rows.blank(graph, triple_count)
    triples.upper[:] = 1
    for row in range(triple_count):
        triples.turbine_weights[random.choice(COUNT, 3, replace=False), row] = 1
    master.add_cuts(triples, 0)
    duals = np.zeros(master.row_count)
    duals[:COUNT] = guessed_prices(graph) + random.uniform(0, 0.8, COUNT) + triple_count / 50
    duals[len(duals) - triple_count :] = -random.uniform(0, 0.4, triple_count)
    labelling = Labelling(Scenarios(graph), master.prices(duals), True, Monitor())
    return labelling, *labelling.allowed(every_ring(graph))


def every_ring(graph):
    edges = np.full((graph.problem.site.node_count,) * 2, graph.no_edge)
    for low, high in (graph.network.ends.T, graph.network.ends.T[::-1]):
        edges[low, high] = np.arange(graph.edge_count)
    is_missing = np.pad(graph.missing, ((0, graph.substation_count), (0, 0)))
    is_possible = (edges != graph.no_edge) | is_missing | is_missing.T
    batches = []
    sizes = range(graph.min_ring_size, graph.max_ring_size + 1)
    for size, ends in itertools.product(sizes, graph.homes.ends):
        turbines = np.array(list(itertools.permutations(range(COUNT), size)))
        nodes = np.pad(turbines, ((0, 0), (1, 1)), constant_values=[(0, 0), ends + COUNT])
        nodes = nodes[is_possible[nodes[:, :-1], nodes[:, 1:]].all(axis=1)]
        ring_edges = edges[nodes[:, :-1], nodes[:, 1:]]
        batches.append(graph.rings(nodes[:, [0, -1]] - COUNT, nodes[:, 1:-1], ring_edges))
    return Rings.join(batches)


def names(graph, rings):
    return {min(ring, ring[::-1]) for ring in graph.to_nodes(rings)}


@pytest.mark.parametrize("seed", range(6))
def test_a_wary_search_finds_every_negative_ring_with_fewer_paths(
    few_neighbours, monkeypatch, seed
):
    monkeypatch.setattr(wary, "NEAR_TURBINES", (6, 6))
    monkeypatch.setattr(wary, "BITS", (6, 6 + seed))
    labelling, rings, reduced = priced_farm(seed, 12)
    wanted, paths = names(labelling.graph, rings.take(reduced < -1e-6)), []
    assert wanted
    for _ in ("plain", "wary"):
        labelling.paths_made = 0
        priced = labelling.search_all(10**6)
        assert priced.is_exact
        assert names(labelling.graph, priced.rings) == wanted
        paths.append(labelling.paths_made)
        labelling.beware(100.0)
    assert paths[1] < paths[0]


@pytest.mark.parametrize("seed", range(2))
def test_rings_that_a_search_has_no_room_for_still_count_in_its_bound(monkeypatch, seed):
    monkeypatch.setattr(labels, "MOST_RINGS", 3)
    labelling, rings, reduced = priced_farm(seed, 12)
    shares = np.minimum(reduced, 0) / (rings.turbines < COUNT).sum(axis=1)
    worst = sum(shares[(rings.turbines == each).any(axis=1)].min() for each in range(COUNT))
    priced = labelling.search_all(10**6)
    assert len(priced.rings) <= 6 < (reduced < 0).sum()
    assert priced.reduced_costs.min() == pytest.approx(reduced.min())
    assert priced.bound == pytest.approx(labelling.prices.dual_value + worst)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("memory", "width"), [(2, 10**5), (7, 10**5), (4, 60)])
def test_no_ring_in_reach_undercuts_the_diagram(few_neighbours, seed, memory, width):
    labelling, rings, reduced = priced_farm(seed, 0)
    walks = Walks(labelling, Memory(labelling.prices.restriction, memory), 0.5, width)
    diagram = Diagram(walks, 2 * width)
    least = diagram.least_through(np.zeros(len(diagram.heads)))[:COUNT]
    cheapest = np.array(
        [reduced[(rings.turbines == each).any(axis=1)].min() for each in range(COUNT)]
    )
    assert (np.minimum(least, diagram.reach) <= cheapest + 1e-4).all()
    if memory == 7:  # it forgets nothing, so only the scenarios and self-crossings fall short
        assert least.min() == pytest.approx(reduced.min(), abs=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_candidates_may_widen_during_the_ascent(few_neighbours, tree_alone, monkeypatch, seed):
    monkeypatch.setattr(generation, "SMALL_FARM", 0)
    assert assert_reaches_the_optimum(small_farm(seed, 7, 4, max_range_m=0)).status == "optimal"


def graph_of_six():
    return Graph(Candidates(small_farm(0, 6, 3, max_range_m=0), Monitor()), 4e6)


def test_an_empty_offer_is_no_layout_that_costs_nothing():
    bounds = []
    for is_offered in (False, True):
        tree = Tree(graph_of_six(), new_linear_program(Engine.HIGHS), Monitor())
        if is_offered:
            tree.offer([])
        bounds.append(max(tree.lower_bound for _ in tree.steps()))
        assert sorted(node for ring in tree.best_rings for node in ring[1:-1]) == list(range(6))
    assert bounds[1] == pytest.approx(bounds[0])


def mix_of(graph, rings, shares):
    rings, unused = graph.from_nodes(rings), np.zeros(7)
    return Mix(0.0, rings, np.array(shares), unused, unused, graph, unused, unused)


def test_an_evened_mix_serves_its_turbines_once():
    rings = [(6, 0, 1, 6), (6, 1, 2, 6), (6, 2, 0, 6)]
    mix = mix_of(graph_of_six(), rings, [0.56, 0.5, 0.52]).evened()
    assert mix.shares == pytest.approx([0.5] * 3, abs=0.005)


def test_a_whole_mix_that_leaves_turbines_out_is_no_layout():
    assert layout_of(mix_of(graph_of_six(), [(6, 0, 1, 6)], [0.9]).evened()) is None
