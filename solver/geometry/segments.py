"""Cables as arrays of straight segments. A point is a complex number, x + iy, in metres."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..layout import Cable, Point
from .boxes import boxes_round, overlapping_boxes


def as_complex(points_m: Sequence[Sequence[float]] | np.ndarray) -> np.ndarray:
    xy_m = np.asarray(points_m, dtype=float).reshape(-1, 2)
    return xy_m[:, 0] + 1j * xy_m[:, 1]


def as_path(points: Sequence[complex]) -> tuple[Point, ...]:
    return tuple((point.real, point.imag) for point in points)


def nearest_on_segment(point: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """The arguments broadcast against each other."""
    span = head - tail
    share = ((point - tail) * span.conj()).real / np.maximum(span.real**2 + span.imag**2, 1e-300)
    return tail + span * np.minimum(np.maximum(share, 0), 1)


def distance_to_segment_m(point: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    return np.abs(point - nearest_on_segment(point, tail, head))


def runs_of(counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Per item of runs that lie end to end: its run, and its place in that."""
    runs = np.repeat(np.arange(len(counts)), counts)
    return runs, np.arange(len(runs)) - (np.cumsum(counts) - counts)[runs]


def directions_of(tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    return (heads - tails) / np.maximum(np.abs(heads - tails), 1e-12)


def offsets_m(
    origin: np.ndarray, direction: np.ndarray, tail: np.ndarray, head: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """How far the ends of each segment lie to the left of a line."""
    turn = direction.conj()
    return ((tail - origin) * turn).imag, ((head - origin) * turn).imag


def straddle(one_m: np.ndarray, other_m: np.ndarray, slack_m: float | np.ndarray) -> np.ndarray:
    """Whether two offsets lie on either side of a line, or within the slack of doing so."""
    return (np.minimum(one_m, other_m) <= slack_m) & (np.maximum(one_m, other_m) >= -slack_m)


def points_near_segments(
    points: np.ndarray, tails: np.ndarray, heads: np.ndarray, reach_m: float | np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of segment indices, each with the index of a point that lies within its reach."""
    turns, reaches_m = directions_of(tails, heads).conj(), np.broadcast_to(reach_m, len(tails))
    lengths_m = np.abs(heads - tails)
    turns[lengths_m < 1e-12] = 1
    boxes = boxes_round(tails, heads, reach_m)
    for rows, near in overlapping_boxes(boxes, boxes_round(points, points)):
        local = (points[near] - tails[rows]) * turns[rows]
        close = beside_m2(local, lengths_m[rows]) < reaches_m[rows] ** 2
        yield rows[close], near[close]


def beside_m2(local: np.ndarray, lengths_m: np.ndarray) -> np.ndarray:
    """The squared distances of points from segments that run along the x axis from 0."""
    beyond_m = np.maximum(np.maximum(-local.real, local.real - lengths_m), 0)
    return beyond_m**2 + local.imag**2


@dataclass(frozen=True)
class Segments:
    """Each array has an entry per segment."""

    cable: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    tail_node: np.ndarray  # -1 at a bend
    head_node: np.ndarray

    @classmethod
    def of(cls, cables: Sequence[Cable]) -> Segments:
        counts = np.array([len(cable.path_m) for cable in cables], dtype=int)
        flat_m = chain.from_iterable(chain.from_iterable([cable.path_m for cable in cables]))
        points = np.fromiter(flat_m, dtype=float).view(complex)
        owners, last = np.repeat(np.arange(len(cables)), counts), np.cumsum(counts) - 1
        nodes = np.full(len(points), -1)
        nodes[last - counts + 1] = [cable.start for cable in cables]
        nodes[last] = [cable.end for cable in cables]
        repeats = (points == np.roll(points, 1)) | (points == points[last][owners])
        kept = np.flatnonzero((nodes >= 0) | ~repeats)
        joined = owners[kept[:-1]] == owners[kept[1:]]
        tails, heads = kept[:-1][joined], kept[1:][joined]
        return cls(owners[tails], points[tails], points[heads], nodes[tails], nodes[heads])


def proper_crossings(
    tail: np.ndarray, head: np.ndarray, other_tail: np.ndarray, other_head: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Whether segments cross, and at what share of the first. The arguments broadcast.

    A crossing on a joint of two segments counts for one of them.
    """
    span, other_span = (head - tail).conj(), (other_head - other_tail).conj()
    parted = (((other_tail - tail) * span).imag > 0) != (((other_head - tail) * span).imag > 0)
    before, after = ((tail - other_tail) * other_span).imag, ((head - other_tail) * other_span).imag
    crosses = parted & ((before > 0) != (after > 0))
    return crosses, before / np.where(crosses, before - after, 1)


def distance_between_segments_m(
    tail: np.ndarray, head: np.ndarray, other_tail: np.ndarray, other_head: np.ndarray
) -> np.ndarray:
    """The four arrays have one shape."""
    points = np.stack([tail, head, other_tail, other_head])
    tails, heads = np.stack([other_tail] * 2 + [tail] * 2), np.stack([other_head] * 2 + [head] * 2)
    gaps_m = distance_to_segment_m(points, tails, heads).min(axis=0)
    return np.where(proper_crossings(tail, head, other_tail, other_head)[0], 0.0, gaps_m)


def boxes_within(
    tails: np.ndarray,
    heads: np.ndarray,
    other_tails: np.ndarray,
    other_heads: np.ndarray,
    reach_m: float | np.ndarray,
) -> np.ndarray:
    """A row per segment and a column per other one: whether their boxes are within reach."""
    middles = ((tails + heads) / 2)[:, None] - (other_tails + other_heads) / 2
    spans, others = ((heads - tails) / 2)[:, None], (other_heads - other_tails) / 2
    near = np.abs(middles.real) <= np.abs(spans.real) + (np.abs(others.real) + reach_m)
    return near & (np.abs(middles.imag) <= np.abs(spans.imag) + (np.abs(others.imag) + reach_m))


def outside_disc(
    tails: np.ndarray, heads: np.ndarray, centre: complex, radius_m: float | np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Segments with any end in a disc moved to its rim, and whether anything is left of each."""
    tail_in, head_in = np.abs(tails - centre) < radius_m, np.abs(heads - centre) < radius_m
    if not (tail_in.any() or head_in.any()):
        return tails, heads, ~tail_in
    direction = np.exp(1j * np.angle(heads - tails))
    local = (centre - tails) / direction
    half_m = np.sqrt(np.maximum(radius_m**2 - local.imag**2, 0))
    leaves, enters = (tails + direction * (local.real + sign * half_m) for sign in (1, -1))
    return np.where(tail_in, leaves, tails), np.where(head_in, enters, heads), ~(tail_in & head_in)
