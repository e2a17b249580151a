"""A square grid that tells which items may lie along a line, as a mask."""

from __future__ import annotations

import math

import numpy as np

from ..geometry.segments import runs_of
from .masks import mask_of_array

_MOST_CELLS = 250  # each way, so that a cell's number fits 16 bits, which sort in linear time
_ROW = 256
_MARGIN_M = 0.01
_KEPT_BYTES = 40e6


class Cells:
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
