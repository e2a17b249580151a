"""Dual prices in the form that the labelling needs, and the bound that they prove."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from .detours.tolls import WallTolls
from .graph import Rings
from .restriction import Restriction

UNREACHABLE = np.float32(1e9)  # finite, so that no sum is undefined
FORCING_TOLL = 30.0  # steers the table's paths onto a forced edge; it cancels on valid rings
_BITS_OF_BYTES = (np.arange(256)[:, None] >> np.arange(8)) & 1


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


class PricedSets:
    """Sets of turbines or edges whose price is no plain sum over a ring's members.

    A path keeps a bit per set, so that it can pay as it grows.
    """

    def __init__(self, members: np.ndarray, prices: np.ndarray) -> None:
        """`members` has a row per turbine or edge and the padding, and a column per set."""
        self.members, self.prices = members.astype(np.int8), prices
        self.bits = np.packbits(members, axis=1, bitorder="little")
        padded = np.zeros(8 * self.bits.shape[1])
        padded[: len(prices)] = prices
        self._by_byte = (padded.reshape(-1, 8) @ _BITS_OF_BYTES.T).astype(np.float32)

    def price_of(self, bits: np.ndarray) -> np.ndarray:
        """The total price of the sets whose bits are on, per row."""
        total = np.zeros(len(bits), dtype=np.float32)
        for table, column in zip(self._by_byte, bits.T):
            total += table.take(column)
        return total

    def counts(self, items: np.ndarray) -> np.ndarray:
        """How many of each row's items lie in each set."""
        return np.asarray(self.members[items].sum(axis=1, dtype=np.int8))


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

    def bound(self, floor: float) -> float:
        """What is proven if no ring's reduced cost is under `floor`, which is at most zero."""
        return self.dual_value + self.restriction.graph.most_rings * floor

    def lowered(self, step: float | np.ndarray) -> Prices:
        """With each turbine's price lowered by `step`, or by its own entry in it."""
        tolls = replace(self.tolls, visits=self.tolls.visits + step)
        total = float(np.broadcast_to(step, tolls.visits.shape[1]).sum())
        return replace(self, tolls=tolls, dual_value=self.dual_value - total)
