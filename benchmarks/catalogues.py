"""A catalogue of three cable types for any benchmark site, scaled to the site's own cable."""

from __future__ import annotations

from dataclasses import replace

import _bootstrap  # noqa: F401

from windring.solver.problem import Problem

SHARES = {"small": (0.4, 0.5), "medium": (0.7, 0.75), "large": (1.0, 1.0)}  # capacity, price
# Chosen so that 70 % redundancy saves about a tenth. At the paper's 0.0045 it saves little.
FAILURES_PER_KM_YEAR = 0.0015


def with_three_types(
    problem: Problem,
    redundancy_percent: float = 70.0,
    failures_per_km_year: float = FAILURES_PER_KM_YEAR,
) -> Problem:
    """The site's cable is the largest type. Resistance falls in step with capacity."""
    (cable,) = problem.ratings.cable_types
    cable_types = tuple(
        replace(
            cable,
            name=name,
            capacity_mw=capacity * cable.capacity_mw,
            cost_per_km=price * cable.cost_per_km,
            resistance_ohm_per_km=cable.resistance_ohm_per_km / capacity,
        )
        for name, (capacity, price) in SHARES.items()
    )
    ratings = replace(
        problem.ratings,
        cable_types=cable_types,
        economics=replace(problem.ratings.economics, failures_per_km_year=failures_per_km_year),
        redundancy_percent=redundancy_percent,
    )
    return replace(problem, ratings=ratings)
