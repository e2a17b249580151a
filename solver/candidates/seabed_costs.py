"""What the seabed adds to each candidate: at least, and probably."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..geometry.segments import as_complex
from ..monitor import Monitor
from ..network import Network
from ..problem import Problem
from ..routing.steering.estimates import estimates_for
from ..seabed.floors import route_floors
from ..seabed.survey import survey


def on_seabed(problem: Problem, network: Network, monitor: Monitor, for_bounds: bool) -> Network:
    """A route longer than its least length pays for the rest at the cheapest cable's price.

    So a floor on that price times its length plus its route cost holds for every type and flow.
    """
    seabed, estimates = problem.site.seabed, estimates_for(problem)
    if seabed is None or estimates is None:
        return network
    nodes, flat_m = as_complex(problem.site.xy_m), network.least_lengths_m
    rises_m = np.zeros(len(flat_m))
    if seabed.depth_m is not None:
        rises_m = np.maximum(seabed.depth_m.between_cells(nodes), 0)[network.ends].sum(axis=1)
    lengths_m, floors, likely = flat_m + rises_m, np.zeros(len(flat_m)), np.zeros(len(flat_m))
    free = np.setdiff1d(np.arange(len(flat_m)), list(network.fixed)).astype(int)
    if len(free) and for_bounds:  # a search alone does without these floors
        # Substations come first, as the work grows with the number of different tails.
        per_m, (heads, tails) = problem.ratings.least_cost_per_m, nodes[network.ends[free].T]
        least = route_floors(seabed, tails, heads, per_m, monitor.check)
        floors[free] = np.maximum(least - per_m * flat_m[free], 0)
    likely[free] = estimates.extra_costs([network.cables[edge] for edge in free], monitor.check)
    for edge in network.fixed:
        monitor.check()
        measured = survey(seabed, network.cables[edge].path_m)
        lengths_m[edge], floors[edge] = measured.length_m, measured.route_cost
    return replace(
        network,
        least_lengths_m=lengths_m,
        route_floors=floors,
        route_estimates=np.maximum(likely, floors),
        end_depths_m=rises_m,
    )
