"""The candidate cables that a method chooses from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .layout import Cable
from .problem import Pair

Ring = tuple[int, ...]  # its substation, then its turbines in order


@dataclass(frozen=True, eq=False)
class Network:
    """An edge is an index into `cables`. A pair of nodes has one edge at most.

    A fixed edge is laid exactly as drawn. A flexible edge is a feeder that is routed round
    the other cables once they are chosen; no route of it is shorter than `least_lengths_m`.
    """

    cables: tuple[Cable, ...]  # each drawn from its lower node
    least_lengths_m: np.ndarray  # per edge, without slack; exact for a fixed edge
    flexible: np.ndarray  # per edge
    required: np.ndarray  # per edge: locked by the user
    conflicts: np.ndarray  # a row per two edges that cannot both be built

    @cached_property
    def ends(self) -> np.ndarray:
        """A row per edge, lower node first."""
        return np.array([cable.pair for cable in self.cables], dtype=int).reshape(-1, 2)

    @cached_property
    def edge_of(self) -> dict[Pair, int]:
        return {cable.pair: edge for edge, cable in enumerate(self.cables)}

    def conflict_bits(self) -> np.ndarray:
        """A row per edge and an empty last one, with a bit per edge that it excludes.

        Bits are packed little-endian. It is large, so it is not kept and sent with the network.
        """
        edge_count = len(self.cables)
        first, second = np.concatenate([self.conflicts, self.conflicts[:, ::-1]]).T
        bits = np.zeros((edge_count + 1, edge_count // 8 + 1), dtype=np.uint8)
        np.bitwise_or.at(bits, (first, second >> 3), (1 << (second & 7)).astype(np.uint8))
        return bits

    def layout_edges(self, rings: Iterable[Ring]) -> list[int]:
        return [edge for ring in rings for edge in self.ring_edges(ring)]

    def ring_edges(self, ring: Sequence[int]) -> list[int]:
        """The edges round a ring. Raises KeyError if a section is no candidate."""
        following = (*ring[1:], ring[0])
        return [self.edge_of[min(a, b), max(a, b)] for a, b in zip(ring, following)]
