"""Siting on small farms, against exhaustive grids of designs and against plain geometry."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from shapely.geometry import LineString, Point, box

from windring.solver import child_python, cores
from windring.solver.checks.validity import find_violations
from windring.solver.errors import InputError, NoLayoutExistsError, NoLayoutFoundError
from windring.solver.layout import Cable, Layout
from windring.solver.monitor import Monitor
from windring.solver.problem import GeometryRules, Problem, SolveOptions
from windring.solver.ratings import CableType, Ratings
from windring.solver.seabed.ground import Asset, CostZone, Seabed
from windring.solver.site import Site, Substation, Turbine
from windring.solver.siting import export_field, search
from windring.solver.siting.check import siting_violations
from windring.solver.siting.export_routes import ExportCable, ExportRouter
from windring.solver.siting.request import ExportRules, Landfall, Request
from windring.solver.siting.solve import site_substations
from windring.solver.siting.trials import Trier

SHORE = Landfall("Shore", 20_000.0, 1500.0)
EXPORT_PER_KM = 9e6


@pytest.fixture(autouse=True)
def brief_search(monkeypatch):
    monkeypatch.setattr(search, "PATIENCE_ROUNDS", 4)
    monkeypatch.setattr(search, "WORK_S_PER_TURBINE", 0.0007)
    monkeypatch.setattr(export_field, "NODES", 8000)


def farm(seed, count=6, **site):
    """Rings of three, with no losses, so that the plain length of a tour is its cost."""
    random, points = np.random.default_rng(seed), []
    while len(points) < count:
        point = random.uniform(0, 4000, 2)
        if all(math.dist(point, other) > 700 for other in points):
            points.append(point)
    turbines = tuple(Turbine(f"T{i}", *p.tolist(), 8.0) for i, p in enumerate(points))
    cable = CableType(capacity_mw=24, resistance_ohm_per_km=1e-9)
    return Problem(Site(turbines, (), **site), Ratings(cable_types=(cable,)), GeometryRules())


def least_costs(problem, places):
    """Per place of one substation, the cheapest of all ways to make rings, by straight cables."""
    turbines = problem.site.xy_m @ (1, 1j)
    feeders_m = np.abs(turbines[:, None] - places)

    def least_m(left):
        options = [np.full(len(places), np.inf if left else 0.0)]
        for ring in (r for size in (2, 3) for r in itertools.permutations(left, size)):
            if left[0] in ring and ring[0] < ring[-1]:
                links_m = np.abs(np.diff(turbines[list(ring)])).sum()
                rest_m = least_m([turbine for turbine in left if turbine not in ring])
                options.append(links_m + feeders_m[ring[0]] + feeders_m[ring[-1]] + rest_m)
        return np.min(options, axis=0)

    return 4000 * least_m(list(range(len(turbines))))


def free_grid(problem, area, distance_m, step_m=25):
    west, south, east, north = area.bounds
    places = np.arange(west, east + 1, step_m) + 1j * np.arange(south, north + 1, step_m)[:, None]
    gaps_m = np.abs(places.ravel()[:, None] - problem.site.xy_m @ (1, 1j))
    return places.ravel()[gaps_m.min(axis=1) >= distance_m]


@pytest.mark.parametrize(("seed", "export_per_km"), [(0, 0), (2, EXPORT_PER_KM)])
def test_no_place_of_a_fine_grid_is_cheaper_and_the_map_agrees(seed, export_per_km):
    problem, area = farm(seed), box(0, 0, 4000, 4000)
    export = ExportRules((SHORE,), export_per_km) if export_per_km else None
    sited = site_substations(problem, Request(1, area, 300, export))

    def costs(places):
        return least_costs(problem, places) + export_per_km / 1000 * abs(places - 20_000 - 1500j)

    assert sited.cost == pytest.approx(costs(free_grid(problem, area, 300)).min(), rel=0.002)
    grid = sited.cost_map
    rows, columns = np.nonzero(np.isfinite(grid.extra_costs) & ~grid.is_designed)
    centres = complex(grid.west_m, grid.south_m) + grid.cell_m * (columns + 1j * rows + 0.5 + 0.5j)
    assert np.abs(centres[:, None] - problem.site.xy_m @ (1, 1j)).min() >= 300
    errors = (sited.cost + grid.extra_costs[rows, columns]) / costs(centres) - 1
    assert len(errors) > 2000
    assert np.median(np.abs(errors)) < 0.02
    assert grid.extra_costs[grid.is_designed].min() == 0


def test_two_substations_keep_to_their_area_their_limits_and_their_export_cables(monkeypatch):
    monkeypatch.setattr(search, "PATIENCE_ROUNDS", 1)
    area = box(500, 500, 1500, 3500).union(box(2600, 1000, 2640, 1040))
    problem = farm(3, 8, exclusions=box(8000, -3000, 9000, 4000))
    export = ExportRules((SHORE,), EXPORT_PER_KM, problem.site.exclusions)
    sited = site_substations(problem, Request(2, area, 250, export, max_mw=40))

    site, layout = sited.design.problem.site, sited.design.layout
    lines = [LineString(cable.path_m) for cable in sited.exports]
    for substation, line in zip(site.substations, lines):
        assert area.distance(Point(substation.x_m, substation.y_m)) < 0.01
        assert not line.crosses(problem.site.exclusions.buffer(-0.1))
        assert min(line.distance(Point(xy_m)) for xy_m in problem.site.xy_m) >= 124.9
        assert substation.max_mw == 40
    assert not lines[0].crosses(lines[1])
    as_assets = Seabed(assets=tuple(Asset("export", line) for line in lines))
    drawn = replace(site, exclusions=problem.site.exclusions, seabed=as_assets)
    assert find_violations(replace(problem, site=drawn), layout) == []
    assert not any(line.crosses(LineString(c.path_m)) for line in lines for c in layout.cables)


def export_route(seabed, landfalls=(SHORE,), exclusions=None):
    site = Site((Turbine("T", -2000, 0, 8),), (), seabed=seabed)
    rules = ExportRules(landfalls, 1e6, exclusions)
    router = ExportRouter(Problem(site), rules, np.array([1500j]), Monitor())
    (cable,) = router.lay([Substation("OSS", 0, 1500)], Monitor())
    assert router.field.costs(np.array([1500j])).min() == pytest.approx(cable.cost, rel=0.03)
    return cable


def test_an_export_cable_goes_far_round_dear_ground():
    zone = CostZone("rock", box(8000, -4500, 12_000, 8500), 5e6)
    round_m = 2 * math.hypot(8000, 6000) + 4000
    assert export_route(Seabed(zones=(zone,))).cost == pytest.approx(1000 * round_m, rel=0.005)


def test_an_export_cable_pays_for_a_crossing_and_takes_the_landfall_that_is_cheaper_to_reach():
    pipeline = Seabed(assets=(Asset("gas", LineString([(9000, -9e4), (9000, 9e4)]), 3e6),))
    cable = export_route(pipeline)
    assert (len(cable.survey.crossings), cable.cost) == (1, pytest.approx(23e6))
    assert export_route(pipeline, (SHORE, Landfall("Far", 0, 23_500))).landfall.label == "Far"


def test_an_export_cable_goes_round_a_ring_only_within_its_allowance():
    site = Site((Turbine("A", 2000, -3000, 8), Turbine("B", 2000, 2500, 8)), ())
    router = ExportRouter(Problem(site), ExportRules((SHORE,), 1e6), np.array([1500j]), Monitor())
    link, station = LineString(site.xy_m), [Substation("OSS", 0, 1500)]
    (cutting,), (passing,) = (
        router.lay(station, Monitor(), [(0, 1), (0, 2), (1, 2)], cost) for cost in (1e5, 1e6)
    )
    assert cutting.cost == pytest.approx(20e6)
    assert LineString(passing.path_m).distance(link) == pytest.approx(125, abs=5)
    past_m = math.hypot(2000, 1125) + math.hypot(18_000, 1125)
    assert passing.cost == pytest.approx(1000 * past_m, rel=0.002)


@pytest.mark.parametrize(("limit", "alone_limit"), [(2, 1), (5, 5)])
def test_a_seed_gives_the_same_design_with_workers_and_without(monkeypatch, limit, alone_limit):
    designs, runs_here, run = [], [], Trier.run
    monkeypatch.setattr(
        Trier, "run", lambda *a, **k: runs_here.append(len(designs)) or run(*a, **k)
    )
    monkeypatch.setattr(cores, "machine_cores", lambda: 8)
    monkeypatch.setattr(search, "LEAST_TURBINES_FOR_WORKERS", 1)
    monkeypatch.setattr(search, "PATIENCE_ROUNDS_PER_LANE", 1)
    designs.append(site_substations(farm(4), Request(), SolveOptions(cores=limit)))
    monkeypatch.setattr(child_python, "find_python", lambda: None)
    designs.append(site_substations(farm(4), Request(), SolveOptions(cores=alone_limit)))
    assert runs_here.count(0) * (limit - 1) < runs_here.count(1)
    assert designs[0].design.layout == designs[1].design.layout
    np.testing.assert_array_equal(*(each.cost_map.extra_costs for each in designs))


def test_a_stop_after_the_first_trial_keeps_a_checked_design_and_claims_no_bound():
    monitor = Monitor(should_stop=lambda: monitor.latest.cost is not None)
    design = site_substations(farm(5), Request(), monitor=monitor).design
    assert find_violations(design.problem, design.layout) == []
    assert (design.lower_bound, design.status) == (None, "feasible")
    assert not any("START" in note for note in design.notes)
    with pytest.raises(NoLayoutFoundError, match="Raise TIME_LIMIT"):
        site_substations(farm(5), Request(), monitor=Monitor(should_stop=lambda: True))


def test_the_best_trial_is_kept_if_the_last_design_cannot_run(monkeypatch):
    monkeypatch.setattr(search, "PATIENCE_ROUNDS", 1)
    design = site_substations(farm(5), Request(), SolveOptions(sweep_start=0)).design
    assert find_violations(design.problem, design.layout) == []
    assert "the best trial is kept. SWEEP_START works only" in design.notes[0]


def test_locked_and_forbidden_links_hold():
    problem = farm(0)
    links = [c.pair for c in site_substations(problem, Request()).design.layout.cables]
    links = [pair for pair in links if pair[1] < 6]
    unused = [pair for pair in itertools.combinations(range(6), 2) if pair not in links]
    locked = min((Cable.straight(problem.site, *p) for p in unused), key=lambda c: c.route_length_m)
    problem = replace(problem, locked=(locked,), forbidden=frozenset(links[:1]))
    cables = site_substations(problem, Request()).design.layout.cables
    assert locked.pair in {c.pair for c in cables} and links[0] not in {c.pair for c in cables}


@pytest.mark.parametrize(
    ("request_", "error", "words"),
    [
        (Request(7), InputError, "COUNT between 1 and 6"),
        (Request(1, box(0, 0, 10, 10), 9000), InputError, "no room for 1 substation.* in AREA"),
        (Request(2, box(-900, -900, -890, -890)), InputError, "no room for 2"),
        (Request(max_feeders=2), NoLayoutExistsError, "needs 4 feeder bays"),
        (Request(export=ExportRules((SHORE,), 1, box(19e3, 0, 21e3, 3e3))), InputError, "Shore"),
    ],
)
def test_what_cannot_be_done_is_refused(request_, error, words):
    with pytest.raises(error, match=words):
        site_substations(farm(0), request_)


def test_the_check_finds_each_kind_of_violation():
    turbines = (Turbine("A", 1000, -500, 8), Turbine("B", 1000, 500, 8))
    site = Site(turbines, (Substation("OSS", 0, 0),))
    ring = Layout(tuple(Cable.straight(site, *pair) for pair in ((0, 1), (0, 2), (1, 2))))

    def found(request, *path_m):
        export = ExportCable(Landfall("L", 5000, 0), ((0, 0), *path_m), None, 0)
        return " ".join(siting_violations(site, request, ring, [export]))

    clear = ((0, 2000), (5000, 0))
    assert found(Request(1, box(-1, -1, 1, 1), 1100), *clear) == ""
    assert "outside AREA" in found(Request(area=box(5, 5, 9, 9)), *clear)
    assert "1118.0 m from another" in found(Request(turbine_distance_m=1200), *clear)
    assert "stops short" in found(Request(), (0, 2000))
    assert "A to B crosses" in found(Request(), (5000, 0))
