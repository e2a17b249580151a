"""Farms that the project generates itself."""

from __future__ import annotations

import math

from .problem import GeometryRules, Problem, Routing
from .ratings import CableType, Ratings
from .site import Site, Substation, Turbine


def paper_site(centre_m: tuple[float, float] = (0.0, 0.0)) -> Site:
    """The 30-turbine grid of Shen, Wu, Zhang and Wang, with the substation at its centroid."""
    diagonal = math.sqrt(0.5)
    points_m = []
    for row in range(5):
        for column in range(6):
            north_west_m, north_east_m = 1300.0 * row, 1000.0 * column
            stagger_m = 0.0 if column % 2 else 200.0
            x_m = (north_east_m - north_west_m) * diagonal - stagger_m
            y_m = (north_east_m + north_west_m) * diagonal + stagger_m
            points_m.append((x_m, y_m))
    shift_x_m = centre_m[0] - sum(x_m for x_m, _ in points_m) / len(points_m)
    shift_y_m = centre_m[1] - sum(y_m for _, y_m in points_m) / len(points_m)
    turbines = tuple(
        Turbine(f"T{number}", x_m + shift_x_m, y_m + shift_y_m, 5.0)
        for number, (x_m, y_m) in enumerate(points_m, start=1)
    )
    return Site(turbines, (Substation("OSS", *centre_m),))


def paper_problem() -> Problem:
    """That grid with the ratings and straight cables that reproduce the paper's tables."""
    return Problem(
        paper_site(),
        Ratings(voltage_kv=35.0, cable_types=(CableType(capacity_mw=32.0),)),
        GeometryRules(max_range_m=2100.0, routing=Routing.STRAIGHT),
    )
