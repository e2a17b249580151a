"""Decides what the next job starts from, and how hot and long it is."""

from __future__ import annotations

import random
from collections.abc import Sequence
from typing import Callable

from ...network import Ring, ring_pairs
from ...problem import Pair
from ...routing.crowding import Crowd
from . import tuning
from .balance import balanced
from .jobs import Burst, Job, JobResult
from .savings import fewer_rings, savings_rings
from .space import SearchSpace

# Promising cables, the surest first, and the number of rings that they should make.
Hint = Callable[[random.Random], tuple[list[Pair], int]]


class Plans:
    def __init__(self, space: SearchSpace, seed: int) -> None:
        self.space = space
        self.hint: Hint | None = None
        self._rng = random.Random(seed)  # nosec B311
        self._opening_count = 0
        self._near_misses: list[tuple[float, list[Ring]]] = []

    def mending(self, rings: list[Ring]) -> Job:
        return Job(rings, self._seed())

    def guessing(self, rings: list[Ring], s_per_turbine: float, heat_links: float) -> Job:
        return Job(rings, self._seed(), self._burst(s_per_turbine, heat_links))

    def opening(self, rings: list[Ring]) -> Job:
        """For a lane. Every other one tries the fewest rings, which annealing seldom reaches."""
        self._opening_count += 1
        if self._opening_count % 2 and not self.space.problem.start:
            rings = fewer_rings(self.space, rings, self.space.fewest_rings)
        return self.guessing(rings, *tuning.LANES_FIRST_BURST)

    def routing(self, rings: list[Ring], crowds: tuple[Crowd, ...]) -> Job:
        """Slow, but it sees what guesses miss: crowds, the clearance and the seabed."""
        space, rng = self.space, self._rng
        region: tuple[int, ...] = ()
        if space.turbine_count >= tuning.LEAST_TURBINES_FOR_REGIONS:
            edges = sorted(edge for crowd in crowds for edge in crowd.edges)
            region = self._some_region(space.network.ends[edges, 0].tolist())
        heat_links = rng.choice(tuning.ROUTED_HEATS_LINKS)
        burst = self._burst(tuning.ROUTED_S_PER_TURBINE, heat_links, region)
        return Job(rings, self._seed(), None, burst, region, crowds)

    def round_edit(self, rings: list[Ring], edited: Sequence[int], heat_links: float) -> Job:
        region = self._around(edited, tuning.EDIT_TURBINES)
        burst = self._burst(tuning.EDIT_S_PER_TURBINE, heat_links, region)
        return Job(rings, self._seed(), burst, region=region)

    def next_job(
        self, rings: list[Ring], is_valid: bool, crowds: tuple[Crowd, ...], work_s: float
    ) -> Job:
        """`rings` are the best so far. The more work has been done, the longer the job."""
        space, rng = self.space, self._rng
        if rng.random() < (tuning.CROWDED_ROUTED_SHARE if crowds else tuning.ROUTED_SHARE):
            return self.routing(rings, crowds)
        region: tuple[int, ...] = ()
        if is_valid and space.turbine_count >= tuning.LEAST_TURBINES_FOR_REGIONS:
            region = self._some_region()
        kind: tuple[float, tuple[float, ...]]
        if self._near_misses and rng.random() < tuning.NEAR_MISS_SHARE:
            kind, rings, region = tuning.NEAR_MISS_JOB, self._near_misses.pop(0)[1], ()
        elif self.hint is not None and rng.random() < tuning.HINTED_SHARE:
            kind, (rings, region) = tuning.HINTED_JOB, self._hinted(self.hint, rings, region)
        else:
            kind = tuning.JOB_FROM_BEST
            if space.full_ring and not is_valid:
                rings = balanced(space, rings)
            elif not region and rng.random() < tuning.FEWER_RINGS_SHARE:
                rings = fewer_rings(space, rings, max(len(rings) - 1, space.fewest_rings))
        growth = work_s / (tuning.S_PER_TURBINE_BEFORE_GROWTH * space.turbine_count)
        s_per_turbine = kind[0] * min(max(1.0, growth), tuning.MOST_GROWTH)
        guessing = self._burst(s_per_turbine, rng.choice(kind[1]), region)
        return Job(rings, self._seed(), guessing, self._burst(*tuning.POLISH_BURST, region), region)

    def note(self, result: JobResult, best_cost: float) -> None:
        """A layout close to the best is annealed again for as long as it gains."""
        is_whole = self.space.turbine_count < tuning.LEAST_TURBINES_FOR_REGIONS
        if result.gained and is_whole and result.cost > best_cost:
            self._near_misses.append((result.cost, result.rings))
        limit = best_cost * (1 + tuning.NEAR_MISS)
        self._near_misses = sorted(miss for miss in self._near_misses if miss[0] < limit)

    def start_anew(self, space: SearchSpace) -> None:
        """Costs have changed."""
        self.space, self._near_misses = space, []

    def _hinted(
        self, hint: Hint, best: list[Ring], region: tuple[int, ...]
    ) -> tuple[list[Ring], tuple[int, ...]]:
        """Rings from the hint, or only in place of the best ones in a region; and their region."""
        space, inside = self.space, set(region)
        pairs, ring_count = hint(self._rng)
        kept = [r for r in best if region and 2 * len(inside.intersection(r)) < len(r) - 2]
        held = {turbine for ring in kept for turbine in ring[1:-1]}
        fixed = [pair for ring in kept for pair in ring_pairs(ring)]
        rings = savings_rings(space, [*fixed, *(pair for pair in pairs if held.isdisjoint(pair))])
        if self._rng.random() < tuning.HINTED_RING_COUNT_SHARE:
            kept = [ring for ring in rings if held.issuperset(ring[1:-1])]
            new = [ring for ring in rings if ring not in kept]
            ring_count = len(best) if region else max(ring_count, space.fewest_rings)
            rings = kept + fewer_rings(space, new, max(1, ring_count - len(kept)))
        return rings, tuple(t for t in range(space.turbine_count) if t not in held) if held else ()

    def _burst(self, s_per_turbine: float, heat_links: float, region: Sequence[int] = ()) -> Burst:
        return Burst.over(len(region) or self.space.turbine_count, s_per_turbine, heat_links)

    def _some_region(self, turbines: Sequence[int] = ()) -> tuple[int, ...]:
        """Round one of these turbines, or else any."""
        middle = self._rng.choice(turbines or range(self.space.turbine_count))
        return self._around([middle], tuning.REGION_TURBINES)

    def _around(self, turbines: Sequence[int], count: int) -> tuple[int, ...]:
        """So many that are nearest to any of these."""
        distances_m = self.space.distance_m[turbines, : self.space.turbine_count].min(axis=0)
        return tuple(distances_m.argsort(kind="stable")[:count].tolist())

    def _seed(self) -> int:
        return self._rng.getrandbits(32)
