"""One edit to a farm of 100 turbines: a quick run from the old design, beside a long one."""

from __future__ import annotations

import argparse
import json
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from farms import generate
from launch import design, print_header, print_row
from shapely.geometry import LineString, Point
from sites import site_rows, write_layer, write_sites

from windring.solver.problem import Problem

# Shape, turbines, ring size, where the substation stands.
SUITE = (("staggered", 100, 8, "centre"), ("irregular", 100, 6, "edge"))
MOVE_M = 400.0


def new_link(problem: Problem, cables: Path, random: np.random.Generator) -> LineString:
    """From a random turbine to the nearest on another ring that a straight cable can reach."""
    site = problem.site
    rows = [feature["properties"] for feature in json.loads(cables.read_text())["features"]]
    ring_of = {row[end]: row["ring"] for row in rows for end in ("from_id", "to_id")}
    rings = np.array([ring_of[turbine.label] for turbine in site.turbines])
    points_m, first = site.xy_m[: site.turbine_count], random.integers(site.turbine_count)
    others_m = points_m[rings != rings[first]]
    links = [LineString([points_m[first], other_m]) for other_m in others_m]
    foundations, clearance_m = list(map(Point, site.xy_m)), problem.rules.clearance_m
    clear = [
        link for link in links if sum(link.distance(f) <= clearance_m for f in foundations) == 2
    ]
    return min(clear, key=lambda link: link.length)


def with_moved_turbine(problem: Problem, random: np.random.Generator) -> Problem:
    turbines = list(problem.site.turbines)
    index, angle = random.integers(len(turbines)), random.uniform(0, 2 * np.pi)
    old = turbines[index]
    turbines[index] = replace(
        old, x_m=old.x_m + MOVE_M * np.cos(angle), y_m=old.y_m + MOVE_M * np.sin(angle)
    )
    return replace(problem, site=replace(problem.site, turbines=tuple(turbines)))


def measure(folder: Path, problem: Problem, name: str, arguments: argparse.Namespace) -> None:
    random = np.random.default_rng(arguments.seed)
    write_sites(folder, {"before": problem, "moved": with_moved_turbine(problem, random)})
    rows, start, lock = site_rows(folder), folder / f"{name}.geojson", folder / "lock.geojson"
    design(folder, rows["before"], (), ID_FIELD="name", OUTPUT=start, TIME_LIMIT=arguments.long)
    write_layer(lock, [({}, new_link(problem, start, random))])
    edits: dict[str, tuple[str, dict[str, Any]]] = {
        "One lock": ("before", {"LOCKED": lock}),
        "One moved turbine": ("moved", {}),
    }
    for edit, (site, settings) in edits.items():
        quick, long = (
            design(folder, rows[site], (), **settings, START=start, TIME_LIMIT=limit_s)
            for limit_s in (arguments.quick, arguments.long)
        )
        costs = [run.results["TOTAL_COST"] / 1e6 for run in (quick, long)]
        dearer = f"{100 * (costs[0] / costs[1] - 1):.2f}"
        print_row(name, edit, quick.first_layout_s, *(f"{cost:.2f}" for cost in costs), dearer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--quick", type=float, default=2, help="TIME_LIMIT of the redesign")
    parser.add_argument("--long", type=float, default=60, help="TIME_LIMIT of the other runs")
    arguments = parser.parse_args()
    print_header("Farm", "Edit", "First layout (s)", "Quick (M)", "Long (M)", "Dearer by (%)")
    with tempfile.TemporaryDirectory() as scratch:
        for farm in SUITE:
            problem = generate(*farm, seed=arguments.seed)
            measure(Path(scratch), problem, f"{farm[0]}-{farm[1]}-{farm[3]}", arguments)


if __name__ == "__main__":
    main()
