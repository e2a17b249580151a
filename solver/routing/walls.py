"""Straight walls, each with the bit of its obstacle: those that a line or a circle meets."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.segments import beside_m2
from .masks import mask_of_array

# A straight line: its start, the turn that brings it onto the x axis, and from and to where it
# counts along that. It is a plain tuple, as one is made for every tangent.
Sightline = tuple[complex, complex, float, float]


def crosses_any(line: Sightline, walls: Sequence[tuple[complex, complex]]) -> bool:
    start, turn, from_m, to_m = line
    for tail, head in walls:
        one, other = (tail - start) * turn, (head - start) * turn
        if (one.imag > 0) != (other.imag > 0):
            met_m = (other.real * one.imag - one.real * other.imag) / (one.imag - other.imag)
            if from_m <= met_m <= to_m:
                return True
    return False


class Walls(NamedTuple):
    tails: np.ndarray
    heads: np.ndarray
    bits: np.ndarray

    @classmethod
    def along(cls, points: Sequence[complex] | np.ndarray, bit: int) -> Walls:
        line = np.asarray(points, dtype=complex)
        return cls(line[:-1], line[1:], np.full(len(line) - 1, bit))

    @classmethod
    def joined(cls, parts: Sequence[Walls]) -> Walls:
        return cls(*map(np.concatenate, zip(cls.along([0j], 0), *parts)))

    def only(self, chosen: np.ndarray) -> Walls:
        return Walls(self.tails[chosen], self.heads[chosen], self.bits[chosen])


class WallIndex:
    """The walls lie from west to east, so that each question looks at one slice of them."""

    def __init__(self, walls: Walls) -> None:
        walls = walls.only(walls.tails != walls.heads)
        walls = walls.only(np.argsort(np.minimum(walls.tails.real, walls.heads.real)))
        self._ends, self._bits = np.array(walls[:2]), walls.bits
        self._wests_m = self._ends.real.min(axis=0).tolist()
        self._easts_m = np.maximum.accumulate(self._ends.real.max(axis=0)).tolist()
        self._origin = complex(self._ends[0, 0]) if len(self._bits) else 0j
        local = self._ends.T.ravel() - self._origin
        self._xs_m, self._ys_m = local.real.copy(), local.imag.copy()  # tail, head, tail, head
        self._middles = self._ends.mean(axis=0)
        self._half_lengths_m = np.abs(self._ends[0] - self._middles)

    def crossed(self, line: Sightline) -> int:
        """A mask of the walls that a line crosses."""
        start, turn, from_m, to_m = line
        east, north = turn.real, -turn.imag
        first, last = self._between(start.real + east * from_m, start.real + east * to_m)
        if first >= last:
            return 0
        start -= self._origin
        xs_m, ys_m = self._xs_m[2 * first : 2 * last], self._ys_m[2 * first : 2 * last]
        left_m = ys_m * east
        left_m -= xs_m * north
        line_m = start.imag * east - start.real * north
        sides = (left_m > line_m).view(np.uint16)  # a byte for each end of a wall
        walls = ((sides == 0x0100) | (sides == 0x0001)).nonzero()[0]
        if not len(walls):
            return 0
        # As complex numbers, the tail's figure and the head's come in one look-up.
        left_m = left_m.view(complex)[walls] - complex(line_m, line_m)
        along_m = xs_m.view(complex)[walls] * east + ys_m.view(complex)[walls] * north
        met_m = (along_m * left_m.conj()).imag / (left_m.real - left_m.imag)
        start_m = start.real * east + start.imag * north
        walls = walls[(met_m >= start_m + from_m) & (met_m <= start_m + to_m)]
        return mask_of_array(self._bits[first:last][walls])

    def spokes(self, centre: complex, radius_m: float, reach_m: float) -> list[tuple[float, int]]:
        """The (bearing, bit) of each place where a wall cuts a circle, or comes within reach."""
        near = slice(*self._between(centre.real - reach_m, centre.real + reach_m))
        within = np.abs(self._middles[near] - centre) < self._half_lengths_m[near] + reach_m
        walls = within.nonzero()[0] + near.start
        if not len(walls):
            return []
        tails, heads = self._ends.take(walls, axis=1) - centre
        lengths_m = np.abs(heads - tails)
        directions = (heads - tails) / lengths_m
        local = tails / directions
        along_m = np.sqrt(np.maximum(radius_m**2 - local.imag**2, 0)) * [[-1], [1]]
        cuts = (local.real <= along_m) & (along_m <= local.real + lengths_m)
        cuts &= beside_m2(-local, lengths_m) < reach_m**2
        bearings = np.angle((directions * (along_m + 1j * local.imag))[cuts])
        return list(zip(bearings.tolist(), self._bits[walls[cuts.nonzero()[1]]].tolist()))

    def _between(self, one_m: float, other_m: float) -> tuple[int, int]:
        west_m, east_m = (one_m, other_m) if one_m < other_m else (other_m, one_m)
        return bisect_left(self._easts_m, west_m - 1), bisect_right(self._wests_m, east_m + 1)
