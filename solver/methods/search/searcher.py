"""Has jobs of annealing run on all cores, keeps the best of what they find, and has that laid.

Time here is counted work, and never the clock.
"""

from __future__ import annotations

import math
from dataclasses import replace

from ...monitor import Monitor, time_of_day_s
from ...network import Network, Ring, ring_pairs
from ...problem import Problem
from ...routing.crowding import Crowd
from ..best_layout import BestLayout
from . import tuning
from .crossover import cross
from .jobs import Job, JobResult, Worker
from .lanes import Lanes
from .plans import Plans
from .savings import savings_rings
from .tally import Tally
from .type_trials import TypeTrials


class Searcher:
    """It takes the lanes over. Its methods raise StoppedError when the monitor expires."""

    def __init__(
        self, problem: Problem, network: Network, seed: int, lanes: Lanes, monitor: Monitor
    ) -> None:
        self.problem, self.network, self.monitor = problem, network, monitor
        self.turbine_count = problem.site.turbine_count
        self.best = BestLayout(problem, network, monitor)
        self.work_s = 0.0
        self.worker = Worker(problem, network, monitor, self.best.router)
        self.plans = Plans(self.worker.space, seed)
        self._lanes = lanes
        lanes.set_up(problem, network, self.worker.run)
        self._rings = savings_rings(self.worker.space, [cable.pair for cable in problem.start])
        self._tally: Tally | None = None  # of `_rings` with routed detours, if they are valid
        self._is_laid = True
        self._untaken: list[JobResult] = []  # the run may end while one is taken up
        self._crowds: tuple[Crowd, ...] = ()
        self._minds_crowds = True
        self._next_laying_s = self._last_gain_s = 0.0
        self._trials = TypeTrials(problem, network, seed, monitor, self.best)

    @property
    def best_rings(self) -> list[Ring] | None:
        return self.best.rings

    @property
    def is_stale(self) -> bool:
        """Whether another gain is unlikely, with these cable types or any others."""
        return self._is_idle and not self._trials.could_pay

    @property
    def seeks_room(self) -> bool:
        """Whether its best layout is tight, and it has not given up on one that is not."""
        return self.best.layout is not None and not self.best.fits and bool(self._crowds)

    @property
    def _is_idle(self) -> bool:
        return self.work_s - self._last_gain_s > self._patience_s

    @property
    def _patience_s(self) -> float:
        count = self.turbine_count
        share = min(1.0, count / tuning.FULL_PATIENCE_TURBINES)
        patience_s = max(tuning.PATIENCE_S_PER_TURBINE * count * share, tuning.LEAST_PATIENCE_S)
        return patience_s * (tuning.PATIENCE_WITHOUT_LAYOUT if self.best_rings is None else 1)

    @property
    def _estimate(self) -> float:
        """Of `_rings`, with feeders not yet spaced."""
        return math.inf if self._tally is None else self._tally.cost

    def start(self) -> None:
        """Make a first layout soon, while the lanes make a fair one."""
        plans = self.plans
        if self.best_rings is None:
            self._lanes.open(lambda: self._for_lane(plans.opening(self._rings)))
        if self.problem.start:
            self._settle_edits()
            self._run(plans.mending(self._rings))
        else:
            self._run(plans.guessing(self._rings, *tuning.FIRST_BURST))
        self._trials.first_round()
        self._follow_best_types()
        self._fill_lanes()

    def run_job(self) -> float:
        """Do one job here, while the lanes do others, and return its work in seconds."""
        self.pass_work(0.0)
        if self._is_idle and self._trials.could_pay:
            work_s = self._trials.run_next()
        else:
            work_s = self._run(self._next_job())
            self.pass_work(0.0)
        self._follow_best_types()
        return work_s

    def pass_work(self, work_s: float) -> None:
        """Count work done in this process, and take up what the lanes have done meanwhile."""
        self.work_s += work_s
        self.monitor.check()
        if self._trials.work_s < tuning.TRIAL_SHARE * self.work_s and self._trials.could_pay:
            self.work_s += self._trials.run_next()
        self._follow_best_types()
        self._fill_lanes()
        for result in self._lanes.due(self.work_s, self.monitor):
            self._take(result)
            self._fill_lanes()

    def offer(self, rings: list[Ring]) -> None:
        """Take up rings from elsewhere, and lay them at once."""
        self.best.offer_rings(rings)
        self._absorb(rings)
        self._lay_current()

    def finish(self, out_of_time: bool) -> None:
        """Lay what is still waiting. Only a run that is out of time may depend on timing."""
        if out_of_time:
            for result in sorted([*self._untaken, *self._lanes.finish()], key=lambda r: r.cost):
                self._absorb(result.rings, result.cost)
        self._lay_current()

    def _settle_edits(self) -> None:
        """Where a lock or a changed site has broken START in a few places, work there first."""
        network, count = self.network, self.turbine_count
        pairs = {network.cables[edge].pair for edge in network.required.nonzero()[0]}
        pairs.update(pair for ring in self._rings for pair in ring_pairs(ring))
        pairs.difference_update(cable.pair for cable in self.problem.start)
        edited = sorted({node for pair in pairs for node in pair if node < count})
        if not edited or len(edited) > min(tuning.EDIT_TURBINES, count / 2):
            return
        broken = self._rings
        for heat_links in tuning.EDIT_HEATS_LINKS:
            self._run(self.plans.round_edit(broken, edited, heat_links))

    def _follow_best_types(self) -> None:
        """Under a cap on cable types, search on from the best layout, with its types alone."""
        problem = self._trials.problem_for_new_best()
        if problem is None:
            return
        if problem.ratings != self.worker.space.problem.ratings:
            self.worker = Worker(problem, self.network, self.monitor, self.best.router)
            self._lanes.set_up(problem, self.network, self.worker.run)
            self._forget_costs()
        self._absorb(self.best_rings or self._rings)

    def _fill_lanes(self) -> None:
        self._lanes.fill(lambda: self._for_lane(self._next_job()), self.work_s)

    def _next_job(self) -> Job:
        job = self.plans.next_job(self._rings, self._tally is not None, self._crowds, self.work_s)
        if self._tally is None:
            return job
        guessed = self._tally.straight_cost + self._tally.guessed_cost
        return replace(job, routed_below=max(guessed, self._estimate) * (1 + tuning.WORTH_ROUTING))

    def _for_lane(self, job: Job, handover_s: float = tuning.HANDOVER_S) -> Job:
        deadline_s = time_of_day_s() + self.monitor.remaining_s - handover_s
        return replace(job, crowds=self._crowds, deadline_s=deadline_s)

    def _run(self, job: Job) -> float:
        result = self.worker.run(self._for_lane(job, handover_s=0.0))
        self.work_s += result.work_s
        self._take(result)
        return result.work_s

    def _take(self, result: JobResult) -> None:
        self._untaken.append(result)
        self.monitor.check()
        self._absorb(result.rings, result.cost)
        self._untaken.clear()
        self.plans.note(result, self._estimate)
        if self._puts_up_with_crowding():  # laying it again raises the price of that
            self._is_laid, self._last_gain_s = False, self.work_s
        if self.work_s >= self._next_laying_s:
            self._lay_current()

    def _puts_up_with_crowding(self) -> bool:
        is_crowded = self._tally is not None and bool(self._tally.routes.crowded)
        has_tried = self.work_s - self._last_gain_s > tuning.CROWDED_PATIENCE * self._patience_s
        return is_crowded and has_tried and self.seeks_room

    def _absorb(self, found: list[Ring], rough_cost: float | None = None) -> None:
        """Keep what is better in these rings, and note a gain."""
        before = self._estimate
        self._merge(found, may_be_cheaper=rough_cost is None or rough_cost < before)
        if self._estimate < before * (1 - 1e-9):
            self._is_laid, self._last_gain_s = False, self.work_s

    def _merge(self, found: list[Ring], may_be_cheaper: bool) -> None:
        """The cheaper of these rings and the present ones, with the better parts of the other."""
        if may_be_cheaper:
            fresh = self.worker.routed(found, self._crowds)
            cross(fresh, self._rings if self._tally else [])
            if fresh.cost < self._estimate * (1 - 1e-9):
                self._tally, self._rings = fresh, fresh.nodes
                return
        if self._tally is None:
            self._rings = found
        else:
            cross(self._tally, found)
            self._rings = self._tally.nodes

    def _lay_current(self) -> None:
        if self._is_laid:
            return
        is_valid = math.isfinite(self.best.offer_rings(self._rings))
        self._is_laid = True
        self.work_s += tuning.LAYING_S_PER_TURBINE * self.turbine_count
        self._next_laying_s = (
            self.work_s + tuning.S_PER_TURBINE_BETWEEN_LAYINGS * self.turbine_count
        )
        if not self._learn_crowds(self._rings) and is_valid:
            return
        self._forget_costs()
        if self.best_rings is None:
            self._next_laying_s = 0.0
            return
        laid = [self.best_rings, self._rings] if is_valid else [self.best_rings]
        for rings in laid:
            self._merge(rings, may_be_cheaper=True)
        self._is_laid = set(self._rings) in map(set, laid)

    def _forget_costs(self) -> None:
        self.plans.start_anew(self.worker.space)
        self._tally = None

    def _learn_crowds(self, rings: list[Ring]) -> bool:
        """Note where these rings had no room. True if that changes what the search minimises."""
        crowds = self.best.crowds(self.network.layout_edges(rings))
        if not crowds or not self._minds_crowds:
            return False
        self._crowds = (*self._crowds, *crowds)  # one that comes again costs double
        if len(self._crowds) > tuning.MOST_CROWDS:
            self._minds_crowds = self.best.fits or self.best.layout is None
            self._crowds = self._crowds[-tuning.MOST_CROWDS :] if self._minds_crowds else ()
        return True
