"""Cables as arrays of straight segments. A point is a complex number, x + iy, in metres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..layout import Cable, Point


def as_complex(points_m: Sequence[Sequence[float]] | np.ndarray) -> np.ndarray:
    xy_m = np.asarray(points_m, dtype=float).reshape(-1, 2)
    return xy_m[:, 0] + 1j * xy_m[:, 1]


def as_path(points: Sequence[complex]) -> tuple[Point, ...]:
    return tuple((point.real, point.imag) for point in points)


def distance_to_segment_m(point: np.ndarray, tail: np.ndarray, head: np.ndarray) -> np.ndarray:
    """The arguments broadcast against each other."""
    length_m = np.abs(head - tail)
    direction = np.where(length_m > 0, head - tail, 1) / np.where(length_m > 0, length_m, 1)
    local = (point - tail) * direction.conj()
    return np.abs(local - np.clip(local.real, 0, length_m))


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
