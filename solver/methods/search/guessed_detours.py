"""What feeders add by going round the rings across their way, without routing them.

A feeder passes such a ring by its outermost turbine on the left or on the right. That takes a
microsecond, and misses only what a second ring, the clearance or the seabed adds to the way round.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence

import numpy as np

from ...geometry.segments import as_complex
from ...network import Network, Ring
from ...problem import Problem
from ...routing.masks import mask_of_array

JITTER_M = 0.1  # puts a turbine that stands on a feeder's line to one side of it
STRAIGHT_M = 2.0  # a feeder that is no longer than this above its distance passes no zone


class GuessedDetours:
    def __init__(self, problem: Problem, network: Network) -> None:
        self._network, self._avoids_crossings = network, problem.rules.avoid_crossings
        xy_m = problem.site.xy_m
        self._points = as_complex(xy_m + np.random.default_rng(0).normal(0, JITTER_M, xy_m.shape))
        self._lows, self._highs = network.ends.T.copy()
        self.turbine_of: list[int] = self._lows.tolist()  # per edge: one of its ends
        self.cuts: dict[int, int] = {}  # by feeder: a bit per edge across it
        self._cut_at: dict[int, int] = {}
        # By feeder and node: what going by that node adds, negative on the right.
        self._vias_m: dict[int, array[float]] = {}
        self._homeward_m: dict[int, np.ndarray] = {}  # by substation and node

    def cut_at(self, feeders: Sequence[int]) -> int:
        """The `turbine_of` each edge across these feeders: a mask far shorter than `cuts`.

        It comes before any other use of them.
        """
        mask = 0
        for feeder in feeders if self._avoids_crossings else ():
            if feeder not in self.cuts:
                self._study(feeder)
            mask |= self._cut_at[feeder]
        return mask

    def round_m(self, feeder: int, ring: Ring) -> float:
        vias_m = self._vias_m[feeder]
        both_sides_m = [vias_m[node] for node in ring]
        return min(max(both_sides_m), -min(both_sides_m))

    def _study(self, feeder: int) -> None:
        points, lows, highs = self._points, self._lows, self._highs
        turbine, substation = int(lows[feeder]), int(highs[feeder])
        path = [points[turbine], points[substation]]
        least_m = self._network.least_lengths_m[feeder] - self._network.rises_m[feeder]
        if least_m > abs(path[1] - path[0]) + STRAIGHT_M:
            path[1:1] = as_complex(self._network.cables[feeder].path_m[1:-1])
        is_cut = np.zeros(len(lows), dtype=bool)
        is_left, apart_m = np.zeros(len(points), dtype=bool), np.full(len(points), np.inf)
        for tail, head in zip(path, path[1:]):
            local = (points - tail) / (head - tail)
            sides = local.imag > 0
            edges = np.flatnonzero(sides[lows] != sides[highs])
            low, high = local[lows[edges]], local[highs[edges]]
            along = low.real + (high.real - low.real) * low.imag / (low.imag - high.imag)
            is_cut[edges[(along > 1e-9) & (along < 1 - 1e-9)]] = True
            distances_m = abs(local - local.real.clip(0, 1)) * abs(head - tail)
            is_left = np.where(distances_m < apart_m, sides, is_left)
            apart_m = np.minimum(apart_m, distances_m)
        is_cut &= highs != substation  # shortest routes to one place never cross
        self.cuts[feeder] = mask_of_array(np.flatnonzero(is_cut))
        self._cut_at[feeder] = mask_of_array(lows[is_cut])
        homeward_m = self._homeward(substation)
        vias_m = np.maximum(abs(points - points[turbine]) + homeward_m - homeward_m[turbine], 0)
        signed_m = np.where(is_left, vias_m, -vias_m).astype(np.float32)
        self._vias_m[feeder] = array("f", signed_m.tobytes())

    def _homeward(self, substation: int) -> np.ndarray:
        if substation not in self._homeward_m:
            network, feeders = self._network, np.flatnonzero(self._highs == substation)
            lengths_m = abs(self._points - self._points[substation])
            lengths_m[self._lows[feeders]] = (network.least_lengths_m - network.rises_m)[feeders]
            self._homeward_m[substation] = lengths_m
        return self._homeward_m[substation]
