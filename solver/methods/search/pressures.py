"""Tells the moves, which see only weights, what else is wrong with the present rings."""

from __future__ import annotations

import numpy as np

from ...routing.masks import bits_of
from . import tuning
from .moves.weights import Pain
from .space import NO_EDGE
from .tally import Tally


def pains(tally: Tally, penalty: float) -> list[Pain]:
    """Sections that cost more than their weight, or less if they are locked and missing."""
    space = tally.space
    costs = _detour_costs(tally, penalty)
    costs.update((edge, penalty) for edge in tally.stranded)
    costs.update((edge, -penalty) for edge in bits_of(space.required & ~tally.built))
    cables = space.network.cables
    found = [(cables[edge].start, cables[edge].end, cost) for edge, cost in costs.items()]
    for ring in tally.rings if tally.ring_violations else ():
        if ring.violations or ring.excluded & tally.built:
            is_alone = ring.violations and len(ring.nodes) == 3
            found += [
                (a, b, penalty)
                for a, b, edge in zip(ring.nodes, ring.nodes[1:], ring.edges)
                if is_alone or edge == NO_EDGE or space.conflicts[edge] & tally.built
            ]
    return found


def substation_tolls(tally: Tally, penalty: float, share: float) -> np.ndarray | None:
    """By node, for a feeder and for a MW. None while none is crowded or over its limits."""
    space, routes = tally.space, tally.routes
    is_over = space.has_limits and tally.other_violations
    if not is_over and not routes.crowded:
        return None
    tolls = np.zeros((2, space.problem.site.node_count))
    for substation in space.substations if is_over else ():
        tolls[:, substation] = np.sign(space.excess(substation, tally.rings)) * penalty
    tolls[0] *= tuning.VIOLATIONS_PER_SURPLUS_RING / 2
    tolls[1] *= tuning.VIOLATIONS_PER_SURPLUS_TURBINE / space.least_power_mw
    tolls[0, space.network.ends[list(routes.crowded), 1]] += routes.crowding_cost / 2
    return tolls * share


def _detour_costs(tally: Tally, penalty: float) -> dict[int, float]:
    """By edge: the feeders that go round, and a link in the way of each."""
    space = tally.space
    least = tuning.LEAST_PAIN_LINKS * space.typical_link_cost
    costs: dict[int, float] = {}
    for ring, feeder, _, cost in tally.cuts:
        if cost > least:
            link = (space.guesses.cuts[feeder] & ring.built).bit_length() - 1
            costs[feeder] = costs.get(feeder, 0.0) + cost
            costs[link] = costs.get(link, 0.0) + tuning.LINK_PAIN_SHARE * cost
    for feeder, detour_m in tally.routes.detours_m:
        if (cost := detour_m * space.feeder_cost_per_m) > least:
            costs[feeder] = cost if np.isfinite(cost) else penalty
    for edge in tally.routes.crowded:
        costs[edge] = costs.get(edge, 0.0) + tuning.CROWDING_LINKS * space.typical_link_cost
    return costs
