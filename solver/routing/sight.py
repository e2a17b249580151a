"""Which obstacles a straight line runs into, and which bar the way round a peg."""

from __future__ import annotations

import cmath
import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from ..geometry.segments import runs_of
from .masks import mask_of_array
from .obstacles import GRAZE_M, Obstacles
from .walls import Sightline, WallIndex, crosses_any

_MOST_ONE_BY_ONE = 48  # pegs and walls; numpy is quicker with more
_CELLS_PER_NODE = 3
_MOST_CELLS = 250  # each way, so that a cell's number fits 16 bits, which sort in linear time
_ROW = 256  # a cell's number is its column times this, plus its level
_MARGIN_M = 0.01
_KEPT_BYTES = 40e6

_PermanentWalls = list[tuple[int, list[tuple[complex, complex]]]]  # each with its obstacle's bit


class Sight:
    """Answers are masks of the obstacles' bits."""

    def __init__(self, obstacles: Obstacles, whole: Sight | None = None) -> None:
        """Obstacles that `with_fences` made can use the cells of the `whole` that they are from."""
        self._obstacles = obstacles
        self._inner_radii_m = obstacles.radius_array_m - GRAZE_M
        self._cells: _Cells = whole._cells if whole else _cells_of(obstacles)
        self._permanent_walls: _PermanentWalls = (
            whole._permanent_walls if whole else _permanent_walls_of(obstacles)
        )

    def met_by_line(self, line: Sightline, first: int | None, last: int | None) -> tuple[int, int]:
        """What a line runs into, and the cables near it that are yet to be tested.

        It runs from and to these nodes, if any.
        """
        obstacles, (start, turn, _, to_m) = self._obstacles, line
        near = self._cells.along(start, start + to_m / turn)
        cables = near & obstacles.cable_mask | obstacles.fence_mask
        near >>= obstacles.key_count
        mask, centres, permanent = 0, obstacles.centres, self._permanent_walls
        items: list[int] = []
        while near and len(items) < _MOST_ONE_BY_ONE:
            items.append(near.bit_length() - 1)
            near ^= 1 << items[-1]
        if near:  # as along a detailed zone
            left_m = ((obstacles.centre_array - start) * turn).imag
            items = (np.abs(left_m) < self._inner_radii_m).nonzero()[0].tolist()
            mask, cables = self.all_crossed(line), 0
        for item in items:
            if item >= len(centres):
                bit, walls = permanent[item - len(centres)]
                if crosses_any(line, walls):
                    mask |= 1 << bit
                continue
            centre, radius_m = centres[item], obstacles.radii_m[item] - GRAZE_M
            local = (centre - start) * turn
            if (
                abs(local.imag) < radius_m
                and abs(local - min(max(local.real, 0), to_m)) < radius_m
                and (first is None or abs(centre - centres[first]) >= radius_m + GRAZE_M)
                and (last is None or abs(centre - centres[last]) >= radius_m + GRAZE_M)
            ):
                mask |= 1 << obstacles.peg_bits[item]
        return mask, cables

    def crossed_among(self, line: Sightline, cables: int) -> int:
        """Those in a mask of a few cables that a line crosses."""
        mask, known = 0, self._walls_by_bit
        while cables:
            bit = cables.bit_length() - 1
            cables ^= (own := 1 << bit)
            if crosses_any(line, known[bit]):
                mask |= own
        return mask

    def all_crossed(self, line: Sightline) -> int:
        """Whatever has a wall that a line crosses."""
        return self._index.crossed(line)

    def spokes(self, peg: int) -> list[tuple[float, int]]:
        """The (bearing, bit) of each place where an obstacle bars the way round a peg."""
        obstacles = self._obstacles
        centre, radius_m = obstacles.centres[peg], obstacles.radii_m[peg]
        off_rim_m = np.abs(np.abs(obstacles.centre_array - centre) - radius_m)
        spokes = [
            (cmath.phase(obstacles.centres[other] - centre), obstacles.peg_bits[other])
            for other in (off_rim_m < self._inner_radii_m).nonzero()[0].tolist()
            if obstacles.centres[other] != centre
        ]
        reach_m = radius_m + obstacles.corner_radius_m / 10  # a wall that all but touches counts
        return spokes + self._index.spokes(centre, radius_m, reach_m)

    @cached_property
    def _index(self) -> WallIndex:
        return WallIndex(self._obstacles.walls)

    @cached_property
    def _walls_by_bit(self) -> dict[int, list[tuple[complex, complex]]]:
        by_bit = defaultdict(list)
        for tail, head, bit in zip(*(column.tolist() for column in self._obstacles.walls)):
            by_bit[bit].append((tail, head))
        return by_bit


def _permanent_walls_of(obstacles: Obstacles) -> _PermanentWalls:
    walls = obstacles.walls.only(obstacles.walls.bits >= obstacles.key_count)
    return [(bit, [(a, b)]) for a, b, bit in zip(*(column.tolist() for column in walls))]


def _cells_of(obstacles: Obstacles) -> _Cells:
    """The items are the cables and links by key, then the pegs, then the permanent walls."""
    (tails, heads, bits), pegs = obstacles.walls, obstacles.centre_array
    key_count, nodes = obstacles.key_count, pegs[: obstacles.node_count]
    is_permanent = bits >= key_count
    items = np.where(is_permanent, key_count + len(pegs) - 1 + np.cumsum(is_permanent), bits)
    return _Cells(
        np.concatenate([pegs, tails]),
        np.concatenate([pegs, heads]),
        np.concatenate([obstacles.radius_array_m, np.zeros(len(bits))]),
        np.concatenate([key_count + np.arange(len(pegs)), items]),
        math.sqrt(np.ptp(nodes.real) * np.ptp(nodes.imag) / (_CELLS_PER_NODE * len(nodes))),
    )


class _Cells:
    """A square grid that tells which items may lie along a line, as a mask."""

    def __init__(
        self,
        tails: np.ndarray,
        heads: np.ndarray,
        radii_m: np.ndarray,
        items: np.ndarray,
        size_m: float,
    ) -> None:
        """Each item is any number of segments with a radius. Lines must keep to their extent."""
        reaches_m, ends = radii_m + _MARGIN_M, np.concatenate([tails, heads])
        extent_m = max(np.ptp(ends.real), np.ptp(ends.imag))
        self._size_m = size_m = max(size_m, extent_m / _MOST_CELLS, 4 * reaches_m.max())
        self._origin = complex(ends.real.min(), ends.imag.min()) - size_m * (1 + 1j)
        tails, spans = (tails - self._origin) / size_m, (heads - tails) / size_m
        # In pieces so short that the corners of each one's box fall in all the cells that it meets.
        reaches = reaches_m / size_m
        longest = np.maximum(np.abs(spans.real), np.abs(spans.imag))
        counts = (longest / (1 - 2 * reaches)).astype(int) + 1
        rows, places = runs_of(counts)
        halves = spans / counts / 2
        middles = tails[rows] + (2 * places + 1) * halves[rows]
        columns, levels = (
            (middle + (np.abs(half) + reaches)[rows] * [[-1], [1]]).astype(np.uint16)
            for middle, half in ((middles.real, halves.real), (middles.imag, halves.imag))
        )
        cells = (columns[:, None] * np.uint16(_ROW) + levels).ravel()
        order = np.argsort(cells, kind="stable")
        self._cells, self._items = cells[order], np.tile(items[rows], 4)[order]
        self._masks: dict[int, int] = {}
        self._most_masks = 8 * _KEPT_BYTES / (items.max() + 1)

    def along(self, start: complex, end: complex) -> int:
        west, east = (start - self._origin) / self._size_m, (end - self._origin) / self._size_m
        if west.real > east.real:
            west, east = east, west
        first, last = int(west.real), int(east.real)
        slope = (east.imag - west.imag) / (east.real - west.real) if first < last else math.nan
        masks, mask, enters = self._masks, 0, int(west.imag)
        for column in range(first, last + 1):
            leaves = int(
                east.imag if column == last else west.imag + (column + 1 - west.real) * slope
            )
            low, high = (enters, leaves) if enters < leaves else (leaves, enters)
            for cell in range(column * _ROW + low, column * _ROW + high + 1):
                mask |= masks[cell] if cell in masks else self._fill(cell)
            enters = leaves
        return mask

    def _fill(self, cell: int) -> int:
        if len(self._masks) > self._most_masks:
            self._masks.clear()
        first, last = self._cells.searchsorted(np.array([cell, cell + 1], dtype=np.uint16))
        self._masks[cell] = mask = mask_of_array(self._items[first:last])
        return mask
