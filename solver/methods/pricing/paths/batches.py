"""Paths of one length, and the steps that could lengthen them, as arrays with a row each."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np


@dataclass
class Paths:
    starts: np.ndarray  # the first substation
    homes: np.ndarray
    turbines: np.ndarray
    edges: np.ndarray
    visited: np.ndarray  # a bit per turbine
    levels: np.ndarray
    loads_mw: np.ndarray
    costs: np.ndarray  # reduced cost so far, per scenario
    triples: np.ndarray  # a bit per priced triple of which an odd number is visited
    cliques: np.ndarray  # a bit per priced clique that the last edge has half paid
    marks: np.ndarray  # for the priced walls
    moments: np.ndarray  # for the limit on voltage rise; no columns without one

    def __len__(self) -> int:
        return len(self.homes)

    @property
    def size(self) -> int:
        return int(self.turbines.shape[1])

    def take(self, rows: np.ndarray | slice) -> Paths:
        columns = [getattr(self, field.name) for field in fields(self)]
        if isinstance(rows, slice):
            return Paths(*(column[rows] for column in columns))
        return Paths(*(column.take(rows, axis=0) for column in columns))


class Steps(NamedTuple):
    parents: np.ndarray
    links: np.ndarray
    heads: np.ndarray
    km: np.ndarray
    costs: np.ndarray  # of the longer path
    bounds: np.ndarray  # on the reduced cost of any ring that starts so
    marks: np.ndarray

    def take(self, rows: np.ndarray) -> Steps:
        return Steps(*(column.take(rows, axis=0) for column in self))

    @staticmethod
    def join(parts: list[Steps]) -> Steps:
        return parts[0] if len(parts) == 1 else Steps(*map(np.concatenate, zip(*parts)))

    def best_to_each_turbine(self, width: int) -> tuple[np.ndarray, np.ndarray]:
        """About `width` rows, so that rings come from all over the farm, and the other rows."""
        # Keys of 16 bits are sorted by radix, several times faster than floats.
        lowest = min(float(self.bounds.min()), -1e-3)
        grades = (np.minimum(self.bounds, 0) * (60_000 / lowest)).astype(np.uint16)
        order = np.argsort(~grades, kind="stable")
        order = order[np.argsort(self.heads[order].astype(np.uint16), kind="stable")]
        counts = np.bincount(self.heads)
        ranks = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
        kept = ranks <= np.searchsorted(np.cumsum(np.bincount(ranks)), width)
        return order[kept], order[~kept]
