"""One job of annealing, described so fully that any process gives the same result."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...monitor import Monitor, time_of_day_s
from ...network import Network, Ring
from ...problem import Problem
from ...routing.crowding import Crowd
from ...routing.router import Router
from . import tuning
from .annealing import Annealer
from .moves.weights import Weights
from .routed_detours import RoutedDetours
from .space import SearchSpace
from .tally import Tally


class Burst(NamedTuple):
    work_s: float  # counted, not timed
    heat_links: float  # the first temperature, in typical links

    @classmethod
    def over(cls, turbine_count: int, s_per_turbine: float, heat_links: float) -> Burst:
        return cls(s_per_turbine * max(turbine_count, tuning.LEAST_TURBINES_PER_JOB), heat_links)


ONLY_MENDING = Burst(0.0, tuning.MENDING_HEAT_LINKS)


@dataclass(frozen=True)
class Job:
    """A burst on guessed detours, then one on routed ones. Each goes on while rules are broken."""

    rings: list[Ring]  # where to start; they may break rules
    seed: int
    guessing: Burst | None = None
    routing: Burst = ONLY_MENDING
    region: tuple[int, ...] = ()  # the turbines at which moves start; none: all
    crowds: tuple[Crowd, ...] = ()  # what earlier layouts had no room for
    routed_below: float = math.inf  # rings with a higher guessed cost are not worth routing
    deadline_s: float = math.inf  # the time of day at which the run ends

    @property
    def work_s(self) -> float:
        """At least."""
        return (self.guessing or self.routing).work_s


@dataclass(frozen=True)
class JobResult:
    rings: list[Ring]  # the best valid ones, or else the last
    cost: float  # with detours as guessed if the job ended so; infinite unless they are valid
    gained: bool  # whether they are cheaper than those it started from
    work_s: float

    @property
    def valid(self) -> bool:
        return math.isfinite(self.cost)


class Worker:
    def __init__(
        self, problem: Problem, network: Network, monitor: Monitor, router: Router | None = None
    ) -> None:
        self.space = SearchSpace(problem, network, monitor)
        self.weights = Weights(self.space)
        self.router = router or Router(problem, network)
        self.monitor = monitor
        self._has_detours = len(network.fixed) < len(network.cables)

    def routed(self, rings: list[Ring], crowds: tuple[Crowd, ...] = ()) -> Tally:
        if not self._has_detours:
            return Tally(self.space, rings)
        return Tally(
            self.space, rings, RoutedDetours(self.space, self.router, crowds, self.monitor)
        )

    def run(self, job: Job) -> JobResult:
        """Ends early, with what it has, when the monitor expires; or raises StoppedError."""
        start = Tally(self.space, job.rings) if job.guessing else self.routed(job.rings, job.crowds)
        annealer, start_cost = Annealer(start, self.weights, job.seed, job.region), start.cost
        if job.guessing:
            # The start is known already. What differs from it is worth more to a crossover.
            self._cool(annealer, job.guessing, job.deadline_s, forgets_at=0.1)
            self._mend(annealer)
            is_late = time_of_day_s() > job.deadline_s - tuning.LEAST_ROUTING_S
            if is_late or self.monitor.expired or annealer.best_cost > job.routed_below:
                return _result(annealer, start_cost)
            annealer.go_on_with(self.routed(annealer.best_rings or start.nodes, job.crowds))
        self._cool(annealer, job.routing, job.deadline_s)
        self._mend(annealer)
        return _result(annealer, start_cost)

    def _cool(
        self, annealer: Annealer, burst: Burst, deadline_s: float, forgets_at: float = 1.0
    ) -> None:
        cooling, before_s = _Cooling(burst, deadline_s), annealer.work_s
        fall = tuning.COLD_LINKS / burst.heat_links
        while not self.monitor.expired:
            progress = cooling.progress(annealer.work_s - before_s)
            if progress >= 1:
                return
            if progress > forgets_at:
                annealer.forget_best()
                forgets_at = 1.0
            annealer.run_batch(burst.heat_links * fall**progress)

    def _mend(self, annealer: Annealer) -> None:
        count = max(self.space.turbine_count, tuning.LEAST_TURBINES_PER_JOB)
        most_s = annealer.work_s + tuning.MENDING_S_PER_TURBINE * count
        while annealer.best_rings is None and annealer.work_s < most_s and not self.monitor.expired:
            annealer.run_batch(tuning.MENDING_HEAT_LINKS)


def _result(annealer: Annealer, start_cost: float) -> JobResult:
    rings, cost = annealer.best_rings or annealer.tally.nodes, annealer.best_cost
    return JobResult(rings, cost, cost < start_cost * (1 - 1e-6), annealer.work_s)


class _Cooling:
    """By counted work, unless the run would end first: then by the clock, to end with the run."""

    def __init__(self, burst: Burst, deadline_s: float) -> None:
        self._work_s, self._deadline_s = burst.work_s, deadline_s
        self._started_s = time_of_day_s()
        self._hurried_from: tuple[float, float] | None = None  # the progress, and the time left

    def progress(self, work_s: float) -> float:
        now_s = time_of_day_s()
        left_s = self._deadline_s - now_s
        if left_s <= 0 or not self._work_s:
            return 1.0
        if self._hurried_from is not None:
            progress, then_left_s = self._hurried_from
            return 1 - (1 - progress) * left_s / then_left_s
        progress, spent_s = work_s / self._work_s, now_s - self._started_s
        if (
            left_s < tuning.HURRYING_S
            and progress > 0.02
            and spent_s * (1 - progress) > left_s * progress
        ):
            self._hurried_from = progress, left_s
        return progress
