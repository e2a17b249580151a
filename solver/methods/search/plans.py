"""Decides what the next job starts from, and how hot and long it is."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

from ...network import Ring
from ...problem import Pair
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

    def routing(self, rings: list[Ring]) -> Job:
        """Slow, but it sees what guesses miss: crowds, the clearance and the seabed."""
        region = self._some_region(tuning.ROUTED_REGION_TURBINES)
        heat_links = self._rng.choice(tuning.ROUTED_HEATS_LINKS)
        burst = self._burst(tuning.ROUTED_S_PER_TURBINE, heat_links, region)
        return Job(rings, self._seed(), None, burst, region)

    def round_edit(self, rings: list[Ring], edited: Sequence[int], heat_links: float) -> Job:
        region = self._around(edited, tuning.EDIT_TURBINES)
        burst = self._burst(tuning.EDIT_S_PER_TURBINE, heat_links, region)
        return Job(rings, self._seed(), burst, region=region)

    def next_job(self, rings: list[Ring], is_valid: bool, has_crowds: bool) -> Job:
        """`rings` are the best so far."""
        space, rng = self.space, self._rng
        if rng.random() < (tuning.CROWDED_ROUTED_SHARE if has_crowds else tuning.ROUTED_SHARE):
            return self.routing(rings)
        if self._near_misses and rng.random() < tuning.NEAR_MISS_SHARE:
            start = self._near_misses.pop(0)[1]
            job = self.guessing(start, tuning.HINTED_S_PER_TURBINE, tuning.NEAR_MISS_HEAT_LINKS)
        elif self.hint is not None and rng.random() < tuning.HINTED_SHARE:
            job = self._hinted(self.hint)
        else:
            job = self._from_best(
                balanced(space, rings) if space.full_ring and not is_valid else rings, is_valid
            )
        polish = self._burst(tuning.POLISH_S_PER_TURBINE, tuning.POLISH_HEAT_LINKS, job.region)
        return replace(job, routing=polish)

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

    def _hinted(self, hint: Hint) -> Job:
        """Where it starts matters more than how long it runs, so it is short."""
        space, rng = self.space, self._rng
        pairs, ring_count = hint(rng)
        rings = savings_rings(space, pairs)
        if rng.random() < tuning.HINTED_RING_COUNT_SHARE:
            rings = fewer_rings(
                space, rings, max(ring_count, space.fewest_rings)
            )  # a hint knows no cap
        return self.guessing(
            rings, tuning.HINTED_S_PER_TURBINE, rng.choice(tuning.HINTED_HEATS_LINKS)
        )

    def _from_best(self, rings: list[Ring], is_valid: bool) -> Job:
        space, rng = self.space, self._rng
        is_large = space.turbine_count >= tuning.LEAST_TURBINES_FOR_REGIONS
        region = self._some_region(tuning.REGION_TURBINES) if is_large and is_valid else ()
        if (
            not region
            and len(rings) > space.fewest_rings
            and rng.random() < tuning.FEWER_RINGS_SHARE
        ):
            rings = fewer_rings(space, rings, len(rings) - 1)
        burst = self._burst(tuning.JOB_S_PER_TURBINE, rng.choice(tuning.JOB_HEATS_LINKS), region)
        return Job(rings, self._seed(), burst, region=region)

    def _burst(self, s_per_turbine: float, heat_links: float, region: Sequence[int] = ()) -> Burst:
        return Burst.over(len(region) or self.space.turbine_count, s_per_turbine, heat_links)

    def _some_region(self, count: int) -> tuple[int, ...]:
        return self._around([self._rng.randrange(self.space.turbine_count)], count)

    def _around(self, turbines: Sequence[int], count: int) -> tuple[int, ...]:
        """So many that are nearest to any of these."""
        distances_m = self.space.distance_m[turbines, : self.space.turbine_count].min(axis=0)
        return tuple(distances_m.argsort(kind="stable")[:count].tolist())

    def _seed(self) -> int:
        return self._rng.getrandbits(32)
