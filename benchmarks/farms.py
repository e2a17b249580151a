"""Seeded farms of several shapes, so that results do not rest on a few known sites."""

from __future__ import annotations

import argparse
import math
from pathlib import Path
from typing import Any

import _bootstrap  # noqa: F401
import numpy as np
from shapely.geometry import MultiPoint, Point
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from sites import write_sites

from windring.solver.problem import GeometryRules, Problem
from windring.solver.ratings import CableType, Ratings
from windring.solver.site import Site, Substation, Turbine

SPACING_M = 1000.0
RING_MW = 64.0


def generate(
    shape: str,
    turbine_count: int,
    ring_size: int,
    place: str = "centre",
    substation_count: int = 1,
    zones: bool = False,
    seed: int = 0,
    **rules: Any,
) -> Problem:
    """`place` is where a lone substation stands. Keywords are fields of GeometryRules."""
    random = np.random.default_rng(seed)
    turbines_m = _turbine_points(shape, turbine_count, random)
    substations_m = _substation_points(turbines_m, place, substation_count, random)
    angle = random.uniform(0, math.pi)
    rotation = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    turbines_m, substations_m = turbines_m @ rotation, substations_m @ rotation
    areas = _zones(np.vstack([turbines_m, substations_m]), random) if zones else (None, None)
    power_mw = RING_MW / ring_size
    site = Site(
        tuple(Turbine(f"T{i}", *xy, power_mw) for i, xy in enumerate(turbines_m.tolist(), 1)),
        tuple(Substation(f"OSS{i}", *xy) for i, xy in enumerate(substations_m.tolist(), 1)),
        *areas,
    )
    ratings = Ratings(cable_types=(CableType(capacity_mw=RING_MW),))
    return Problem(site, ratings, GeometryRules(**rules))


def _turbine_points(shape: str, count: int, random: np.random.Generator) -> np.ndarray:
    room = 1.45 if shape == "concave" else 1.0
    columns = math.ceil(math.sqrt(count * room * random.uniform(1.0, 2.0)))
    rows = math.ceil(count * room / columns)
    row, column = np.divmod(np.arange(rows * columns), columns)
    points_m = np.column_stack([column, row * random.uniform(1.0, 1.6)]) * SPACING_M
    if shape == "staggered":
        points_m[:, 0] += (row % 2) * SPACING_M / 2
    if shape == "irregular":
        points_m += random.uniform(-0.33, 0.33, points_m.shape) * SPACING_M
    if shape == "concave":
        bay_m = np.array([points_m[:, 0].mean(), 0.85 * points_m[:, 1].max()])
        points_m = points_m[np.argsort(-np.hypot(*(points_m - bay_m).T), kind="stable")]
    return points_m[:count]


def _substation_points(
    turbines_m: np.ndarray, place: str, count: int, random: np.random.Generator
) -> np.ndarray:
    if count > 1:
        columns = np.array_split(turbines_m[np.argsort(turbines_m[:, 0])], math.ceil(count / 2))
        groups = [half for c in columns for half in np.array_split(c[np.argsort(c[:, 1])], 2)]
        wanted_m = [group.mean(axis=0) for group in groups[:count]]
    else:
        middle_m = turbines_m.mean(axis=0)
        below_m = {"edge": 0.4 * SPACING_M, "outside": 3 * SPACING_M}
        y_m = turbines_m[:, 1].min() - below_m[place] if place in below_m else middle_m[1]
        wanted_m = [np.array([middle_m[0], y_m])]
    placed_m = []
    for point_m in wanted_m:
        while np.hypot(*(turbines_m - point_m).T).min() < 0.35 * SPACING_M:
            point_m = point_m + random.normal(0, 0.1 * SPACING_M, 2)
        placed_m.append(point_m)
    return np.array(placed_m)


def _zones(nodes_m: np.ndarray, random: np.random.Generator) -> tuple[BaseGeometry, BaseGeometry]:
    """A boundary that hugs the farm, and a few exclusions that avoid every foundation."""
    nodes = MultiPoint(nodes_m.tolist())
    boundary = nodes.buffer(2.5 * SPACING_M, 2).buffer(-2.0 * SPACING_M, 2)
    if boundary.geom_type != "Polygon":
        boundary = nodes.convex_hull.buffer(0.5 * SPACING_M, 2)
    centres_m = random.choice(nodes_m, max(2, len(nodes_m) // 20)) + 0.5 * SPACING_M
    radii_m = [nodes.distance(Point(xy_m)) - 0.15 * SPACING_M for xy_m in centres_m]
    patches = [Point(xy_m).buffer(radius_m, 2) for xy_m, radius_m in zip(centres_m, radii_m)]
    return boundary, unary_union(patches)


# Shape, turbines, ring size, where the substation stands, substations, zones.
SUITE = (
    ("grid", 72, 4, "centre", 1, False),
    ("grid", 120, 10, "outside", 1, False),
    ("staggered", 90, 6, "edge", 1, False),
    ("staggered", 200, 8, "centre", 2, False),
    ("concave", 110, 8, "centre", 1, False),
    ("irregular", 150, 10, "edge", 1, False),
    ("irregular", 130, 14, "outside", 1, True),
    ("concave", 160, 20, "edge", 1, False),
)


def write_suite(folder: Path, seed: int) -> None:
    """Write the farms of SUITE as a sites folder."""
    problems = {
        f"{shape}-{count}-{place}{'-zones' * zones}": generate(
            shape, count, ring_size, place, substation_count, zones, seed + number
        )
        for number, (shape, count, ring_size, place, substation_count, zones) in enumerate(SUITE)
    }
    write_sites(folder, problems)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the generated farms as a sites folder.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    write_suite(**vars(parser.parse_args()))
