"""The candidate cables that a method chooses from."""

from __future__ import annotations

from collections.abc import Sequence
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

    def ring_edges(self, ring: Sequence[int]) -> list[int]:
        """The edges round a ring. Raises KeyError if a section is no candidate."""
        following = (*ring[1:], ring[0])
        return [self.edge_of[min(a, b), max(a, b)] for a, b in zip(ring, following)]
