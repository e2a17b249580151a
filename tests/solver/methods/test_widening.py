"""With automatic candidates, optima, bounds and refusals hold for all pairs."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from brute_force import cheapest_rings
from method_cases import CATALOGUE, with_ratings, with_rules
from small_farms import small_farm

from windring.solver.candidates import network_builder, widening
from windring.solver.design import design_radial, design_rings
from windring.solver.errors import InputError, NoLayoutExistsError, NoLayoutFoundError
from windring.solver.methods import widening as reruns
from windring.solver.methods.pricing import solve as pricing
from windring.solver.methods.pricing.paths import pricer
from windring.solver.methods.radial import widening as radial_widening
from windring.solver.monitor import Monitor
from windring.solver.problem import Engine, GeometryRules, Method, Problem, Routing, SolveOptions
from windring.solver.ratings import CableType, Ratings
from windring.solver.site import Site, Substation, Turbine

EXACT = SolveOptions(engine=Engine.HIGHS, target_gap_percent=0)


def varied_farm(seed):
    """The seed also picks the options, so that they come in many combinations."""
    chance = np.random.default_rng(seed).random
    problem = small_farm(
        seed,
        7,
        3 + seed % 2,
        substation_count=1 + (chance() < 0.5),
        powers_mw=(8.0,) if chance() < 0.6 else (5.0, 8.0),
        max_range_m=0,
        feeder_range_m=2800 if chance() < 0.3 else 0,
        clearance_m=200 if chance() < 0.3 else 50,
        avoid_crossings=chance() < 0.85,
    )
    first, *others = problem.site.substations
    if others and chance() < 0.5:
        first = replace(first, **({"max_feeders": 2} if chance() < 0.5 else {"max_mw": 24.0}))
        problem = replace(problem, site=replace(problem.site, substations=(first, *others)))
    if chance() < 0.3:
        problem = with_ratings(problem, slack_percent=3, end_length_m=60, bay_cost=2e6)
    if chance() < 0.2:
        problem = with_ratings(problem, cable_types=CATALOGUE)
    if chance() < 0.3:
        problem = replace(problem, forbidden=frozenset({(0, 1), (2, 5), (3, 7)}))
    if chance() < 0.3:
        cables = network_builder.build_network(
            with_rules(problem, max_range_m=1e5), Monitor()
        ).cables
        problem = replace(problem, locked=(cables[seed % len(cables)],))
    return problem


def optimum_of(problem):
    return cheapest_rings(problem)[0]


def on_first_candidates(problem):
    return replace(problem, candidates=network_builder.build_network(problem, Monitor()).cables)


def solve(problem, options=EXACT):
    """The design, and the highest bound that was reported on the way."""
    reports = []
    design = design_rings(problem, options, Monitor(on_progress=reports.append))
    return design, max(report.lower_bound or 0 for report in reports)


def assert_matches_brute_force(problem):
    optimum = optimum_of(problem)
    if math.isinf(optimum):
        with pytest.raises(NoLayoutExistsError):
            solve(problem)
        return
    design, bound = solve(problem)
    assert design.priced.total_cost == pytest.approx(optimum, rel=2e-6)
    assert design.status == "optimal"
    assert bound <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_the_tree_alone_reaches_the_optimum_of_all_pairs(few_neighbours, tree_alone, seed):
    assert_matches_brute_force(varied_farm(seed))


@pytest.mark.parametrize("seed", range(20, 23))
def test_tree_and_search_together(few_neighbours, seed):
    assert_matches_brute_force(varied_farm(seed))


def test_neighbours_are_not_enough_on_many_of_these_farms(few_neighbours):
    def needs_more(problem):
        first = network_builder.build_network(problem, Monitor()).edge_of
        rings = cheapest_rings(problem)[1] or []
        pairs = [pair for ring in rings for pair in zip(ring, ring[1:])]
        return any(tuple(sorted(pair)) not in first for pair in pairs)

    assert sum(needs_more(varied_farm(seed)) for seed in range(10)) >= 4


@pytest.mark.parametrize("seed", range(6))
def test_the_bound_holds_when_pricing_drops_paths(few_neighbours, tree_alone, monkeypatch, seed):
    monkeypatch.setattr(pricer, "BEAM_PATHS_PER_TURBINE", (1, 1))
    monkeypatch.setattr(pricer, "MOST_PATHS", 8)
    problem, monitor = small_farm(seed, 7, 4, max_range_m=0), Monitor()
    with suppress(NoLayoutFoundError):
        design_rings(problem, EXACT, monitor)
    assert 0.6 < monitor.latest.lower_bound / optimum_of(problem) <= 1 + 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_holds_when_no_wider_network_fits(few_neighbours, tree_alone, monkeypatch, seed):
    def build(problem, monitor, more_pairs=(), drafter=None):
        if more_pairs:
            raise InputError("Too many candidates.")
        return network_builder.build_network(problem, monitor)

    monkeypatch.setattr(widening, "build_network", build)
    problem, monitor = small_farm(seed, 7, 4, max_range_m=0), Monitor()
    with suppress(NoLayoutFoundError):
        design_rings(problem, EXACT, monitor)
    assert 0.6 < monitor.latest.lower_bound / optimum_of(problem) <= 1 + 1e-9


def rows_farm(seed):
    """Rows far apart. Most feeders to the end of a row would pass a foundation."""
    random = np.random.default_rng(seed)
    shift_m, gap_m, x_m, y_m = random.uniform((0, 2500, -3000, 0), (600, 4000, 8000, 9000))
    turbines = tuple(
        Turbine(f"T{row}-{place}", 650.0 * place + shift_m * row, gap_m * row, 8.0)
        for row in range(3)
        for place in range(7)
    )
    site = Site(turbines, (Substation("S", x_m, y_m),))
    ratings = Ratings(cable_types=(CableType(capacity_mw=56.0),))
    return Problem(site, ratings, GeometryRules(routing=Routing.STRAIGHT))


def test_a_medium_farm_matches_an_unlimited_range_and_repeats():
    problem = rows_farm(3)
    design, _ = solve(problem)
    unlimited, _ = solve(with_rules(problem, max_range_m=1e5))
    assert design.status == unlimited.status == "optimal"
    assert design.priced.total_cost == pytest.approx(unlimited.priced.total_cost, rel=2e-6)
    first = network_builder.build_network(problem, Monitor()).edge_of
    assert any(cable.pair not in first for cable in design.layout.cables)
    assert "links of any length" in design.notes[-1]
    assert solve(problem)[0].layout == design.layout


def test_a_range_or_a_candidates_layer_is_never_widened(few_neighbours):
    problem = small_farm(0, 7, 4, max_range_m=0)
    design, _ = solve(on_first_candidates(problem))
    assert design.priced.total_cost > 1.001 * optimum_of(problem)
    assert design.status == "optimal"
    assert "candidate cables" in design.notes[-1]


def test_the_search_widens_without_a_solver(few_neighbours, monkeypatch):
    problem = small_farm(2, 7, 3, max_range_m=0)
    with pytest.raises(NoLayoutExistsError):
        solve(on_first_candidates(problem))
    monkeypatch.setattr(pricing, "choose_engine", lambda engine: None)
    design = design_rings(problem)
    assert (design.status, design.lower_bound) == ("feasible", None)
    assert design.priced.total_cost == pytest.approx(optimum_of(problem))


@pytest.mark.parametrize("seed", [0, 2])
def test_the_miqp_reaches_the_optimum_of_all_pairs(few_neighbours, seed):
    problem = small_farm(seed, 6, 3, max_range_m=0)
    design = design_rings(problem, SolveOptions(Method.MIQP, target_gap_percent=0))
    assert design.priced.total_cost == pytest.approx(optimum_of(problem), rel=1e-5)
    assert design.status == "optimal"


def test_a_radial_layout_is_optimal_only_for_all_pairs(few_neighbours, monkeypatch):
    problem = small_farm(1, 7, 3, max_range_m=0, feeder_range_m=2200)
    narrow = design_radial(on_first_candidates(problem), EXACT).priced.total_cost
    optimum = design_radial(with_rules(problem, max_range_m=1e5), EXACT).priced.total_cost
    assert optimum < 0.999 * narrow
    design = design_radial(problem, EXACT)
    assert (design.status, design.priced.total_cost) == ("optimal", pytest.approx(optimum))

    monkeypatch.setattr(reruns, "MOST_MISSING_PAIRS", 0)
    monkeypatch.setattr(radial_widening, "MOST_PAIRS_TO_BOUND", 0)
    design = design_radial(problem, EXACT)
    assert (design.status, design.priced.total_cost) == ("feasible", pytest.approx(narrow))
    assert "covers only" in design.notes[-1]


def test_no_layout_exists_is_not_said_of_neighbours_alone(few_neighbours):
    problem = small_farm(0, 7, 3, max_range_m=0)
    stopped = []

    def refuse(problem, network, options, monitor):
        stopped.append(True)
        raise NoLayoutExistsError("None on these candidates.")

    monitor = Monitor(should_stop=lambda: bool(stopped))
    with pytest.raises(NoLayoutFoundError, match="longer cables may exist"):
        reruns.solve_widening(refuse, widening.Candidates(problem, monitor), EXACT, monitor)

    monitor = Monitor()
    candidates = widening.Candidates(problem, monitor)
    with pytest.raises(NoLayoutExistsError):
        reruns.solve_widening(refuse, candidates, EXACT, monitor)
    assert not candidates.missing.any()
