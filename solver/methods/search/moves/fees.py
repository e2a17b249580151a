"""What the rows of a batch cost beyond their weights: by their size, and for passing limits."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..space import SearchSpace
from .weights import Weights


class Tolls(NamedTuple):
    """What it costs for now to pass a limit."""

    overload: float  # for a turbine too many in a ring, or too few
    lone: float  # for a ring of one turbine, where that is not allowed
    # By node, while a substation is over its limits: for each feeder to it, and for each MW.
    substations: np.ndarray | None = None


class Rows(NamedTuple):
    """Each has a value per row and move."""

    sizes: np.ndarray
    loads_mw: np.ndarray
    capacities_mw: np.ndarray
    feeders_m: np.ndarray
    ends: np.ndarray  # the first substations, and the last


class Fees:
    """In weights."""

    def __init__(self, space: SearchSpace, weights: Weights, tolls: Tolls) -> None:
        self._least_power_mw, self._weights = space.least_power_mw, weights
        self._overload = tolls.overload * weights.unit
        self._by_size = weights.per_ring + self._overload * weights.misfits
        self._by_size[1] += tolls.lone * weights.unit
        self._size_steps = self._by_size[1:] - self._by_size[:-1]
        self._feeder_steps = weights.per_feeder_m[1:] - weights.per_feeder_m[:-1]
        self._tolls = None if tolls.substations is None else tolls.substations * weights.unit

    def close_size(self, size: int) -> None:
        """Rows of this size can take no more."""
        self._size_steps[size] = np.inf

    def total(self, rows: Rows) -> np.ndarray:
        """Per move."""
        overloads = np.ceil(
            np.maximum(rows.loads_mw - rows.capacities_mw, 0) / self._least_power_mw
        )
        fees = self._by_size[rows.sizes] + self._overload * overloads
        fees += self._weights.per_feeder_m[rows.sizes] * rows.feeders_m
        if self._tolls is not None:
            per_feeder, per_mw = self._tolls[:, rows.ends].mean(axis=1)
            fees += 2 * per_feeder * (rows.sizes > 0) + per_mw * rows.loads_mw
        return np.asarray(fees.sum(axis=0))

    def for_one_more(self, rows: Rows, powers_mw: np.ndarray) -> np.ndarray:
        """Per row and move, for a turbine per move."""
        fees = self._feeder_steps.take(rows.sizes) * rows.feeders_m
        fees += self._size_steps.take(rows.sizes)
        fees += (rows.loads_mw + powers_mw > rows.capacities_mw) * self._overload
        if self._tolls is not None:
            per_feeder, per_mw = self._tolls[:, rows.ends].mean(axis=1)
            fees += 2 * per_feeder * (rows.sizes == 0) + per_mw * powers_mw
        return np.asarray(fees)
