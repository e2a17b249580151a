"""Dual prices in the form that the labelling needs, and the bound that they prove."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .detours.tolls import WallTolls
from .graph import Rings
from .priced_sets import PricedSets
from .restriction import Restriction

UNREACHABLE = np.float32(1e9)  # finite, so that no sum is undefined
FORCING_TOLL = 30.0  # steers the table's paths onto a forced edge; it cancels on valid rings


def row_sums(counts: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """`counts @ prices` without BLAS, whose idle threads spin on the core that the search uses."""
    return np.asarray(np.einsum("ij,j->i", counts, prices))


@dataclass(frozen=True)
class Tolls:
    edges: np.ndarray  # per edge and the padding; UNREACHABLE bans one
    visits: np.ndarray  # per home and turbine
    # The rest is for pairs that are no edges.
    sets: list[tuple[np.ndarray, float]]  # some turbines, and the toll on a link among them
    feeders: np.ndarray  # per substation
    full_turbines: np.ndarray  # those with two forced edges, which can take no other


@dataclass(frozen=True)
class Prices:
    """Any layout costs at least `dual_value` plus the reduced costs of its rings."""

    tolls: Tolls
    triples: PricedSets  # a ring pays for visiting two of three turbines
    cliques: PricedSets  # tolls charge half a clique per edge; a ring with one pays the rest
    walls: WallTolls  # tolls charge a part of these too
    dual_value: float
    restriction: Restriction  # the layouts that this holds for

    def reduced_costs(self, rings: Rings) -> np.ndarray:
        homes = self.restriction.graph.homes.of(rings.ends)
        visits = np.pad(self.tolls.visits, ((0, 0), (0, 1)))[homes[:, None], rings.turbines]
        edges = np.append(self.tolls.edges[:-1], 0.0)[rings.edges]
        # The second of twin feeders earns nothing for being forced.
        edges[:, 1] += FORCING_TOLL * (self.restriction.forced[rings.edges[:, 1]] & rings.are_twins)
        triples = row_sums(self.triples.counts(rings.turbines) // 2, self.triples.prices)
        cliques = row_sums(self.cliques.counts(rings.edges) % 2, self.cliques.prices)
        rest = triples + cliques + self.walls.of_rings(rings)[0]
        return np.asarray(rings.costs + edges.sum(axis=1) + visits.sum(axis=1) + rest)

    def lowered(self, step: float) -> Prices:
        """With each turbine's price lowered by `step`."""
        tolls = replace(self.tolls, visits=self.tolls.visits + step)
        return replace(self, tolls=tolls, dual_value=self.dual_value - step * tolls.visits.shape[1])
