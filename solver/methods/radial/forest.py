"""Trees rooted at the substations, as each turbine's cable towards its substation."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import NoLayoutExistsError, name_some
from ...network import Network
from ...site import Site


@dataclass
class Forest:
    """Lists with an entry per node. A substation has neither parent nor edge: -1."""

    parent: list[int]
    edge: list[int]
    load: list[int]  # of the node and all behind it
    child_count: list[int]

    @classmethod
    def of_edges(
        cls, site: Site, network: Network, powers: Sequence[int], edges: Iterable[int]
    ) -> Forest:
        """The edges must join every turbine to a substation by exactly one path."""
        count = site.node_count
        touching: list[list[tuple[int, int]]] = [[] for _ in range(count)]
        for edge in sorted(edges):
            low, high = network.cables[edge].pair
            touching[low].append((high, edge))
            touching[high].append((low, edge))
        load = [*powers, *[0] * len(site.substations)]
        forest = cls([-1] * count, [-1] * count, load, [0] * count)
        order = list(range(site.turbine_count, count))
        for node in order:
            for child, edge in touching[node]:
                if edge != forest.edge[node]:
                    forest.parent[child], forest.edge[child] = node, edge
                    forest.child_count[node] += 1
                    order.append(child)
        for node in reversed(order[len(site.substations) :]):
            load[forest.parent[node]] += load[node]
        return forest

    @property
    def load_of_edge(self) -> dict[int, int]:
        return {edge: load for edge, load in zip(self.edge, self.load) if edge >= 0}

    def strings(self) -> dict[int, list[int]]:
        """The turbines on each feeder, by the one at its end."""
        parent, strings = self.parent, defaultdict(list)
        for turbine in range(parent.index(-1)):
            head = turbine
            while parent[parent[head]] >= 0:
                head = parent[head]
            strings[head].append(turbine)
        return strings


def spanning_edges(site: Site, network: Network, preferred: Iterable[int] = ()) -> list[int]:
    """Locked edges, then preferred ones, then the shortest, until every turbine is connected.

    Capacity and crossings are left to the search. Raises NoLayoutExistsError if no trees exist.
    """
    root = site.turbine_count  # all substations count as one node
    leader = [min(node, root) for node in range(site.node_count)]

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    locked = np.flatnonzero(network.required).tolist()
    by_length = np.argsort(network.least_lengths_m, kind="stable").tolist()
    lows, highs = network.ends.T.tolist()
    edges: list[int] = []
    for position, edge in enumerate(itertools.chain(locked, preferred, by_length)):
        low, high = lows[edge], highs[edge]
        if find(low) != find(high):
            leader[find(low)] = find(high)
            edges.append(edge)
            if len(edges) == root and position + 1 >= len(locked):
                break
        elif position < len(locked):
            raise NoLayoutExistsError(
                f"No radial layout exists: the locked cable from {site.label(low)} to "
                f"{site.label(high)} closes a loop or joins two substations. Unlock one on it."
            )
    if len(edges) < site.turbine_count:
        cut_off = (site.label(node) for node in range(root) if find(node) != find(root))
        raise NoLayoutExistsError(
            f"No radial layout exists: no candidate cables lead from {name_some(cut_off)} to a "
            "substation. Set MAX_RANGE and FEEDER_RANGE to 0, or let cables bend (ROUTING)."
        )
    return edges
