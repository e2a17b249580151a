"""The strings that annealing has met, and the cheapest layout that can be put together from them.

A string is a feeder with the tree behind it. Good ones turn up in different runs, and seldom
all in one.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...monitor import Monitor
from ...routing.masks import mask_of
from .ac_limits import AcTrees
from .forest import Forest
from .space import TreeSpace
from .tolls import Tolls

MOST_STRINGS = 4000  # kept within any one part of the farm
PRICING_STEPS = 150
LAST_BLUR = 0.08  # of a link: the regret at which a string's share falls to 1/e
MOMENTUM = 0.9  # of a price's last step
BEAM_WIDTH = 150
TRIES_PER_PLACE = 4  # in the beam
DRAWING_NOISE = 0.1  # of a link
STRINGS_PER_PROMISING = 10  # only the best tenth are drawn from


class String(NamedTuple):
    turbines: tuple[int, ...]  # sorted
    feeder: int
    edges: tuple[int, ...]
    substation: int  # from 0
    load: int
    cost: float


class Rooms(NamedTuple):
    """What each substation has left."""

    bays: list[int]
    loads: list[int]


class _Offer(NamedTuple):
    regret: float
    covered: int  # as in _Part
    string: String


class _Part(NamedTuple):
    """Some strings that share no turbine."""

    score: float
    covered: int  # a bit per turbine, in the order of the sweep
    built: int
    rooms: Rooms
    unserved_load: int
    strings: tuple[String, ...]


def rooms_beside(space: TreeSpace, strings: Iterable[String]) -> Rooms:
    count = space.site.turbine_count
    rooms = Rooms(space.most_children[count:], space.most_load[count:])
    for string in strings:
        rooms.bays[string.substation] -= 1
        rooms.loads[string.substation] -= string.load
    return rooms


class StringPool:
    """The cheapest string so far for each feeder and set of turbines, on one choice of types."""

    def __init__(self, space: TreeSpace, types: tuple[int, ...]) -> None:
        self._space, self._tariff = space, space.tariff(types)
        self._strings: dict[tuple[tuple[int, ...], int], String] = {}
        self._regrets: dict[tuple[tuple[int, ...], int], float] = {}  # when last priced, in links

    def add(self, strings: Iterable[String]) -> None:
        for string in strings:
            key = (string.turbines, string.feeder)
            if string.cost < (self._strings[key].cost if key in self._strings else np.inf):
                self._strings[key] = string

    def draw(self, free: set[int], rng: np.random.Generator) -> list[String]:
        """Promising strings among these turbines that share none. They seldom cover them all."""
        keys = [key for key in self._regrets if free.issuperset(key[0])]
        regrets = [self._regrets[key] for key in keys] - rng.gumbel(0, DRAWING_NOISE, len(keys))
        drawn, left = [], set(free)
        for index in np.argsort(regrets)[: len(keys) // STRINGS_PER_PROMISING].tolist():
            if left.issuperset(keys[index][0]):
                left.difference_update(keys[index][0])
                drawn.append(self._strings[keys[index]])
        return drawn

    def combine(
        self, kept: Sequence[String], order: Sequence[int], tolls: Tolls, monitor: Monitor
    ) -> list[int] | None:
        """The edges of the kept strings, and of the best that it finds for the other turbines.

        `order` sweeps over those. Raises StoppedError when the monitor expires.
        """
        place = {turbine: index for index, turbine in enumerate(order)}
        free = set(order)
        strings = [string for string in self._strings.values() if free.issuperset(string.turbines)]
        places = np.array([place[turbine] for string in strings for turbine in string.turbines])
        if len(np.unique(places)) < len(order):
            return None
        sizes = np.array([len(string.turbines) for string in strings])
        surcharges = tolls.flat_costs - self._space.likely_flat_costs
        edges = [edge for string in strings for edge in string.edges]
        costs = np.add.reduceat(surcharges[edges], np.cumsum(sizes) - sizes)
        costs = (costs + [string.cost for string in strings]) / self._tariff.link_cost
        regrets = _regrets(costs, places, sizes, monitor)
        # Each string waits at the first of its turbines that the sweep meets.
        waiting: list[list[_Offer]] = [[] for _ in order]
        for rank, index in enumerate(np.argsort(regrets, kind="stable").tolist()):
            string, regret = strings[index], float(regrets[index])
            key = (string.turbines, string.feeder)
            if rank < MOST_STRINGS:
                self._regrets[key] = regret
                own = [place[turbine] for turbine in string.turbines]
                waiting[min(own)].append(_Offer(regret, mask_of(own), string))
            else:
                del self._strings[key]
                self._regrets.pop(key, None)
        chosen = self._sweep(kept, waiting, tolls, monitor)
        return [edge for string in chosen for edge in string.edges] or None

    def _sweep(
        self,
        kept: Sequence[String],
        waiting: list[list[_Offer]],
        tolls: Tolls,
        monitor: Monitor,
    ) -> tuple[String, ...]:
        """A beam search that always serves the first turbine left. Empty if it finds no way."""
        space, count = self._space, len(waiting)
        unserved = space.loads.total - sum(string.load for string in kept)
        built = mask_of(edge for string in kept for edge in string.edges)
        # By the first turbine left, and then by all that are covered and the room that they take.
        parts: list[dict[tuple[int, ...], _Part]] = [{} for _ in range(count + 1)]
        is_limited = any(s.max_feeders or s.max_mw for s in space.site.substations)
        parts[0][()] = _Part(0.0, 0, built, rooms_beside(space, kept), unserved, tuple(kept))
        masks: dict[int, tuple[int, int]] = {}  # by a string's id: its edges, and those across
        for rivals, offers in zip(parts, waiting):
            if not rivals or not offers:
                continue
            monitor.check()
            beam = heapq.nsmallest(BEAM_WIDTH, rivals.values(), key=lambda part: part.score)
            for part, (regret, turbines, string) in _best_pairs(beam, offers, count):
                bays, loads = part.rooms.bays.copy(), part.rooms.loads.copy()
                bays[string.substation] -= 1
                loads[string.substation] -= string.load
                unserved = part.unserved_load - string.load
                if min(bays) < 0 or min(loads) < 0 or unserved > sum(bays) * self._tariff.capacity:
                    continue
                if id(string) not in masks:
                    across = 0
                    for edge in string.edges:
                        across |= space.in_the_way[edge]
                    masks[id(string)] = (mask_of(string.edges), across)
                own, across = masks[id(string)]
                score, covered = part.score + regret, part.covered | turbines
                for edge in string.edges if across & part.built else ():
                    toll, clashes = tolls.against(edge, part.built)
                    score += np.inf if clashes else toll / self._tariff.link_cost
                later = parts[(~covered & (covered + 1)).bit_length() - 1]  # its lowest 0
                key = (covered, *bays, *loads) if is_limited else (covered,)
                if score < (later[key].score if key in later else np.inf):
                    rooms, strings = Rooms(bays, loads), (*part.strings, string)
                    later[key] = _Part(score, covered, part.built | own, rooms, unserved, strings)
        return min(parts[count].values(), key=lambda p: p.score).strings if parts[count] else ()


def _best_pairs(
    beam: Sequence[_Part], offers: Sequence[_Offer], turbine_count: int
) -> Iterable[tuple[_Part, _Offer]]:
    """The most promising of the parts and strings that share no turbine."""
    size = turbine_count // 64 + 1

    def words(masks: Iterable[int]) -> np.ndarray:
        packed = b"".join(mask.to_bytes(8 * size, "little") for mask in masks)
        return np.frombuffer(packed, np.uint64).reshape(-1, size).T

    apart = np.ones((len(beam), len(offers)), dtype=bool)
    for covered, own in zip(words(p.covered for p in beam), words(o.covered for o in offers)):
        apart &= (covered[:, None] & own) == 0
    rows, columns = np.nonzero(apart)
    regrets = np.array([offer.regret for offer in offers])
    scores = np.array([part.score for part in beam])[rows] + regrets[columns]
    best = np.argsort(scores, kind="stable")[: TRIES_PER_PLACE * BEAM_WIDTH]
    return ((beam[r], offers[c]) for r, c in zip(rows[best].tolist(), columns[best].tolist()))


def _regrets(
    costs: np.ndarray, places: np.ndarray, sizes: np.ndarray, monitor: Monitor
) -> np.ndarray:
    """Each string's cost less its turbines' prices, which makes unlike parts comparable.

    A string is taken in a share that falls exponentially with that. Prices move until the shares
    cover each turbine once, so they near the duals of the linear programme, without a solver.
    """
    starts = np.cumsum(sizes) - sizes
    prices = np.full(places.max() + 1, np.inf)
    np.minimum.at(prices, places, np.repeat(costs / sizes, sizes))
    drift = np.zeros(len(prices))
    for blur in np.geomspace(1, LAST_BLUR, PRICING_STEPS):
        monitor.check()
        gains = np.add.reduceat((prices + MOMENTUM * drift)[places], starts) - costs
        shares = np.exp(np.clip(gains / blur, -30, 30))
        cover = np.bincount(places, np.repeat(shares, sizes))
        drift = MOMENTUM * drift - blur * np.clip(np.log(cover), -3, 3) / sizes.max()
        prices = prices + drift
    return np.asarray(costs - np.add.reduceat(prices[places], starts))


def string_of(
    space: TreeSpace,
    types: tuple[int, ...],
    forest: Forest,
    turbines: Sequence[int],
    ac: AcTrees | None,
) -> String:
    """These turbines of one feeder, sorted. The cost is infinite if they break a rule."""
    rates, count = space.tariff(types).rates, space.site.turbine_count
    edges, cost = tuple(forest.edge[turbine] for turbine in turbines), 0.0
    for turbine, edge in zip(turbines, edges):
        load = forest.load[turbine]
        cost += space.likely_km[edge] * rates[edge][load] + space.likely_flat_costs[edge]
        if (
            load > rates[edge].capacity
            or forest.child_count[turbine] > space.most_children[turbine]
        ):
            cost = np.inf
        if forest.parent[turbine] >= count:
            head = turbine
    for tree in ac.split(edges) if ac else ():
        cost += np.inf if tree.excess else tree.surcharge
    substation, load = forest.parent[head] - count, forest.load[head]
    return String(tuple(turbines), forest.edge[head], edges, substation, load, float(cost))
