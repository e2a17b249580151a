"""Cables as arrays of straight segments. A point is a complex number, x + iy, in metres."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..layout import Cable, Point

_DISTANCES_PER_BATCH = 200_000


def as_complex(points_m: Sequence[Sequence[float]] | np.ndarray) -> np.ndarray:
    xy_m = np.asarray(points_m, dtype=float).reshape(-1, 2)
    return xy_m[:, 0] + 1j * xy_m[:, 1]


def as_path(points: Sequence[complex]) -> tuple[Point, ...]:
    return tuple((point.real, point.imag) for point in points)


def nearest_on_segment(point: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """The arguments broadcast against each other."""
    span = head - tail
    return tail + span * np.clip(((point - tail) / np.where(span == 0, 1, span)).real, 0, 1)


def distance_to_segment_m(point: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    return np.abs(point - nearest_on_segment(point, tail, head))


def points_near_segments(
    points: np.ndarray, tails: np.ndarray, heads: np.ndarray, reach_m: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of segment indices, each with the index of a point that lies within reach."""
    step = max(1, _DISTANCES_PER_BATCH // len(points))
    for start in range(0, len(tails), step):
        tail, head = tails[start : start + step], heads[start : start + step]
        span = (head - tail)[:, None]
        aside = ((points - tail[:, None]) * span.conj()).imag
        row, point = np.nonzero(np.abs(aside) < reach_m * np.abs(span))
        close = distance_to_segment_m(points[point], tail[row], head[row]) < reach_m
        yield start + row[close], point[close]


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
        paths = [_without_repeats(cable) for cable in cables]
        counts = np.array([len(path) for path in paths], dtype=int)
        points = as_complex([point for path in paths for point in path])
        last = np.cumsum(counts) - 1
        nodes = np.full(len(points), -1)
        nodes[last - counts + 1] = [cable.start for cable in cables]
        nodes[last] = [cable.end for cable in cables]
        tails = np.delete(np.arange(len(points)), last)
        owners = np.repeat(np.arange(len(cables)), counts - 1)
        return cls(owners, points[tails], points[tails + 1], nodes[tails], nodes[tails + 1])


def _without_repeats(cable: Cable) -> Sequence[Sequence[float]]:
    path = cable.path_m
    if len(path) == 2:
        return path
    bends = [bend for before, bend in zip(path, path[1:-1]) if bend not in (before, path[-1])]
    return [path[0], *bends, path[-1]]
