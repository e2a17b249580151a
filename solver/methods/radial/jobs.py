"""Chooses what the annealing tries next: where, on which types, and from which trees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...geometry.segments import as_complex
from ..best_layout import BestLayout
from .annealing import Job, Workshop
from .space import TreeSpace
from .starts import sectors
from .strings import String, StringPool, rooms_beside
from .tolls import Lessons

# Heats and doubts are shares of what a typical link costs.
HOT, WARM, MILD = 0.2, 0.12, 0.08
DOUBTS = (0.1, 0.35, 1.0)  # each job and each combining takes one
FIRST_BATCHES, MOST_BATCHES, BATCHES_PER_TURBINE = 70, 250, 6
GROWTH = 1.4  # of the batches, from round to round
FOCUS_TURBINES, PATCH_TURBINES = 110, 35
LEAST_FREE_STRINGS = 3
RIVAL_TYPES, RIVAL_SHARE = 3, 0.35  # how many choices of types stay in the race; of the rounds


class Focus(NamedTuple):
    """Where a round's jobs work, and on which types."""

    centre: int | None  # a turbine; None: the whole farm
    types: tuple[int, ...]


class JobChooser:
    """Its jobs vary the best layout, or the `latest` trees while there is none."""

    def __init__(
        self,
        space: TreeSpace,
        best: BestLayout,
        lessons: Lessons,
        workshop: Workshop,
        first_edges: Sequence[int],
        rng: np.random.Generator,
    ) -> None:
        self._space, self._best, self._lessons, self._workshop = space, best, lessons, workshop
        self._rng, self._count = rng, space.site.turbine_count
        self.latest = first_edges
        self.focus = Focus(None, space.best_types(first_edges))
        self.focus_size = min(self._count, FOCUS_TURBINES)
        self.string_pool = cache(partial(StringPool, space))  # of a choice of types
        self._rivals: dict[int, tuple[float, tuple[int, ...]]] = {}  # by the largest capacity
        self._most_batches = min(MOST_BATCHES, BATCHES_PER_TURBINE * self._count)
        self._batches = min(FIRST_BATCHES, self._most_batches)

    def lengthen_jobs(self) -> None:
        self._batches = min(round(self._batches * GROWTH), self._most_batches)

    def note_types(self, types: tuple[int, ...], estimate: float) -> None:
        """They become a rival, if no others of their capacity gave trees of so little cost."""
        capacity = self._space.tariff(types).capacity
        if estimate < self._rivals.get(capacity, (math.inf,))[0]:
            self._rivals[capacity] = (estimate, types)

    def move_focus(self) -> None:
        rng, types = self._rng, self._space.best_types(self._base)
        # Other types need the whole farm redone, which takes longer on a large one.
        share = RIVAL_SHARE * (self.focus_size / self._count)
        has_rivals = self._space.loads.type_cap is not None and self._rivals
        if has_rivals and rng.random() < share and (rival := self._rival_types()) != types:
            self.focus = Focus(None, rival)
        elif self._best.layout is None or self.focus_size == self._count:
            self.focus = Focus(None, types)
        else:
            self.focus = Focus(int(rng.integers(self._count)), types)

    def next_job(self) -> Job:
        """It redoes the focus or a patch, starts from promising strings, or warms the best."""
        rng, (centre, types) = self._rng, self.focus
        inside, kept = self.split(types, centre, self.focus_size)
        kind = rng.choice(["afresh", "patch", "promising", "warm"])
        if kind == "patch" and self._best.layout and all(s.cost < math.inf for s in inside):
            inside, kept = self.split(types, self.some_turbine(inside), PATCH_TURBINES)
        free = sorted(turbine for string in inside for turbine in string.turbines)
        drawn = self.string_pool(types).draw(set(free), rng) if kind == "promising" else []
        if kind == "warm":
            capacity, edges, heat = self._some_capacity(types, kept, inside), self._base, WARM
        else:
            capacity, heat = self._some_capacity(types, kept, drawn), MILD if drawn else HOT
            edges = sectors(self._space, kept + drawn, capacity, rng)
        job = self.job(edges, heat, types, free)
        return replace(job, capacity=capacity) if len(job.free) == len(free) else job

    def job(
        self,
        edges: Sequence[int],
        heat: float,
        types: tuple[int, ...] = (),
        free: Sequence[int] = (),
    ) -> Job:
        """By default it frees the whole farm, on the types that suit these edges."""
        rng, lessons = self._rng, self._lessons.copy()
        doubt, seed = self.doubt(), int(rng.integers(2**62))
        free, types = free or range(self._count), types or self._space.best_types(edges)
        if len(free) < self._count:  # a start may have hung a stray turbine on a kept string
            own = set(free)
            strings = self._space.forest(edges).strings().values()
            free = sorted(t for string in strings if not own.isdisjoint(string) for t in string)
        capacity = self._space.tariff(types).capacity
        return Job(edges, free, types, capacity, self._batches, heat, doubt, seed, lessons)

    def doubt(self) -> float:
        """The highest while there is no layout, as tangled trees are slow to lay."""
        return DOUBTS[self._rng.integers(len(DOUBTS)) if self._best.layout else -1]

    def some_turbine(self, strings: Sequence[String]) -> int:
        return int(self._rng.choice([turbine for s in strings for turbine in s.turbines]))

    def split(
        self, types: tuple[int, ...], centre: int | None, size: int
    ) -> tuple[list[String], list[String]]:
        """The strings nearest to a turbine, up to about so many turbines, and the rest."""
        strings = self._workshop.strings_of(self._base, types, self._lessons)
        if centre is None:
            return strings, []
        points = as_complex(self._space.site.xy_m)
        distances_m = np.abs(points - points[centre]).tolist()
        strings.sort(key=lambda string: min(distances_m[turbine] for turbine in string.turbines))
        sizes = np.cumsum([len(string.turbines) for string in strings])
        taken = max(LEAST_FREE_STRINGS, int(np.searchsorted(sizes, size)))
        return strings[:taken], strings[taken:]

    def _rival_types(self) -> tuple[int, ...]:
        """One of the best choices so far, half the time with another in place of a smaller type."""
        rng, capacities = self._rng, self._space.loads.capacities
        rivals = sorted(self._rivals.values())[:RIVAL_TYPES]
        types = sorted(rivals[rng.integers(len(rivals))][1], key=capacities.__getitem__)
        smaller = [index for index, own in enumerate(capacities) if own < capacities[types[-1]]]
        if len(types) > 1 and smaller and rng.random() < 0.5:
            types[rng.integers(len(types) - 1)] = smaller[rng.integers(len(smaller))]
        return tuple(sorted(set(types)))

    def _some_capacity(
        self, types: tuple[int, ...], kept: Sequence[String], taken: Sequence[String]
    ) -> int:
        """Often that of a smaller type. Annealing alone seldom finds that more strings pay."""
        loads, largest = self._space.loads, self._space.tariff(types).capacity
        bays = sum(rooms_beside(self._space, kept).bays)
        unserved = loads.total - sum(string.load for string in kept)
        needs = [*loads.of_turbine, *(string.load for string in taken)]
        least = max(largest / 2, unserved / max(bays, 1), *needs)
        smaller = sorted(c for i in types if least <= (c := loads.capacities[i]) < largest)
        if not smaller or self._rng.random() < 0.5:
            return largest
        return smaller[0 if taken else self._rng.integers(len(smaller))]

    @property
    def _base(self) -> Sequence[int]:
        return self._best.edges or self.latest
