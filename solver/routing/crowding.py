"""Places where a laid layout had no room, and how far another layout would overfill them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from .route_finder import Route

Gate = tuple[complex, complex]  # from one side of a gap to the other
_END_SHARE = 1e-6  # of a gate: a cable that ends on a side of it does not pass through
_KEPT_ROUTES = 5_000  # each holds on to kilobytes of masks, long after the router has dropped it


class Crowd(NamedTuple):
    """There is room for only so many of these edges, and of the feeders routed through the gate."""

    edges: frozenset[int]
    room: int
    gate: Gate | None = None


def all_but_one(edges: Iterable[int]) -> Crowd:
    distinct = frozenset(edges)
    return Crowd(distinct, len(distinct) - 1)


def passes_through(gate: Gate, points: Iterable[complex]) -> bool:
    local = [(point - gate[0]) / (gate[1] - gate[0]) for point in points]
    for tail, head in zip(local, local[1:]):
        if (tail.imag > 0) != (head.imag > 0):
            share = tail.real + (head.real - tail.real) * tail.imag / (tail.imag - head.imag)
            if _END_SHARE < share < 1 - _END_SHARE:
                return True
    return False


class Crowding:
    def __init__(self, crowds: Sequence[Crowd]) -> None:
        self._crowds = crowds
        self._passed: dict[Route, list[int]] = {}  # by route: the crowds whose gates it passes

    def surplus(self, edges: set[int], routes: Mapping[int, Route]) -> tuple[int, list[int]]:
        """How many cables too many, of these edges and of the feeders on these routes.

        With it come all of them that lie where there are too many.
        """
        if len(self._passed) > _KEPT_ROUTES:
            self._passed.clear()
        counts = [len(edges & crowd.edges) - crowd.room for crowd in self._crowds]
        for route in routes.values():
            if route not in self._passed:
                self._passed[route] = self._gates_passed(route)
            for index in self._passed[route]:
                counts[index] += 1
        full = {index for index, count in enumerate(counts) if count > 0}
        crowded = [edge for index in full for edge in edges & self._crowds[index].edges]
        crowded += [f for f, route in routes.items() if not full.isdisjoint(self._passed[route])]
        return sum([counts[index] for index in full]), crowded

    def _gates_passed(self, route: Route) -> list[int]:
        points = [point for leg in route.legs for point in (leg.start, leg.end)]
        gates = enumerate(crowd.gate for crowd in self._crowds)
        return [index for index, gate in gates if gate and passes_through(gate, points)]
