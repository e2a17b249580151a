"""One short tour through a group: Clarke and Wright's savings, then local improvement."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

Lengths = Sequence[Sequence[float]]  # a square table whose node 0 is the substation

LEAST_GAIN_M = 1e-4
LONGEST_MOVED_RUN = 3


def short_tour(lengths_m: Lengths) -> list[int]:
    """Every node once, starting with 0."""
    tour = _savings_tour(lengths_m)
    while (better := next(_improvements(tour, lengths_m), None)) is not None:
        tour = better
    return tour


def _savings_tour(lengths_m: Lengths) -> list[int]:
    turbines = range(1, len(lengths_m))
    path_of = {turbine: [turbine] for turbine in turbines}

    def saving_m(pair: tuple[int, int]) -> float:
        a, b = pair
        return lengths_m[0][a] + lengths_m[0][b] - lengths_m[a][b]

    for a, b in sorted(itertools.combinations(turbines, 2), key=saving_m, reverse=True):
        first, second = path_of[a], path_of[b]
        if first is not second and a in (first[0], first[-1]) and b in (second[0], second[-1]):
            head = first if first[-1] == a else first[::-1]
            joined = head + (second if second[0] == b else second[::-1])
            path_of.update(dict.fromkeys(joined, joined))
    return [0, *path_of[1]]


def _improvements(tour: list[int], lengths_m: Lengths) -> Iterator[list[int]]:
    """Shorter tours that reverse a run of turbines, or move a short run elsewhere."""
    closed = [*tour, 0]
    for first, last in itertools.combinations_with_replacement(range(1, len(tour)), 2):
        before, head, tail, after = closed[first - 1], tour[first], tour[last], closed[last + 1]
        joints_m = lengths_m[before][head] + lengths_m[tail][after]
        run = tour[first : last + 1]
        if lengths_m[before][tail] + lengths_m[head][after] < joints_m - LEAST_GAIN_M:
            yield tour[:first] + run[::-1] + tour[last + 1 :]
        if len(run) > LONGEST_MOVED_RUN:
            continue
        gain_m = joints_m - lengths_m[before][after]
        rest = tour[:first] + tour[last + 1 :]
        for place, (a, b) in enumerate(zip(rest, [*rest[1:], 0]), start=1):
            for piece in (run, run[::-1]):
                added_m = lengths_m[a][piece[0]] + lengths_m[piece[-1]][b] - lengths_m[a][b]
                if added_m < gain_m - LEAST_GAIN_M:
                    yield rest[:place] + piece + rest[place:]
