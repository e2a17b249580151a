"""What the power factor and the voltage limit ask of each feeder's tree, for the search.

It steers the search and proves nothing: the check of the laid layout has the last word.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from ...layout import Layout
from ...seabed.survey import survey
from ...sizing.ac_sizing import AcSizer
from .space import TreeSpace

STEPS_PER_BREACH = 1000  # an excess is counted in whole steps, so that its sums stay exact
BREACHES_PER_EXCESS = 10  # a tenth over a limit weighs as much as one turbine too many
MOST_KNOWN_TREES = 30_000


class Tree(NamedTuple):
    edges: tuple[int, ...]
    turbines: tuple[int, ...]
    surcharge: float  # for types larger than its DC flows need
    excess: int  # 0 if it keeps the limits


class AcTrees:
    """Judges trees on these types. Edges have their likely lengths, but for those in `km`."""

    def __init__(self, space: TreeSpace, types: Sequence[int], km: Mapping[int, float]) -> None:
        catalogue = tuple(space.ratings.cable_types[index] for index in types)
        self._sizer = AcSizer(replace(space.ratings, cable_types=catalogue))
        self._km = [km.get(edge, likely) for edge, likely in enumerate(space.likely_km.tolist())]
        self._ends = space.network.ends.tolist()
        self._powers_mw = space.site.powers_mw.tolist()
        self._judged = lru_cache(MOST_KNOWN_TREES)(self._judge)
        self._tree_of: dict[int, Tree] = {}

    def split(self, edges: Iterable[int]) -> Iterator[Tree]:
        """The edges must make whole trees."""
        touching, waiting = defaultdict(list), []
        for edge in sorted(edges):
            low, high = self._ends[edge]
            if high >= len(self._powers_mw):
                waiting.append((edge, low, -1))
            else:
                touching[low].append((edge, high))
                touching[high].append((edge, low))
        for feeder in waiting:
            walk = [feeder]
            for place, (arrival, turbine, _) in enumerate(walk):
                walk += [(e, other, place) for e, other in touching[turbine] if e != arrival]
            yield self._judged(tuple(walk))

    def build(self, trees: Iterable[Tree]) -> None:
        for tree in trees:
            self._tree_of.update(dict.fromkeys(tree.turbines, tree))

    def holding(self, turbine: int, node: int) -> tuple[Tree, ...]:
        """The built trees of a turbine and of another node, which may be a substation."""
        own = self._tree_of[turbine]
        other = self._tree_of.get(node, own)
        return (own,) if other is own else (own, other)

    def swapped(self, trees: Sequence[Tree], dropped: int, added: int) -> list[Tree]:
        return list(self.split(added if e == dropped else e for tree in trees for e in tree.edges))

    def _judge(self, walk: tuple[tuple[int, int, int], ...]) -> Tree:
        edges, turbines, parents = zip(*walk)
        surcharge, excess = self._sizer.tree_surcharge(
            list(parents), [self._km[e] for e in edges], [self._powers_mw[t] for t in turbines]
        )
        steps = math.ceil(min(excess, 100) * BREACHES_PER_EXCESS * STEPS_PER_BREACH)
        return Tree(edges, turbines, surcharge, steps)


def weight(trees: Iterable[Tree], breach_price: float) -> float:
    return sum(tree.surcharge + breach_price * tree.excess / STEPS_PER_BREACH for tree in trees)


def laid_km(space: TreeSpace, layout: Layout) -> Iterator[tuple[int, float]]:
    """Each cable's edge, and its installed length."""
    for cable in layout.cables:
        route_m = survey(space.site.seabed, cable.path_m).length_m
        yield space.network.edge_of[cable.pair], space.ratings.installed_length_m(route_m) / 1e3
