"""Plans bursts of annealing on two cores, and has what they find laid and checked.

Time here is counted work, in moves, and never the clock. Results are taken up at fixed counts,
so a seed always gives the same layouts in the same order, however busy the machine is.
"""

from __future__ import annotations

import math
import random
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import Callable

from ...monitor import Monitor
from ...network import Network, Ring
from ...problem import Pair, Problem
from ...routing.crowding import Crowd
from ..best_layout import BestLayout
from . import tuning
from .balance import balanced
from .crossover import cross
from .jobs import Job, JobResult, Worker
from .partner import Partner
from .savings import fewer_rings, savings_rings
from .type_trials import TypeTrials

# Promising cables, the surest first, and the number of rings that they should make.
Hint = Callable[[random.Random], tuple[list[Pair], int]]


class Searcher:
    """Its methods raise StoppedError when the monitor expires. Close it after use."""

    def __init__(self, problem: Problem, network: Network, seed: int, monitor: Monitor) -> None:
        self.problem, self.network, self.monitor = problem, network, monitor
        self.turbine_count = problem.site.turbine_count
        self.best = BestLayout(problem, network, monitor)
        self.hint: Hint | None = None
        self.work = 0.0
        self.worker = Worker(problem, network, monitor, self.best.router)
        self._rng = random.Random(seed)  # nosec B311
        self._rings = savings_rings(self.worker.space, [cable.pair for cable in problem.start])
        self._estimate = math.inf  # of `_rings`, with feeders not yet spaced; inf while invalid
        self._is_laid = True
        self._crowds: tuple[Crowd, ...] = ()
        self._minds_crowds = True
        self._next_laying = self._last_gain = 0.0
        self._moves_per_turbine = float(tuning.FIRST_MOVES_PER_TURBINE)
        self._near_misses: list[tuple[float, list[Ring]]] = []
        self._partner: Partner | None = None
        self._due: deque[float] = deque()  # the work at which each queued job is collected
        self._partner_work = 0.0
        self._trials = TypeTrials(problem, network, seed, monitor, self.best)

    @property
    def best_rings(self) -> list[Ring] | None:
        return self.best.rings

    @property
    def moves_per_s(self) -> float:
        """Roughly, to weigh other work against moves. Sizing cables makes a move dearer."""
        ratings = self.problem.ratings
        sizing = min(2, len(ratings.cable_types)) + 2 * ratings.has_ac_limits
        return tuning.MOVES_PER_S / (
            sizing + self.turbine_count / tuning.TURBINES_THAT_HALVE_THE_PACE
        )

    @property
    def is_stale(self) -> bool:
        """Whether another gain is unlikely, with these cable types or any others."""
        return self._is_idle and not self._trials.could_pay

    @property
    def _is_idle(self) -> bool:
        count = self.turbine_count
        patience = (
            tuning.PATIENCE_MOVES_PER_TURBINE
            * count
            * min(1.0, count / tuning.FULL_PATIENCE_TURBINES)
        )
        if self.best_rings is None:
            patience *= tuning.PATIENCE_WITHOUT_LAYOUT
        return self.work - self._last_gain > patience

    def start(self) -> None:
        """Mend the starting rings into a first layout, and make that a fair one."""
        is_new = self.best_rings is None
        self._fill_queue()  # the partner starts up meanwhile
        self._settle_edits()
        move_count = tuning.MENDING_MOVES_PER_TURBINE * self.turbine_count
        job = Job(self._rings, move_count, tuning.MENDING_HEAT_LINKS, self._rng.getrandbits(32))
        self._absorb(self.worker.run(job, until_valid=True).rings)
        self._trials.first_round()
        self._follow_best_types()
        if is_new:
            self._open()

    def run_job(self) -> int:
        """Do one job here, while the partner does others, and return its number of moves."""
        self.pass_work(0)
        if self._is_idle and self._trials.could_pay:
            move_count = self._trials.run_next()
        else:
            job = self._next_job()
            self._take_result(self.worker.run(job))
            move_count = job.move_count
            self.pass_work(move_count)
        self._follow_best_types()
        return move_count

    def pass_work(self, move_count: float) -> None:
        """Count work done in this process, and take up what the partner has done meanwhile."""
        self.work += move_count
        self.monitor.check()
        if self._trials.work < tuning.TRIAL_SHARE * self.work and self._trials.could_pay:
            self.work += self._trials.run_next()
        self._follow_best_types()
        partner = self._fill_queue()
        while self._due[0] <= self.work:
            self._due.popleft()
            self._take_result(partner.result())
            self._fill_queue()

    def offer(self, rings: list[Ring]) -> None:
        """Take up rings from elsewhere, and lay them at once."""
        self.best.offer_rings(rings)
        self._absorb(rings)

    def finish(self, out_of_time: bool) -> None:
        """Lay what is still waiting. Only a run that is out of time may depend on timing."""
        if out_of_time and self._partner is not None:
            self._next_laying = math.inf
            for result in self._partner.finish():
                self._absorb(result.rings)
        self._lay_current()

    def close(self) -> None:
        if self._partner is not None:
            self._partner.close()

    def _settle_edits(self) -> None:
        """Where a lock or a changed site has broken START in a few places, work there first."""
        network, count = self.network, self.turbine_count
        pairs = {network.cables[edge].pair for edge in network.required.nonzero()[0]}
        pairs.update((min(s), max(s)) for ring in self._rings for s in zip(ring, ring[1:]))
        pairs.difference_update(cable.pair for cable in self.problem.start)
        edited = sorted({node for pair in pairs for node in pair if node < count})
        if not edited or len(edited) > min(tuning.EDIT_TURBINES, count / 2):
            return
        region, broken = self._around(edited, tuning.EDIT_TURBINES), self._rings
        for heat_links in tuning.EDIT_HEATS_LINKS:
            job = Job(broken, tuning.EDIT_MOVES, heat_links, self._rng.getrandbits(32), region)
            self._absorb(self.worker.run(job).rings)
        self._lay_current()

    def _open(self) -> None:
        """Short bursts, each laid at once. More follow while a laying finds room lacking."""
        move_count = tuning.OPENING_MOVES_PER_TURBINE * self.turbine_count
        for number, heat_links in enumerate(tuning.OPENING_HEATS_LINKS):
            if number >= tuning.LEAST_OPENING_JOBS and (self.best.fits or not self._crowds):
                return
            seed = self._rng.getrandbits(32)
            job = Job(self._rings, move_count, heat_links, seed, crowds=self._crowds)
            self.work += move_count
            self._take_result(self.worker.run(job))
            self._lay_current()

    def _fill_queue(self) -> Partner:
        if self._partner is None:
            self._partner = Partner(self.worker)
        while len(self._due) < tuning.QUEUED_JOBS:
            job = self._next_job()
            self._partner.submit(job)
            self._partner_work = max(self._partner_work, self.work) + job.move_count
            self._due.append(self._partner_work + tuning.GRACE * job.move_count)
        return self._partner

    def _follow_best_types(self) -> None:
        """Under a cap on cable types, search on from the best layout, with its types alone."""
        problem = self._trials.problem_for_new_best()
        if problem is None:
            return
        if problem.ratings != self.worker.space.problem.ratings:
            self.close()
            self._partner, self._partner_work, self._estimate = None, self.work, math.inf
            self._due.clear()
            self._near_misses.clear()
            self.worker = Worker(problem, self.network, self.monitor, self.best.router)
        self._absorb(self.best_rings or self._rings)

    def _next_job(self) -> Job:
        return replace(self._choose_job(), crowds=self._crowds)

    def _choose_job(self) -> Job:
        seed, chance = self._rng.getrandbits(32), self._rng.random
        ring_size = self.turbine_count / self.worker.space.fewest_rings
        if ring_size > tuning.LONG_RING_TURBINES and chance() < tuning.LONG_RING_SHARE:
            return self._long_ring_job(seed)
        if self._near_misses and chance() < tuning.NEAR_MISS_SHARE:
            return self._near_miss_job(seed)
        if self.hint is not None and chance() < tuning.HINTED_SHARE:
            return self._hinted_job(self.hint, seed)
        return self._job_from_best(seed)

    def _long_ring_job(self, seed: int) -> Job:
        """Hints come late here, and only heat reshapes a long ring or does without one."""
        rings = self._rings
        if len(rings) > self.worker.space.fewest_rings:
            rings = fewer_rings(self.worker.space, rings, len(rings) - 1)
        move_count = int(self._moves_per_turbine * self.turbine_count)
        return Job(rings, move_count, self._rng.choice(tuning.LONG_RING_HEATS_LINKS), seed)

    def _near_miss_job(self, seed: int) -> Job:
        self._near_misses.sort()
        move_count = tuning.HINTED_MOVES_PER_TURBINE * self.turbine_count
        return Job(self._near_misses.pop(0)[1], move_count, tuning.NEAR_MISS_HEAT_LINKS, seed)

    def _hinted_job(self, hint: Hint, seed: int) -> Job:
        """Where it starts matters more than how long it runs, so it is short."""
        pairs, ring_count = hint(self._rng)
        rings = savings_rings(self.worker.space, pairs)
        if self._rng.random() < tuning.HINTED_RING_COUNT_SHARE:
            ring_count = max(ring_count, self.worker.space.fewest_rings)  # a hint knows no cap
            rings = fewer_rings(self.worker.space, rings, ring_count)
        move_count = tuning.HINTED_MOVES_PER_TURBINE * self.turbine_count
        return Job(rings, move_count, self._rng.choice(tuning.HINTED_HEATS_LINKS), seed)

    def _job_from_best(self, seed: int) -> Job:
        """Each is longer than the last, up to a limit."""
        count, space = self.turbine_count, self.worker.space
        region: tuple[int, ...] = ()
        if space.full_ring and math.isinf(self._estimate):
            self._rings = balanced(space, self._rings)
        if count >= tuning.LEAST_TURBINES_FOR_REGIONS and math.isfinite(self._estimate):
            region = self._around([self._rng.randrange(count)], tuning.REGION_TURBINES)
            count = len(region)
        move_count = int(self._moves_per_turbine * count)
        most = (
            tuning.MOST_MOVES_PER_TURBINE
            if self.hint is None
            else 2 * tuning.HINTED_MOVES_PER_TURBINE
        )
        self._moves_per_turbine = min(self._moves_per_turbine * tuning.JOB_GROWTH, most)
        is_long = self._moves_per_turbine >= tuning.LONG_JOB_MOVES_PER_TURBINE
        heats_links = tuning.LONG_JOB_HEATS_LINKS if is_long else tuning.SHORT_JOB_HEATS_LINKS
        return Job(self._rings, move_count, self._rng.choice(heats_links), seed, region)

    def _around(self, turbines: Sequence[int], count: int) -> tuple[int, ...]:
        """So many that are nearest to any of these."""
        distances_m = self.worker.space.distance_m[turbines, : self.turbine_count].min(axis=0)
        return tuple(distances_m.argsort(kind="stable")[:count].tolist())

    def _take_result(self, result: JobResult) -> None:
        estimate = self._absorb(result.rings)
        if (
            result.gained
            and self.turbine_count <= tuning.REGION_TURBINES
            and estimate > self._estimate
        ):
            self._near_misses.append((estimate, result.rings))
        limit = self._estimate * (1 + tuning.NEAR_MISS)
        self._near_misses = [miss for miss in self._near_misses if miss[0] < limit]

    def _absorb(self, found: list[Ring]) -> float:
        """Keep what is better in these rings, and return their own estimated cost."""
        annealer = self.worker.annealer(found, crowds=self._crowds)
        own_estimate = annealer.best_cost
        if math.isfinite(self._estimate):
            rings, estimate = cross(annealer, self._rings, found)
        else:
            rings, estimate = found, own_estimate
        if estimate < self._estimate * (1 - 1e-9):
            self._is_laid, self._last_gain = False, self.work
        self._rings, self._estimate = rings, estimate
        if self.work >= self._next_laying:
            self._lay_current()
        return own_estimate

    def _lay_current(self) -> None:
        if self._is_laid:
            return
        is_valid = math.isfinite(self.best.offer_rings(self._rings))
        self._is_laid = True
        self._next_laying = self.work + tuning.LAYING_MOVES_PER_TURBINE * self.turbine_count
        learned = self._learn_crowds(self._rings)
        if not is_valid:
            self._rings = self.best_rings or self._rings
        if learned or not is_valid:
            self._near_misses.clear()
            annealer = self.worker.annealer(self._rings, crowds=self._crowds)
            self._estimate = annealer.best_cost
            if self.best_rings is None:
                self._estimate, self._next_laying = math.inf, 0.0
            elif self._rings != self.best_rings:
                self._rings, self._estimate = cross(annealer, self._rings, self.best_rings)
                self._is_laid = False

    def _learn_crowds(self, rings: list[Ring]) -> bool:
        """Note where these rings had no room. True if that changes what the search minimises."""
        crowds = self.best.crowds(self.network.layout_edges(rings))
        fresh = [crowd for crowd in crowds if crowd not in self._crowds]
        if not fresh or not self._minds_crowds:
            return False
        self._crowds = (*self._crowds, *fresh)
        if len(self._crowds) > tuning.MOST_CROWDS:
            self._minds_crowds = self.best.fits or self.best.layout is None
            self._crowds = self._crowds[-tuning.MOST_CROWDS :] if self._minds_crowds else ()
        return True
