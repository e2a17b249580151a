"""The cheapest route near a line, by dynamic programming over points on either side of it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

Costs = Callable[[np.ndarray, np.ndarray], np.ndarray]


def stations_along(line: np.ndarray, longest_m: float) -> np.ndarray:
    """The line's own vertices, and more wherever a segment is longer than this."""
    parts = [line[:1]]
    for tail, head in zip(line, line[1:]):
        parts.append(np.linspace(tail, head, int(np.ceil(abs(head - tail) / longest_m)) + 1)[1:])
    return np.concatenate(parts)


class Lattice:
    """A row of `points` per station, a lane apart across the line, which is the middle column."""

    def __init__(self, stations: np.ndarray, lane_m: float, lanes: int, most_change: int) -> None:
        directions = np.exp(1j * np.angle(np.diff(stations)))
        normals = np.zeros(len(stations), dtype=complex)
        normals[1:-1] = 1j * np.exp(1j * np.angle(directions[:-1] + directions[1:]))
        self.middle = lanes
        self.points = stations[:, None] + normals[:, None] * lane_m * np.arange(-lanes, lanes + 1)
        self.open = np.ones(self.points.shape, dtype=bool)
        self.open[[0, -1]] = np.arange(-lanes, lanes + 1) == 0
        self._most_change = most_change
        self._costs = np.empty(0)

    def price(self, costs: Costs) -> None:
        """Price every step between open points of stations that follow each other."""
        lane = np.arange(self.points.shape[1])
        usable = self.open[:-1, :, None] & self.open[1:, None, :]
        usable &= np.abs(lane[:, None] - lane) <= self._most_change
        station, before, after = np.nonzero(usable)
        self._costs = np.full(usable.shape, np.inf)
        self._costs[usable] = costs(self.points[station, before], self.points[station + 1, after])

    def set_cost(self, stations: np.ndarray, lanes: np.ndarray, costs: np.ndarray | float) -> None:
        """Of the steps that a route by `lanes` takes from these stations."""
        self._costs[stations, lanes[stations], lanes[stations + 1]] = costs

    def cheapest(self) -> tuple[float, np.ndarray]:
        """Its cost, and its lane at each station."""
        so_far, came_from = np.where(self.open[0], 0.0, np.inf), []
        for costs in self._costs:
            totals = so_far[:, None] + costs
            came_from.append(totals.argmin(axis=0))
            so_far = totals.min(axis=0)
        lanes = [self.middle]
        for before in reversed(came_from):
            lanes.append(int(before[lanes[-1]]))
        return float(so_far[self.middle]), np.array(lanes[::-1])

    def line(self, lanes: np.ndarray) -> np.ndarray:
        return np.asarray(self.points[np.arange(len(lanes)), lanes])
