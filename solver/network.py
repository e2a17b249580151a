"""The candidate cables that a method chooses from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from .layout import Cable
from .problem import Pair

Ring = tuple[int, ...]  # a substation, turbines in order, and a substation: the same unless joined
Contact = tuple[int, int]  # a peg, and 1 if it lies on the route's left or -1 on its right


class Course(NamedTuple):
    """One way for a link to go round the foundations and zones near its straight line."""

    edge: int
    contacts: tuple[Contact, ...]  # what it bends round, from its lower node on
    length_m: float


def ring_pairs(ring: Sequence[int]) -> list[Pair]:
    return [(min(a, b), max(a, b)) for a, b in zip(ring, ring[1:])]


def _no_pairs() -> np.ndarray:
    return np.empty((0, 2), dtype=int)


@dataclass(frozen=True, eq=False)
class Network:
    """An edge is an index into `cables`. A pair of nodes has one edge at most.

    A fixed edge is laid exactly as drawn. Any other gets its route once the layout is chosen:
    a flexible one, which is a feeder, from scratch, and a link from its straight line or from
    one of its courses. No route of an edge is shorter than `least_lengths_m`.

    Bounds rest on `conflicts`. Searches also avoid `blockages`, though a longer way round might
    resolve those.
    """

    cables: tuple[Cable, ...]  # each drawn from its lower node
    least_lengths_m: np.ndarray  # per edge, without slack; exact for a fixed edge
    flexible: np.ndarray  # per edge
    required: np.ndarray  # per edge: locked by the user
    conflicts: np.ndarray  # a row per two edges that cannot both be built
    fixed: frozenset[int] = frozenset()
    # By key: a link's first course has its edge's number, and its second a number past the edges.
    courses: Mapping[int, Course] = field(default_factory=dict)
    clashes: np.ndarray = field(default_factory=_no_pairs)  # two edges or courses that cross
    blockages: np.ndarray = field(default_factory=_no_pairs)  # two edges that clash on any course
    # Per edge, where there is a seabed. With `least_lengths_m`, no route costs less than the first.
    route_floors: np.ndarray | None = None
    route_estimates: np.ndarray | None = None  # of a good route, beyond its drawn length
    end_depths_m: np.ndarray | None = None  # at both ends together; every length includes them

    @cached_property
    def rises_m(self) -> np.ndarray:
        return np.zeros(len(self.cables)) if self.end_depths_m is None else self.end_depths_m

    @cached_property
    def least_route_costs(self) -> np.ndarray:
        """Per edge, for bounds. It is the same for every cable type and flow."""
        return np.zeros(len(self.cables)) if self.route_floors is None else self.route_floors

    @cached_property
    def likely_route_costs(self) -> np.ndarray:
        """The same for searches, which add it to the cost at `drawn_lengths_m`."""
        return self.least_route_costs if self.route_estimates is None else self.route_estimates

    @property
    def obstructions(self) -> np.ndarray:
        return np.vstack([self.conflicts, self.blockages])

    @cached_property
    def drawn_lengths_m(self) -> np.ndarray:
        """Per edge: a feeder's least length, and the length of a link's first course."""
        lengths_m = self.least_lengths_m.copy()
        for key, course in self.courses.items():
            if key == course.edge:
                lengths_m[key] = course.length_m + self.rises_m[key]
        return lengths_m

    @cached_property
    def ends(self) -> np.ndarray:
        """A row per edge, lower node first."""
        nodes = chain.from_iterable([cable.pair for cable in self.cables])
        return np.fromiter(nodes, dtype=int).reshape(-1, 2)

    @cached_property
    def edge_of(self) -> dict[Pair, int]:
        return {cable.pair: edge for edge, cable in enumerate(self.cables)}

    def conflict_bits(self, pairs: np.ndarray | None = None) -> np.ndarray:
        """A row per edge and an empty last one, with a bit per edge that it excludes.

        `pairs` take the place of the conflicts. Bits are packed little-endian.
        It is large, so it is not kept and sent with the network.
        """
        edge_count = len(self.cables)
        pairs = self.conflicts if pairs is None else pairs
        first, second = np.concatenate([pairs, pairs[:, ::-1]]).T
        bits = np.zeros((edge_count + 1, edge_count // 8 + 1), dtype=np.uint8)
        np.bitwise_or.at(bits, (first, second >> 3), (1 << (second & 7)).astype(np.uint8))
        return bits

    def layout_edges(self, rings: Iterable[Ring]) -> list[int]:
        return [edge for ring in rings for edge in self.ring_edges(ring)]

    def ring_edges(self, ring: Sequence[int]) -> list[int]:
        """The edges along a ring. Raises KeyError if a section is no candidate."""
        return [self.edge_of[pair] for pair in ring_pairs(ring)]
