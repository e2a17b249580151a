"""A first set of rings by Clarke and Wright's savings. It may break rules; annealing mends it."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from ...network import Ring
from ...problem import Pair
from . import tuning
from .balance import balanced
from .space import NO_EDGE, SearchSpace


def savings_rings(space: SearchSpace, start: Sequence[Pair] = ()) -> list[Ring]:
    """Join chains end to end: by locked links, then those of `start`, then by saving."""
    rings = _savings_rings(space, start, across=space.may_join)
    if space.may_join and space.has_limits:  # homes are shared out for rings that return
        return min(rings, _savings_rings(space, start, across=False), key=partial(_excess, space))
    return rings


def _excess(space: SearchSpace, rings: list[Ring]) -> float:
    priced = [space.priced(ring) for ring in rings]
    return sum(sum(space.excess(substation, priced)) for substation in space.substations)


def _savings_rings(space: SearchSpace, start: Sequence[Pair], across: bool) -> list[Ring]:
    """`across`: turbines of different homes may be linked, and each end goes to its own."""
    count = space.turbine_count
    locked = [(a, b) for a, b in space.network.ends[space.network.required].tolist()]
    wanted = [*locked, *start]
    home = _home_substations(space)
    chains = _Chains(space, home)
    for turbine, substation in reversed(wanted):
        if turbine < count <= substation:
            home[turbine] = substation
            chains.fed.setdefault(turbine, []).insert(0, substation)
    for (a, b), times in Counter(start).items():
        if times > 1 and space.may_twin[space.edge[a][b]]:
            chains.alone.add(a)
    if space.may_join and space.smallest_ring == 1:
        chains.alone.update(turbine for turbine, to in chains.fed.items() if len(set(to)) > 1)
    for a, b in wanted:
        if b < count:
            chains.join(a, b, space.max_ring_mw)
    for chain in () if across else chains.distinct():
        lead = chain[-1] if chain[-1] in chains.fed else chain[0]
        for turbine in chain:
            home[turbine] = home[lead]

    for a, b in _links_by_saving(space, np.array(home), across):
        chains.join(a, b, space.secure_ring_mw, minds_ac_limits=space.has_ac_limits)
    rings = [chains.ring(chain) for chain in chains.distinct()]
    return fewer_rings(space, rings, count // space.full_ring) if space.full_ring else rings


def _links_by_saving(space: SearchSpace, home: np.ndarray, across: bool) -> list[list[int]]:
    links = space.network.ends[space.network.ends[:, 1] < space.turbine_count]
    links = links if across else links[home[links[:, 0]] == home[links[:, 1]]]
    first, second = space.weight_table[links, home[links]].T
    savings = first + second + tuning.RADIAL_BIAS * abs(first - second)
    savings -= tuning.SAVED_LINK_WEIGHT * space.weight_table[links[:, 0], links[:, 1]]
    return list(links[np.argsort(-savings, kind="stable")].tolist())


def fewer_rings(space: SearchSpace, rings: list[Ring], ring_count: int) -> list[Ring]:
    """Share the turbines of the smallest rings among the rest, even if that overloads them.

    Annealing sheds an overload far more readily than it empties a ring.
    """
    paths = [list(ring) for ring in sorted(rings, key=len, reverse=True)]
    paths, dissolved = paths[:ring_count], paths[ring_count:]
    weight, power_mw = space.weight, space.power_mw
    loads_mw = [sum(power_mw[turbine] for turbine in path[1:-1]) for path in paths]
    for turbine in (turbine for path in dissolved for turbine in path[1:-1]):
        weight_to, options = weight[turbine], []
        for index, path in enumerate(paths):
            overload = max(0.0, loads_mw[index] + power_mw[turbine] - space.max_ring_mw)
            surplus = max(overload / space.least_power_mw, len(path) - 1 - space.largest_ring)
            surcharge = space.typical_link_cost * surplus**2
            options += [
                (surcharge + weight_to[a] + weight_to[b] - weight[a][b], index, position)
                for position, (a, b) in enumerate(zip(path, path[1:]), start=1)
            ]
        _, index, position = min(options)
        paths[index].insert(position, turbine)
        loads_mw[index] += power_mw[turbine]
    rings = [tuple(path) for path in paths]
    return balanced(space, rings) if space.full_ring else rings


class _Chains:
    def __init__(self, space: SearchSpace, home: list[int]) -> None:
        self.space, self.home = space, home
        self.of = [[turbine] for turbine in range(space.turbine_count)]
        self.fed: dict[int, list[int]] = {}  # turbines that keep a given feeder, and where to
        self.alone: set[int] = set()  # and those that keep two
        self.built = space.required

    def distinct(self) -> list[list[int]]:
        return [chain for turbine, chain in enumerate(self.of) if chain[0] == turbine]

    def ring(self, chain: list[int]) -> Ring:
        home = self.home
        if not self.space.may_join:
            return (home[chain[0]], *chain, home[chain[0]])
        firsts, lasts = (self.fed.get(end, [home[end]]) for end in (chain[0], chain[-1]))
        if len(chain) == 1:
            lasts = [substation for substation in lasts if substation != firsts[0]] or lasts
        return (firsts[0], *chain, lasts[0])

    def join(self, a: int, b: int, most_mw: float, minds_ac_limits: bool = False) -> None:
        space, first, second = self.space, self.of[a], self.of[b]
        edge = space.edge[a][b]
        if first is second or a not in (first[0], first[-1]) or b not in (second[0], second[-1]):
            return
        if (a in self.fed and len(first) > 1) or (b in self.fed and len(second) > 1):
            return
        if a in self.alone or b in self.alone or len(first) + len(second) > space.largest_ring:
            return
        if edge == NO_EDGE or space.conflicts[edge] & self.built:
            return
        joined = (first if first[-1] == a else first[::-1]) + (
            second if second[0] == b else second[::-1]
        )
        if sum(space.power_mw[turbine] for turbine in joined) > most_mw:
            return
        if not minds_ac_limits or not space.priced(self.ring(joined)).is_strained:
            self.built |= space.bit[edge]
            for turbine in joined:
                self.of[turbine] = joined


def _home_substations(space: SearchSpace) -> list[int]:
    """The nearest substation, with full ones made to look farther until they fit."""
    site, count = space.problem.site, space.turbine_count
    distance_m = space.distance_m[:count, count:]
    ring_mw = min(space.max_ring_mw, sum(sorted(space.power_mw)[-space.largest_ring :]))
    room_mw = np.array(
        [
            min(
                math.inf if substation.max_mw is None else substation.max_mw,
                math.inf if bays is None else bays / 2 * ring_mw,
            )
            for substation, bays in zip(site.substations, space.bays)
        ]
    )
    handicap_m = np.zeros(len(room_mw))
    for _ in range(2000):
        home = np.argmin(distance_m + handicap_m, axis=1)
        too_full = np.bincount(home, site.powers_mw, len(room_mw)) > room_mw + 1e-6
        if not too_full.any():
            break
        handicap_m[too_full] += distance_m.max() / 1000
    return (home + count).tolist()
