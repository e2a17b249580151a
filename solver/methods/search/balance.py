"""Evens out the sizes of rings. Annealing cannot see a ring with room on the far side of a farm."""

from __future__ import annotations

import heapq

from ...network import Ring
from . import tuning
from .space import SearchSpace

Handover = tuple[int, int, int]  # a turbine, the ring that gives it and the ring that takes it


def balanced(space: SearchSpace, rings: list[Ring]) -> list[Ring]:
    """Pass turbines from ring to ring until each size is within the limits, as far as possible."""
    paths = [list(ring) for ring in rings]
    weight = space.weight
    while chain := _shortest_chain(space, paths):
        for turbine, giver, taker in chain:
            paths[giver].remove(turbine)
            path, weight_to = paths[taker], weight[turbine]
            added = [weight_to[a] + weight_to[b] - weight[a][b] for a, b in zip(path, path[1:])]
            path.insert(1 + added.index(min(added)), turbine)
    return [tuple(path) for path in paths]


def _shortest_chain(space: SearchSpace, paths: list[list[int]]) -> list[Handover]:
    """From a ring that can spare a turbine to one that can take it, where one of the two must."""
    sizes = [len(path) - 2 for path in paths]
    limit = space.largest_ring if max(sizes) > space.largest_ring else space.smallest_ring
    ring_of = {turbine: ring for ring, path in enumerate(paths) for turbine in path[1:-1]}
    queue: list[tuple[float, int, list[Handover]]] = [
        (0.0, ring, []) for ring, size in enumerate(sizes) if size > limit
    ]
    reached = set()
    while queue:
        length_m, ring, chain = heapq.heappop(queue)
        if sizes[ring] < limit:
            return chain
        if ring in reached:
            continue
        reached.add(ring)
        for turbine in paths[ring][1:-1]:
            for other in space.nearest[turbine, : tuning.NEARBY_TURBINES].tolist():
                if (taker := ring_of[other]) not in reached:
                    step_m = float(space.distance_m[turbine, other])
                    longer = [*chain, (turbine, ring, taker)]
                    heapq.heappush(queue, (length_m + step_m, taker, longer))
    return []
