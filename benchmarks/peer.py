"""OptiWindNet's ring layout for a problem, priced as ours are."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from _bootstrap import ROOT
from farms import generate
from launch import WarmChild, isolated_command, python_with
from shapely.geometry import Polygon

from windring.solver.geometry.polygons import polygons_of
from windring.solver.problem import Problem
from windring.solver.sizing.ring_costs import RingCosts

ENVIRONMENT = ROOT / "build" / "peer"
REQUIREMENT = "optiwindnet==0.3.2"


def peer_python(environment: Path) -> Path:
    """It needs its own numpy, so it gets its own environment."""
    return python_with(REQUIREMENT, environment)


def warm_peer(environment: Path) -> WarmChild:
    """It compiles on first use, so it has already had a farm with zones and two substations."""
    peer = WarmChild(isolated_command(peer_python(environment), "peer_run.py"))
    for substation_count in (1, 2):
        peer_design(peer, generate("grid", 40, 4, "edge", substation_count, zones=True), 0.05)
    return peer


def peer_design(peer: WarmChild, problem: Problem, time_limit_s: float) -> dict[str, Any]:
    """Its `cost`, `seconds`, `busy_cores` and `violations`, or else a `failure`."""
    site, ring_costs = problem.site, RingCosts(problem.ratings)
    power_mw = site.turbines[0].power_mw
    boundary, zones = [], [zone.exterior for zone in polygons_of(site.exclusions)]
    if site.boundary is not None:  # it fails on a zone that crosses the boundary
        parts = polygons_of(site.boundary.difference(site.exclusions or Polygon()))
        water = max(parts, key=lambda part: part.area)
        boundary, zones = water.exterior.coords[:-1], water.interiors
    farm = {
        "turbines": site.xy_m[: site.turbine_count].tolist(),
        "substations": site.xy_m[site.turbine_count :].tolist(),
        "boundary": boundary,
        "exclusions": [zone.coords[:-1] for zone in zones],
        "ring_size": int(ring_costs.max_ring_mw / power_mw + 1e-9),
        "time_limit_s": time_limit_s,
    }
    result = peer.ask(farm)
    if rings := result.pop("rings", None):
        result["cost"] = sum(ring_costs.cost(ring, [power_mw] * (len(ring) - 1)) for ring in rings)
    return result
