"""What the search learns from routing its trees, most of all from those that could not be laid.

A cable that bends can be fenced in by the cables across its way, or lack room beside others.
Only laying shows that, so the edges to blame grow dearer until the search does without them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from ...layout import Layout
from ...monitor import Monitor
from ...routing.crowding import Crowd
from ...routing.masks import bits_of, mask_of
from ...routing.router import Router
from .ac_limits import AcTrees, laid_km
from .space import TreeSpace
from .tolls import Lessons

# Tolls and surcharges are shares of what a typical link costs.
FENCE_TOLL = 4.0  # on crossing a link that left a feeder no route
DOUBT_TOLL = 0.5  # on crossing a feeder, where each had a route alone
SURCHARGE = 0.3  # on building a cable that lacked room
FADING, FORGOTTEN = 0.7, 0.01  # what each layout that fits leaves of them, and the least kept
SURPRISE_LINKS = 0.15  # a cable that is longer than foreseen by less is not noted
LONGEST_DETOUR_LINKS = 10  # a feeder that needs more counts as fenced in, which saves searching


class Refusals:
    """Its methods raise StoppedError when the monitor expires."""

    def __init__(self, space: TreeSpace, router: Router, monitor: Monitor) -> None:
        self.lessons = Lessons()
        self._space, self._router, self._monitor = space, router, monitor
        self._budget_m = LONGEST_DETOUR_LINKS * space.link_km * 1e3

    def detours_km(self, edges: Sequence[int]) -> dict[int, float]:
        """Of the feeders that have links in their way. Those links share the blame from now on."""
        network, detours_km = self._space.network, {}
        feeders = [edge for edge in edges if network.flexible[edge]]
        links = mask_of(edges) ^ mask_of(feeders)
        on_courses = self._router.on_courses(links, feeders)[0]
        for feeder in feeders:
            if across := list(bits_of(self._space.in_the_way[feeder] & links)):
                self._monitor.check()
                length_m = self._router.feeder_length(on_courses, feeder, self._budget_m)
                detour_m = min(length_m - network.least_lengths_m[feeder], self._budget_m)
                detours_km[feeder] = float(detour_m) / 1e3
                for link in across:
                    pair = (min(link, feeder), max(link, feeder))
                    self.lessons.detours_km[pair] = detours_km[feeder] / len(across)
        return detours_km

    def learn(self, edges: Sequence[int]) -> None:
        """From trees that could not be laid."""
        space, lessons, built = self._space, self.lessons, mask_of(edges)
        lessons.refused.add(hash(frozenset(edges)))
        if space.ratings.has_ac_limits and self._pass_a_limit_as_laid(edges):
            return
        bending = [edge for edge in edges if space.network.flexible[edge]]
        crossed = [edge for edge in bending if space.in_the_way[edge] & built]
        links = built ^ mask_of(bending)
        if fences := {fence for edge in crossed for fence in self._fences(edge, links)}:
            _charge(lessons.blame, fences, FENCE_TOLL)
        else:  # each has a route, but not all at once
            _charge(lessons.blame, crossed, DOUBT_TOLL)
            bent = [edge for edge in bending if len(space.network.cables[edge].path_m) > 2]
            _charge(lessons.surcharges, {*crossed, *bent} or bending, SURCHARGE)

    def learn_laid(self, crowds: Sequence[Crowd]) -> None:
        """From trees that were laid. Blame is partly a guess, so it fades while they fit."""
        _charge(self.lessons.surcharges, {e for crowd in crowds for e in crowd.edges}, SURCHARGE)
        for shares in () if crowds else (self.lessons.blame, self.lessons.surcharges):
            faded = {edge: share * FADING for edge, share in shares.items() if share > FORGOTTEN}
            shares.clear()
            shares.update(faded)

    def learn_lengths(self, layout: Layout, keeping: Sequence[int] = ()) -> None:
        """Notes the cables that came out far longer than foreseen, but for those in `keeping`."""
        space, extra_km = self._space, self.lessons.extra_km
        if space.site.seabed is None:  # on one, a longer way may be the cheaper
            km = dict(laid_km(space, layout))
            detours_km = self.detours_km(list(km))
            for edge in sorted(km.keys() - set(keeping)):
                extra_km[edge] = float(km[edge] - space.likely_km[edge] - detours_km.get(edge, 0))
                if extra_km[edge] < SURPRISE_LINKS * space.link_km:
                    del extra_km[edge]

    def _pass_a_limit_as_laid(self, edges: Sequence[int]) -> bool:
        """If so, the search counts their feeders' detours from now on."""
        space, longest_km = self._space, self.lessons.longest_km
        layout = self._router.lay(tuple(sorted(edges)), self._monitor).layout
        if layout is None:
            return False
        km = dict(laid_km(space, layout))
        types = space.best_types(edges)
        past = [tree for tree in AcTrees(space, types, km).split(edges) if tree.excess]
        for edge in (edge for tree in past for edge in tree.edges):
            if km[edge] > longest_km.get(edge, space.likely_km[edge]) * (1 + 1e-9):
                longest_km[edge] = km[edge]
        return bool(past)

    def _fences(self, feeder: int, links: int) -> list[int]:
        """The links in a feeder's way that must go for it to have a route."""

        def has_route(mask: int) -> bool:
            self._monitor.check()
            return self._router.feeder_length(mask, feeder, self._budget_m) < np.inf

        if has_route(links):
            return []
        suspects, fences = self._space.in_the_way[feeder] & links, []
        links ^= suspects
        for other in bits_of(suspects):
            if has_route(links | 1 << other):
                links |= 1 << other
            else:
                fences.append(other)
        return fences


def _charge(shares: dict[int, float], edges: Iterable[int], share: float) -> None:
    for edge in edges:
        shares[edge] = shares.get(edge, 0.0) + share
