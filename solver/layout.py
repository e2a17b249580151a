"""Cables and layouts, as every method returns them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from .site import Site

Point = tuple[float, float]


@dataclass(frozen=True)
class Cable:
    """A cable between two nodes. Its path runs from `start` to `end`, exactly on both."""

    start: int
    end: int
    path_m: tuple[Point, ...]
    type_index: int | None = None  # into Ratings.cable_types; None: sized when priced
    is_open: bool = False  # the user's open point; it counts if rings are normally open

    @classmethod
    def straight(cls, site: Site, start: int, end: int) -> Cable:
        return cls(start, end, (site.point_m(start), site.point_m(end)))

    @property
    def pair(self) -> tuple[int, int]:
        """The two nodes, lower first: a feeder's substation comes second."""
        return (self.start, self.end) if self.start <= self.end else (self.end, self.start)

    @cached_property
    def route_length_m(self) -> float:
        return sum(map(math.dist, self.path_m, self.path_m[1:]))

    def leaving(self, node: int) -> Cable:
        """The same cable, drawn from `node`."""
        if node == self.start:
            return self
        return Cable(self.end, self.start, self.path_m[::-1], self.type_index, self.is_open)


@dataclass(frozen=True)
class Layout:
    """Cables in any order and direction."""

    cables: tuple[Cable, ...]


@dataclass(frozen=True)
class Outcome:
    """What a method hands to the independent check."""

    layout: Layout
    lower_bound: float | None = None  # proven; a note says what it covers
    notes: tuple[str, ...] = ()
