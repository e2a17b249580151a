"""Measures where cables lie too near each other. It shares nothing with the router."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from shapely.geometry import LineString

from ..electrical.circuits import find_circuits
from ..layout import Cable, Layout, Point
from ..problem import GeometryRules
from ..site import Site

KEPT_SHARE = 0.98  # of a distance or radius counts as all of it, as arcs are drawn as chords
APPROACH_SLACK_M = 0.5
SHORTEST_STRETCH_M = 0.05
SEGMENTS_PER_BATCH = 128

_Span = tuple[np.ndarray, np.ndarray]  # from and to, in metres along a segment; empty if from > to


@dataclass(frozen=True)
class TightStretch:
    """A part of one cable that is nearer to others than it should be."""

    cable: Cable
    others: tuple[Cable, ...]
    path_m: tuple[Point, ...]
    length_m: float
    gap_m: float  # the least distance from this part to any of them
    needed_m: float  # the most that is asked, between it and any of them
    in_one_ring: bool  # whether one of them belongs to its own ring


def tight_km(stretches: Iterable[TightStretch]) -> float:
    return math.fsum(stretch.length_m for stretch in stretches) / 1000


def find_tight_stretches(site: Site, rules: GeometryRules, layout: Layout) -> list[TightStretch]:
    """Both cables of a tight pair count, outside the approach of a node at which both end."""
    cables = [cable for cable in layout.cables if cable.route_length_m > 0]
    if len(cables) < 2 or rules.apart_m(in_one_ring=True) <= 0:
        return []
    ring_of = {
        cable.pair: number
        for number, circuit in enumerate(find_circuits(site, layout))
        if circuit.loops
        for cable in circuit.cables
    }
    rings = np.array([ring_of.get(cable.pair, -1 - index) for index, cable in enumerate(cables)])
    spans = defaultdict(list)
    for cable, other, from_m, to_m in _tight_spans(site, rules, cables, rings):
        spans[cable].append((from_m, to_m, other))
    stretches = []
    lines = {
        index: LineString(cables[index].path_m)
        for index in {span[2] for own in spans.values() for span in own}
    }
    for index in sorted(spans):
        for from_m, to_m, others in _merged(spans[index]):
            path_m = _part(cables[index].path_m, from_m, to_m)
            part = LineString(path_m)
            in_one_ring = bool((rings[others] == rings[index]).any())
            stretches.append(
                TightStretch(
                    cables[index],
                    tuple(cables[other] for other in others),
                    path_m,
                    to_m - from_m,
                    min(part.distance(lines[other]) for other in others),
                    rules.apart_m(in_one_ring),
                    in_one_ring,
                )
            )
    return stretches


def _part(path_m: Sequence[Point], from_m: float, to_m: float) -> tuple[Point, ...]:
    places_m = [0.0, *accumulate(map(math.dist, path_m, path_m[1:]))]
    first, last = zip(
        *(np.interp((from_m, to_m), places_m, axis).tolist() for axis in zip(*path_m))
    )
    return (first, *(point for point, m in zip(path_m, places_m) if from_m < m < to_m), last)


def _merged(spans: list[tuple[float, float, int]]) -> list[tuple[float, float, list[int]]]:
    merged: list[tuple[float, float, set[int]]] = []
    for from_m, to_m, other in sorted(spans):
        if merged and from_m <= merged[-1][1] + 1e-6:
            merged[-1] = (merged[-1][0], max(to_m, merged[-1][1]), merged[-1][2] | {other})
        else:
            merged.append((from_m, to_m, {other}))
    return [(a, b, sorted(others)) for a, b, others in merged if b - a >= SHORTEST_STRETCH_M]


def _tight_spans(
    site: Site, rules: GeometryRules, cables: list[Cable], rings: np.ndarray
) -> Iterator[tuple[int, int, float, float]]:
    """A cable, another that is too near, and from where to where along the first."""
    rows = []
    for index, cable in enumerate(cables):
        points, along_m = [complex(*point) for point in cable.path_m], 0.0
        for tail, head in zip(points, points[1:]):
            if tail != head:
                rows.append((index, along_m, tail, head))
                along_m += abs(head - tail)
    owners, starts_m, tails, heads = map(np.array, zip(*rows))
    ends = np.array([cable.pair for cable in cables])[owners]
    nodes = site.xy_m[:, 0] + 1j * site.xy_m[:, 1]
    approaches_m = np.array([rules.approach_m(site, node) for node in range(site.node_count)])

    for one, other in _nearby(tails, heads, owners, rules.apart_m(in_one_ring=True)):
        lengths_m = np.abs(heads[one] - tails[one])
        turn = (heads[one] - tails[one]).conj() / lengths_m
        same_ring = rings[owners[one]] == rings[owners[other]]
        needed_m = KEPT_SHARE * np.where(same_ring, rules.apart_m(True), rules.apart_m())
        low_m, high_m = _near_segment(
            (tails[other] - tails[one]) * turn, (heads[other] - tails[one]) * turn, needed_m
        )
        pieces = [(np.maximum(low_m, 0), np.minimum(high_m, lengths_m))]
        for node in ends[one].T:
            shared = (ends[other] == node[:, None]).any(axis=1)
            radii_m = np.where(shared, approaches_m[node] + APPROACH_SLACK_M, 0.0)
            enters_m, leaves_m = _near_point((nodes[node] - tails[one]) * turn, radii_m)
            leaves_m = np.where(enters_m > leaves_m, np.inf, leaves_m)
            before = [(low_m, np.minimum(high_m, enters_m)) for low_m, high_m in pieces]
            pieces = before + [(np.maximum(low_m, leaves_m), high_m) for low_m, high_m in pieces]
        for low_m, high_m in pieces:
            kept = low_m < high_m
            offsets_m = starts_m[one[kept]]
            columns = (owners[one[kept]], owners[other[kept]])
            spans_m = (offsets_m + low_m[kept], offsets_m + high_m[kept])
            yield from zip(*(column.tolist() for column in (*columns, *spans_m)))


def _nearby(
    tails: np.ndarray, heads: np.ndarray, owners: np.ndarray, reach_m: float
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of segments of different cables whose boxes are within reach, both ways round."""
    west, east = np.sort([tails.real, heads.real], axis=0)
    south, north = np.sort([tails.imag, heads.imag], axis=0)
    west, south = west - reach_m, south - reach_m
    for first in range(0, len(tails), SEGMENTS_PER_BATCH):
        rows = slice(first, first + SEGMENTS_PER_BATCH)
        # A batch runs along a few cables, so most segments are far from all of it.
        around = (west[rows].min() <= east) & (east[rows].max() >= west)
        at = np.flatnonzero(around & (south[rows].min() <= north) & (north[rows].max() >= south))
        near = (west[rows, None] <= east[at]) & (east[rows, None] >= west[at])
        near &= (south[rows, None] <= north[at]) & (north[rows, None] >= south[at])
        one, other = np.nonzero(near & (owners[rows, None] != owners[at]))
        yield first + one, at[other]


def _near_point(points: np.ndarray, radii_m: np.ndarray) -> _Span:
    """The part of the x axis that is within each radius of each point."""
    squared = radii_m**2 - points.imag**2
    half_m = np.where(squared > 0, np.sqrt(np.abs(squared)), -np.inf)
    return points.real - half_m, points.real + half_m


def _near_segment(tails: np.ndarray, heads: np.ndarray, radii_m: np.ndarray) -> _Span:
    """The same for segments: near either end, or where the axis meets a side of its band."""
    spans = [_near_point(tails, radii_m), _near_point(heads, radii_m)]
    aside = 1j * radii_m * (heads - tails) / np.abs(heads - tails)
    for first, last in ((tails + aside, heads + aside), (tails - aside, heads - aside)):
        meets = first.imag * last.imag < 0
        share = first.imag / np.where(meets, first.imag - last.imag, 1)
        at_m = first.real + share * (last.real - first.real)
        spans.append((np.where(meets, at_m, np.inf), np.where(meets, at_m, -np.inf)))
    lows_m, highs_m = zip(*spans)
    return np.min(lows_m, axis=0), np.max(highs_m, axis=0)
