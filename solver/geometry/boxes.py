"""Finds the few pairs of things that lie near each other, by their bounding boxes."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

_ROWS_PER_BATCH = 128
_COMPARISONS_PER_BATCH = 400_000


def boxes_round(
    tails: np.ndarray, heads: np.ndarray, margin_m: float | np.ndarray = 0.0
) -> np.ndarray:
    """Rows of west, south, east and north. Boxes that overlap still do in single precision."""
    boxes = np.empty((4, len(tails)), dtype=np.float32)
    for axis, ends_m in enumerate(((tails.real, heads.real), (tails.imag, heads.imag))):
        boxes[axis] = np.minimum(*ends_m) - margin_m
        boxes[axis + 2] = np.maximum(*ends_m) + margin_m
    return boxes


def overlapping_boxes(
    boxes: np.ndarray, others: np.ndarray | None = None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of index pairs, in order. Without `others`, each box meets the later ones.

    It is quickest where boxes that follow each other lie together.
    """
    among = boxes if others is None else others
    step = max(_ROWS_PER_BATCH, _COMPARISONS_PER_BATCH // max(1, among.shape[1]))
    for first in range(0, boxes.shape[1], step):
        batch, skipped = boxes[:, first : first + step], first if others is None else 0
        around = np.concatenate([batch[:2].min(axis=1), batch[2:].max(axis=1)])
        near = np.flatnonzero(_overlap(around, among[:, skipped:])) + skipped
        places = np.flatnonzero(_overlap(batch[:, :, None], among.take(near, axis=1)))
        rows = places // max(1, len(near))
        rows, columns = rows + first, near[places - rows * len(near)]
        if others is None:
            later = np.flatnonzero(rows < columns)
            rows, columns = rows[later], columns[later]
        yield rows, columns


def _overlap(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    found = other[0] <= one[2]
    found &= other[1] <= one[3]
    found &= other[2] >= one[0]
    found &= other[3] >= one[1]
    return found
