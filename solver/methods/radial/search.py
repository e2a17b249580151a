"""The rounds of the search: it runs jobs, combines their strings, and lays promising trees."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...geometry.segments import as_complex
from ...monitor import Monitor
from ...network import Network
from ...pool import Pool
from ...problem import Problem, SolveOptions
from ..best_layout import BestLayout
from .annealing import Found, Job, Workshop, open_workshop
from .forest import spanning_edges
from .jobs import HOT, MILD, WARM, Focus, JobChooser
from .refusals import Refusals
from .space import TreeSpace
from .starts import opened_rings, sectors
from .strings import String
from .tolls import Tolls

RESCUE_DOUBT = 5.0  # as in Tolls
WORTH_LAYING_LINKS = 0.2  # above the best estimate, as laying adds a little to each
OWN_JOBS, JOBS_PER_LANE = 2, 3  # in a round. This process also combines and lays.
MOST_MENDINGS = 4
LEAST_TURBINES_FOR_WORKERS = 25
LEAST_GAIN = 1e-4  # the share of the cost that a round must save, not to be idle
ROUND_S, TURBINES_OF_A_FULL_ROUND = 0.8, 70  # roughly, on two cores
AC_SLOWDOWN = 2.5  # of a round, where each move runs an AC flow


class TreeSearch:
    """Its methods raise StoppedError when the monitor expires. Close it after use."""

    def __init__(
        self, problem: Problem, network: Network, options: SolveOptions, monitor: Monitor
    ) -> None:
        """Raises NoLayoutExistsError if the candidates hold no trees at all."""
        self.problem, self.monitor = problem, monitor
        pairs = [cable.pair for cable in problem.start]
        start = [network.edge_of[pair] for pair in pairs if pair in network.edge_of]
        first_edges = spanning_edges(problem.site, network, start)
        self.space = TreeSpace(problem, network, options.branching)
        self.best = BestLayout(problem, network, monitor, rings_only=False)
        self.idle_rounds = 0  # since the last gain
        self._rng = np.random.default_rng(options.seed % 2**32)
        self._refusals = Refusals(self.space, self.best.router, monitor)
        self._workshop = Workshop(self.space, monitor)
        self._best_estimate = math.inf
        self._jobs = JobChooser(
            self.space, self.best, self._refusals.lessons, self._workshop, first_edges, self._rng
        )
        self._count = count = problem.site.turbine_count
        self.round_s = ROUND_S * min(1, count / TURBINES_OF_A_FULL_ROUND)
        self.round_s *= AC_SLOWDOWN if problem.ratings.has_ac_limits else 1
        cores = options.cores if count >= LEAST_TURBINES_FOR_WORKERS else 1
        self._pool: Pool[Job, Found] = Pool(open_workshop, cores, count)
        self._pool.set_up((problem, network, options.branching), self._workshop)

    @property
    def has_been_refused(self) -> bool:
        return bool(self._refusals.lessons.refused)

    def close(self) -> None:
        self._pool.close()

    def start(self) -> None:
        """The user's layout as it stands, if it is valid, and then a quick annealing."""
        space, loads, jobs = self.space, self.space.loads, self._jobs
        if self.problem.start:
            self._run(replace(jobs.job(jobs.latest, WARM), batches=0))
            self.mend(jobs.latest)
        if self.best.layout is None:
            self.mend(sectors(space, (), loads.largest_capacity, self._rng), HOT)
        for largest in loads.choices_of_largest_type():
            edges = sectors(space, (), loads.capacities[largest], self._rng)
            self._run(jobs.job(edges, HOT, space.best_types(edges, largest)))
        self._submit()

    def mend(self, edges: Sequence[int], heat: float = MILD) -> None:
        """Anneals the whole farm from these trees, and again while the result cannot be laid."""
        self._jobs.latest = edges
        for _ in range(1 + MOST_MENDINGS):
            refusals = len(self._refusals.lessons.refused)
            found = self._run(self._jobs.job(self._jobs.latest, heat))
            if found and len(self._refusals.lessons.refused) == refusals:
                break

    def rescue(self) -> None:
        """One more try for a first layout, by other means than the usual."""
        seed = int(self._rng.integers(2**31))
        if edges := opened_rings(self.problem, self.space.network, seed, self.monitor):
            self.offer(edges)
            self._jobs.latest = edges
        self._run(replace(self._jobs.job(self._jobs.latest, HOT), doubt=RESCUE_DOUBT))

    def occupy_workers(self, seconds: float) -> None:
        """Gives them jobs for about so long, which the next round takes back."""
        for _ in range(int(seconds / self.round_s) if self._pool.is_parallel else 0):
            self._submit()

    def run_round(self) -> None:
        focus, rank = self._jobs.focus, self.best.rank
        for _ in range(OWN_JOBS):
            self._run(self._jobs.next_job())
        while self._pool.pending:
            self._take(*self._pool.oldest(self.monitor))
        self._jobs.lengthen_jobs()
        self._submit()
        self._combine(focus)
        has_gained = self.best.rank < (rank[0], rank[1] * (1 - LEAST_GAIN))
        self.idle_rounds = 0 if has_gained else self.idle_rounds + 1

    def offer(self, edges: Sequence[int], always: bool = True) -> None:
        """Lays these trees: always, or if they may be better than the best."""
        best, refusals, lessons = self.best, self._refusals, self._refusals.lessons
        types = self.space.best_types(edges)
        estimate, tariff = self._estimate(edges, types), self.space.tariff(types)
        self._jobs.note_types(types, estimate)
        is_small = self._jobs.focus_size == self._count
        margin = WORTH_LAYING_LINKS * tariff.link_cost if is_small else 0.0
        if not always and best.layout and best.fits and estimate >= self._best_estimate + margin:
            return
        rank, longest_km = best.rank, dict(lessons.longest_km)
        cost = best.offer(edges)
        if math.isinf(cost):
            refusals.learn(edges)
        else:
            refusals.learn_laid(best.crowds(edges))
            unforeseen = (cost - estimate) - (best.cost - self._best_estimate)
            if best.layout and best.rank < rank:
                refusals.learn_lengths(best.layout)
                self._best_estimate = self._estimate(edges, types)
            elif unforeseen > WORTH_LAYING_LINKS * tariff.link_cost and (
                layout := best.router.lay(sorted(edges), self.monitor).layout
            ):
                refusals.learn_lengths(layout, keeping=best.edges)
        if lessons.longest_km != longest_km:  # the strings were judged on shorter cables
            self._jobs.string_pool.cache_clear()

    def _submit(self) -> None:
        self._jobs.move_focus()
        for _ in range(JOBS_PER_LANE * self._pool.lanes):
            self._pool.submit(self._jobs.next_job())

    def _run(self, job: Job) -> bool:
        """Whether it found trees."""
        found = self._workshop(job)
        self._take(job, found)
        return found.edges is not None

    def _take(self, job: Job, found: Found) -> None:
        if job.lessons.longest_km == self._refusals.lessons.longest_km:
            self._jobs.string_pool(job.types).add(found.strings)
        if found.edges is not None:
            self._jobs.latest = self._grafted(found.edges, job.free)
            self.offer(self._jobs.latest, always=False)

    def _grafted(self, edges: list[int], free: Sequence[int]) -> Sequence[int]:
        """The best trees may have changed since a job began. They take its strings if they can."""
        if len(free) == self._count:
            return edges
        own, new = set(free), [edges[turbine] for turbine in free]
        strings = self._strings_of(self.best.edges, self.space.best_types(self.best.edges))
        kept = [edge for s in strings if own.isdisjoint(s.turbines) for edge in s.edges]
        if len(kept) + len(new) == self._count:
            job = replace(self._jobs.job(kept + new, WARM), batches=0)
            return self._workshop(job).edges or edges
        return edges

    def _combine(self, focus: Focus) -> None:
        space, jobs, types = self.space, self._jobs, focus.types
        inside, kept = jobs.split(types, focus.centre, jobs.focus_size)
        if self.best.layout and self.idle_rounds % 2:  # on fewer turbines the beam misses less
            inside, kept = jobs.split(types, jobs.some_turbine(inside), jobs.focus_size * 2 // 3)
        if any(math.isinf(string.cost) for string in kept):
            return
        points = as_complex(space.site.xy_m) * np.exp(2j * np.pi * self._rng.random())
        bearings = sorted(
            (s.substation, np.angle(points[turbine] - points[self._count + s.substation]), turbine)
            for s in inside
            for turbine in s.turbines
        )
        pool = jobs.string_pool(types)
        pool.add(inside if self.best.layout else ())
        tolls = Tolls(space, space.tariff(types), self._refusals.lessons, jobs.doubt())
        if edges := pool.combine(kept, [turbine for *_, turbine in bearings], tolls, self.monitor):
            self.offer(edges, always=False)

    def _estimate(self, edges: Sequence[int], types: tuple[int, ...]) -> float:
        """What trees cost with their feeders' detours, which takes far less time than laying."""
        cost = sum(string.cost for string in self._strings_of(edges, types))
        detours_km = sum(self._refusals.detours_km(edges).values())
        detours_km += sum(self._refusals.lessons.extra_km.get(edge, 0.0) for edge in edges)
        return cost + detours_km * self.space.tariff(types).full_cost_per_km

    def _strings_of(self, edges: Sequence[int], types: tuple[int, ...]) -> list[String]:
        return self._workshop.strings_of(edges, types, self._refusals.lessons)
