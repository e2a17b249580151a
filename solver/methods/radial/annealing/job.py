"""One run of the annealing and its result, as they pass between processes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..strings import String
from ..tolls import Lessons


@dataclass(frozen=True)
class Job:
    """Work is counted in batches and not in seconds, so that a job always gives the same trees."""

    edges: Sequence[int]
    free: Sequence[int]  # the turbines of the strings that may change
    types: tuple[int, ...]
    capacity: int  # of those strings
    batches: int  # with none, the edges are only judged
    heat: float  # at the start, as a share of what a typical link costs
    doubt: float  # as in Tolls
    seed: int
    lessons: Lessons


class Found(NamedTuple):
    edges: list[int] | None  # by turbine: the cheapest trees met that may be valid
    strings: list[String]
