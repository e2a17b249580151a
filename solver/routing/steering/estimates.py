"""What a cable will cost once it has been steered, judged before anything is in its way."""

from __future__ import annotations

import weakref
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ...geometry.segments import Segments, as_complex
from ...layout import Cable
from ...problem import Pair, Problem
from .lattice import Lattice
from .terrain import Terrain

_STATIONS, _LANES, _MOST_CHANGE, _SAMPLES = 7, 12, 6, 8
_LANE_SHARE = 0.028  # of the straight distance
_WIDEST_M = 2000.0  # a wider swerve is seldom free of other cables
_WORTH_A_LOOK = 0.003  # of the cable's own cost
_REALISED_SHARE = 0.9  # of a saving, as other cables take some of the room
_CABLES_PER_BATCH = 40

_LATEST: dict[int, tuple[object, Estimates]] = {}  # by the id of a site, for as long as it lives


class Estimates:
    def __init__(self, terrain: Terrain, nodes: np.ndarray) -> None:
        self.terrain, self._nodes = terrain, nodes
        self._straight: dict[Pair, tuple[float, float]] = {}
        self.turbines_alone: Estimates | None = None  # shared by sites that differ in substations

    def extra_cost(self, pair: Pair, line: Sequence[complex] | np.ndarray) -> float:
        """What the seabed will add to a route of this length.

        Steering saves it as much as it would save the straight line, or the same share.
        """
        own = self._owner(pair)
        return own._less_saving(pair, own.terrain.extra_cost(line, pair), len(line) == 2)

    def extra_costs(self, cables: Sequence[Cable], check_stop: Callable[[], None]) -> np.ndarray:
        """The same for many cables, as they are drawn."""
        found = np.zeros(len(cables))
        for own in dict.fromkeys(self._owner(cable.pair) for cable in cables):
            terrain, nodes = own.terrain, range(len(own._nodes))
            places = [at for at, cable in enumerate(cables) if self._owner(cable.pair) is own]
            for first in range(0, len(places), _CABLES_PER_BATCH):
                batch = places[first : first + _CABLES_PER_BATCH]
                lines = Segments.of([cables[at] for at in batch])
                costs = terrain.costs(lines.tail, lines.head, nodes)
                costs -= terrain.cost_per_m * np.abs(lines.head - lines.tail)
                for at, extra in zip(batch, np.bincount(lines.cable, costs).tolist()):
                    check_stop()
                    found[at] = own._less_saving(
                        cables[at].pair, extra, len(cables[at].path_m) == 2
                    )
        return found

    def _owner(self, pair: Pair) -> Estimates:
        shared = self.turbines_alone
        return shared if shared and max(pair) < len(shared._nodes) else self

    def _less_saving(self, pair: Pair, extra: float, is_straight: bool) -> float:
        if extra <= 0:
            return 0.0
        if pair not in self._straight:
            self._straight[pair] = self._look_round(pair, extra if is_straight else None)
        straight_extra, saving = self._straight[pair]
        return extra - (saving * min(1.0, extra / straight_extra) if saving else 0.0)

    def _look_round(self, pair: Pair, extra: float | None) -> tuple[float, float]:
        """The straight line's extra cost, and how much less the best line near it costs."""
        terrain, (tail, head) = self.terrain, self._nodes[list(pair)]
        length_m = abs(head - tail)
        extra = terrain.extra_cost([tail, head], pair) if extra is None else extra
        if extra < _WORTH_A_LOOK * terrain.cost_per_m * length_m:
            return extra, 0.0
        lane_m = min(_LANE_SHARE * length_m, _WIDEST_M / _LANES)
        lattice = Lattice(np.linspace(tail, head, _STATIONS), lane_m, _LANES, _MOST_CHANGE)
        lattice.price(partial(terrain.costs, ends=pair, most_samples=_SAMPLES))
        cost = terrain.cost(lattice.line(lattice.cheapest()[1]), pair)
        return extra, _REALISED_SHARE * max(0.0, extra + terrain.cost_per_m * length_m - cost)


def estimates_for(problem: Problem) -> Estimates | None:
    """None without a seabed. They are kept with the site, as a run asks many times."""
    seabed, site = problem.site.seabed, problem.site
    if seabed is None:
        return None
    settings = (problem.ratings, problem.rules)
    known = _LATEST.get(id(site))
    if known is None or known[0] != settings:
        if known is None:
            weakref.finalize(site, _LATEST.pop, id(site), None)
        estimates = Estimates(Terrain(problem, seabed), as_complex(site.xy_m))
        known = _LATEST[id(site)] = (settings, estimates)
    return known[1]
