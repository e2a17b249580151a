"""Rows of the master program, beyond those that cover each turbine once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .graph import Graph, Rings

WHOLE = 2  # weights are in halves


@dataclass(frozen=True)
class Rows:
    """A ring's coefficient is half its edges' weights, rounded up, plus half its turbines'
    weights, rounded down. The weight arrays have a column per row."""

    edge_weights: np.ndarray
    turbine_weights: np.ndarray
    lower: np.ndarray
    upper: np.ndarray

    def __len__(self) -> int:
        return len(self.upper)

    @staticmethod
    def blank(graph: Graph, count: int) -> Rows:
        return Rows(
            np.zeros((graph.edge_count + 1, count), dtype=np.int8),
            np.zeros((graph.turbine_count + 1, count), dtype=np.int8),
            np.full(count, -np.inf),
            np.full(count, np.inf),
        )

    @staticmethod
    def join(parts: Sequence[Rows]) -> Rows:
        return Rows(
            np.concatenate([part.edge_weights for part in parts], axis=1),
            np.concatenate([part.turbine_weights for part in parts], axis=1),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
        )

    def take(self, rows: np.ndarray) -> Rows:
        return Rows(
            np.ascontiguousarray(self.edge_weights[:, rows]),
            np.ascontiguousarray(self.turbine_weights[:, rows]),
            self.lower[rows],
            self.upper[rows],
        )

    def coefficients(self, rings: Rings) -> np.ndarray:
        """A row per row, a column per ring."""
        edges = self.edge_weights[rings.edges].sum(axis=1, dtype=np.int16)
        turbines = self.turbine_weights[rings.turbines].sum(axis=1, dtype=np.int8)
        return np.asarray(((edges + 1) // 2 + turbines // 2).T)
