"""Rows of the master program, beyond those that cover each turbine once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from .detours.tolls import WALL_ROW
from .graph import Graph, Rings

WHOLE = 2  # weights are in halves


@dataclass(frozen=True)
class Rows:
    """A ring's coefficient is half its edges' weights, rounded up, plus half its turbines'
    weights, rounded down. The weight arrays have a column per row.

    A link between two turbines of a row's set weighs WHOLE, and so does a feeder to a substation
    in it. That gives the weights of edges that come later. The rows in `walls` weigh
    nothing, and have coefficients of their own.
    """

    edge_weights: np.ndarray
    turbine_weights: np.ndarray
    sets: np.ndarray  # per node
    lower: np.ndarray
    upper: np.ndarray
    walls: np.ndarray  # a WALL_ROW each

    def __len__(self) -> int:
        return len(self.upper)

    @staticmethod
    def blank(graph: Graph, count: int) -> Rows:
        return Rows(
            np.zeros((graph.edge_count + 1, count), dtype=np.int8),
            np.zeros((graph.turbine_count + 1, count), dtype=np.int8),
            np.zeros((graph.problem.site.node_count, count), dtype=bool),
            np.full(count, -np.inf),
            np.full(count, np.inf),
            np.zeros(count, dtype=WALL_ROW),
        )

    @staticmethod
    def of_walls(graph: Graph, walls: np.ndarray) -> Rows:
        return replace(Rows.blank(graph, len(walls)), upper=np.ones(len(walls)), walls=walls)

    @staticmethod
    def join(parts: Sequence[Rows]) -> Rows:
        return Rows(
            np.concatenate([part.edge_weights for part in parts], axis=1),
            np.concatenate([part.turbine_weights for part in parts], axis=1),
            np.concatenate([part.sets for part in parts], axis=1),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
            np.concatenate([part.walls for part in parts]),
        )

    def take(self, rows: np.ndarray) -> Rows:
        return Rows(
            np.ascontiguousarray(self.edge_weights[:, rows]),
            np.ascontiguousarray(self.turbine_weights[:, rows]),
            self.sets[:, rows],
            self.lower[rows],
            self.upper[rows],
            self.walls[rows],
        )

    def weighing_sets(self, graph: Graph) -> Rows:
        """With the weights that the sets give to the graph's edges, and no others."""
        low, high = graph.network.ends.T
        inside = self.sets[high] & (self.sets[low] | graph.is_feeder[:, None])
        weights = np.pad(inside.astype(np.int8) * np.int8(WHOLE), ((0, 1), (0, 0)))
        return replace(self, edge_weights=weights)

    def moved_to(self, graph: Graph, edges: np.ndarray) -> Rows:
        """On another graph, where `edges` are those of this one."""
        rows = self.weighing_sets(graph)
        kept = edges != graph.no_edge
        rows.edge_weights[edges[kept]] = self.edge_weights[kept]
        walls = self.walls.copy()
        walls["feeder"] = edges[walls["feeder"]]
        return replace(rows, walls=walls)

    def coefficients(self, rings: Rings) -> np.ndarray:
        """A row per row, a column per ring."""
        edges = self.edge_weights[rings.edges].sum(axis=1, dtype=np.int16)
        turbines = self.turbine_weights[rings.turbines].sum(axis=1, dtype=np.int8)
        return np.asarray(((edges + 1) // 2 + turbines // 2).T)
