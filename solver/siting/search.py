"""Decides which trial comes next: new places on half of the cores, and the best again on the rest.

It counts rounds and never the clock, so a seed and a number of cores give the same trials.
"""

from __future__ import annotations

import cmath
import math
import random
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from ..errors import WindRingError
from ..methods.search.jobs import Burst
from ..monitor import Monitor
from ..pool import Pool
from ..problem import Pair
from .landscape import Landscape
from .rehanging import Loops
from .request import Positions
from .starts import starts
from .trials import Plan, Trial, Trier, trial_runner
from .water import Water

WORK_S_PER_TURBINE, MOST_WORK_S = 0.002, 0.3  # of annealing in a trial; counted, not timed
EXPLORING_HEATS_LINKS, POLISHING_HEATS_LINKS = (0.3, 0.5), (0.15, 0.3, 0.5)
# What a place is hoped to save for each metre from the nearest trial, in metres of feeder.
# The greatest takes trials to the far corners, for the cost map's sake too.
HOPES = (1.0, 3.0, 100.0, 2.0, 6.0)
FIRST_STARTS = 3
EXPORT_ALLOWANCES_LINKS = (0, 1, 3, 3)  # with none, the rings give way to the export cables
BASIN_SPACINGS = 0.4  # trials this near each other count as one place
IDLE_SHARE = 0.0007  # of the cost: a place's handicap for each visit that gained nothing
NEWCOMER_SHARE = 0.005  # and its head start until its first visit
LEAST_GAIN = 1e-4  # of the cost
TIGHT_SHARE = 0.005  # the handicap of a layout that does not keep its spacing
JITTER_SPACINGS = 0.25
PATIENCE_ROUNDS, FEWEST_PATIENT_ROUNDS = 50, 10  # per substation; one a turbine between them
PATIENCE_ROUNDS_PER_LANE = 6  # more, for each further one that explores
QUEUED_PLANS = 2  # per lane
LEAST_TURBINES_FOR_WORKERS = 20  # a smaller farm is done before a process has started


@dataclass
class _Basin:
    loops: Loops  # of its best trial
    settled: Positions
    promise: float  # its likely cost there
    idle_visits: int = 0


class PositionSearch:
    """Its methods raise StoppedError when their monitor expires."""

    def __init__(
        self, trier: Trier, water: Water, landscape: Landscape, seed: int, monitor: Monitor
    ) -> None:
        self._monitor = monitor
        self._starts = starts(trier.problem, trier.request.count, water, seed, monitor)
        self._given = tuple(cable.pair for cable in (*trier.problem.locked, *trier.problem.start))
        self._trier, self._water, self._landscape = trier, water, landscape
        self._rng = random.Random(seed)  # nosec B311
        self._basins: list[_Basin] = []
        self._round = self._last_gain = 0
        count = trier.problem.site.turbine_count
        self._work_s = min(WORK_S_PER_TURBINE * count, MOST_WORK_S)
        patience = min(PATIENCE_ROUNDS, max(FEWEST_PATIENT_ROUNDS, count))
        self._patience = patience * trier.request.count
        self.trials: list[Trial] = []
        self.failures: list[WindRingError] = []

    @property
    def best(self) -> Trial:
        return min(self.trials, key=lambda trial: trial.rank)

    def start(self) -> bool:
        """A trial at the next start, as short as can be. True if it gives a design."""
        self._try(Plan(next(self._starts), self._given, layings=1), self._monitor)
        return bool(self.trials)

    def run(self, monitor: Monitor, cores: int) -> None:
        """Until it has gained nothing for a while. It needs a trial to go on from."""
        count = self._trier.problem.site.turbine_count
        cores = cores if count >= LEAST_TURBINES_FOR_WORKERS else 1
        with closing(Pool(trial_runner, cores, count)) as pool:
            pool.set_up(self._trier, trial_runner(self._trier, monitor))
            explorers = math.ceil(pool.lanes / 2)  # the other lanes polish, as this process does
            # Trials of one turn do not learn from each other, so many lanes need more rounds.
            patience = self._patience + PATIENCE_ROUNDS_PER_LANE * (explorers - 1)
            while self._round - self._last_gain < patience:
                while len(pool.pending) < QUEUED_PLANS * pool.lanes:
                    if len(pool.pending) % pool.lanes < explorers:
                        self._round += 1
                        pool.submit(self._exploring([plan.positions for plan in pool.pending]))
                    else:
                        pool.submit(self._polishing())
                self._try(self._polishing(), monitor)
                for _ in range(pool.lanes):
                    plan, result = pool.oldest(monitor)
                    self.take(plan.positions, result)

    def settle_best(self) -> None:
        """Try the best trial's rings with the substations where they pull, if that should gain."""
        best = self.best
        basin = next(each for each in self._basins if each.loops.trial is best)
        if basin.promise < best.cost * (1 - LEAST_GAIN):
            self._try(Plan(basin.settled, best.pairs), self._monitor)

    def take(self, positions: Positions, trial: Trial | WindRingError) -> None:
        if isinstance(trial, WindRingError):
            self.failures.append(trial)
            self._landscape.note(positions, math.inf)
            return
        loops = self._landscape.add(trial)
        if not self.trials or trial.rank < self.best.rank:
            self._monitor.report_layout(trial.layout, trial.cost, supersedes=True)
            if not self.trials or _gains(trial, self.best):
                self._last_gain = self._round
        self.trials.append(trial)
        reach_m = BASIN_SPACINGS * self._water.spacing_m
        near = [b for b in self._basins if _apart_m(b.loops.trial.positions, positions) < reach_m]
        if all(trial.rank < basin.loops.trial.rank for basin in near):
            settled, saving = self._landscape.settled(loops)
            idle = [basin.idle_visits for basin in near if not _gains(trial, basin.loops.trial)]
            self._basins = [basin for basin in self._basins if basin not in near]
            self._basins.append(_Basin(loops, settled, trial.cost - saving, max(idle, default=0)))

    def _try(self, plan: Plan, monitor: Monitor) -> None:
        self.take(plan.positions, self._trier.run(plan, monitor))

    def _exploring(self, pending: list[Positions]) -> Plan:
        """The best trial with one substation moved, to where estimate less hope is least.

        Several substations also take a fresh start in turn, which may share the farm otherwise.
        """
        landscape, best = self._landscape, self.best
        count = len(best.positions)
        turn, moved = divmod(self._round, count + (count > 1))
        if moved == count or (count > 1 and self._round <= FIRST_STARTS):
            return self._plan(next(self._starts), self._given, EXPLORING_HEATS_LINKS)
        per_m = np.mean([per_m for _, _, per_m in self._basins[0].loops.feeders])
        unknown_m = landscape.distances_m([*landscape.tried, *pending], best.positions, moved)
        hopes = HOPES[turn % len(HOPES)] * per_m * unknown_m.min(axis=0)
        scores = landscape.costs_moving(best.positions, moved) - hopes
        positions = list(best.positions)
        if np.isfinite(scores.min()):
            positions[moved] = complex(self._water.places[scores.argmin()])
        pairs = landscape.pairs_at(tuple(positions))
        return self._plan(tuple(positions), pairs, EXPLORING_HEATS_LINKS)

    def _polishing(self) -> Plan:
        """A visit to the most promising place, with the substations where its feeders pull.

        Once that has failed, they also go part of the way, or a little aside.
        """
        basin = min(self._basins, key=_handicapped)
        rng, trial, positions = self._rng, basin.loops.trial, list(basin.settled)
        for index, here in enumerate(trial.positions if basin.idle_visits else ()):
            aside_m = JITTER_SPACINGS * self._water.spacing_m * rng.random() ** 3
            point = here + rng.random() * (positions[index] - here)
            point += cmath.rect(aside_m, rng.uniform(0, math.tau))
            if self._water.allows(point, [*positions[:index], *positions[index + 1 :]]):
                positions[index] = point
        basin.idle_visits += 1
        return self._plan(tuple(positions), trial.pairs, POLISHING_HEATS_LINKS)

    def _plan(
        self, positions: Positions, pairs: tuple[Pair, ...], heats: tuple[float, ...]
    ) -> Plan:
        rng = self._rng
        link_cost = self.best.array_cost / len(self.best.layout.cables)
        allowance = rng.choice(EXPORT_ALLOWANCES_LINKS) * link_cost
        heat_links, seed = rng.choice(heats), rng.getrandbits(32)
        return Plan(positions, pairs, Burst(self._work_s, heat_links), seed, allowance)


def _handicapped(basin: _Basin) -> float:
    handicap = IDLE_SHARE * basin.idle_visits or -NEWCOMER_SHARE
    return basin.promise * (1 + handicap + TIGHT_SHARE * basin.loops.trial.is_tight)


def _gains(trial: Trial, other: Trial) -> bool:
    return trial.rank < (other.is_tight, other.cost * (1 - LEAST_GAIN))


def _apart_m(first: Positions, second: Positions) -> float:
    return max(min(abs(one - other) for other in second) for one in first)
