"""Which cable types to search with, when only so many of the catalogue may be used.

The largest type decides the size of the rings, so each has a rival layout of its own. A trial
anneals one rival for a moment, with smaller types that suit its rings or with one exchanged.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

from ...checks.feasibility import check_ring_ratings
from ...errors import NoLayoutExistsError
from ...layout import Cable, Layout
from ...monitor import Monitor
from ...network import Network, Ring
from ...problem import Problem
from ...ratings import CableType
from ...sizing.type_choice import choose_types
from ..best_layout import BestLayout
from . import tuning
from .jobs import Burst, Job, Worker
from .savings import fewer_rings, savings_rings


@dataclass
class _Rival:
    largest: CableType
    smaller: list[CableType]  # all that may join it
    rings: list[Ring] | None = None
    cost: float = math.inf  # with its own types; inf while its rings are invalid
    idle_trials: int = 0
    work_s: float = 0.0


class TypeTrials:
    """They offer what they find to `best`. Without a cap there are no trials."""

    def __init__(
        self,
        problem: Problem,
        network: Network,
        seed: int,
        monitor: Monitor,
        best: BestLayout,
    ) -> None:
        self._problem, self._network, self._monitor = problem, network, monitor
        self._best = best
        self._rng = random.Random(seed)  # nosec B311
        catalogue = problem.ratings.cable_types
        self._stated = [catalogue[c.type_index] for c in problem.locked if c.type_index is not None]
        self._cap = problem.ratings.max_cable_types or len(catalogue)
        self._followed: Layout | None = None
        self._rivals: list[_Rival] = []
        ascending = sorted(catalogue, key=lambda cable_type: cable_type.capacity_mw)
        while self._cap < len(catalogue) and len(ascending) >= self._cap:
            largest = ascending.pop()
            with suppress(NoLayoutExistsError):
                check_ring_ratings(self._with_types([largest]))
                self._rivals.append(_Rival(largest, list(ascending)))

    @property
    def work_s(self) -> float:
        return sum(rival.work_s for rival in self._rivals)

    @property
    def could_pay(self) -> bool:
        """Whether some choice of types is still worth a trial."""
        return any(map(self._could_pay, self._rivals))

    def first_round(self) -> None:
        """Go down from the largest type for as long as that pays. The rest get their turn later."""
        least_cost, losing_trials = math.inf, 0
        for rival in self._rivals:
            self._try(rival)
            losing_trials = losing_trials + 1 if rival.cost > least_cost else 0
            least_cost = min(least_cost, rival.cost)
            if losing_trials == tuning.MOST_LOSING_TRIALS:
                break

    def run_next(self) -> float:
        """Make a trial, and return its work in seconds. Close rivals get the most work."""
        rivals = filter(self._could_pay, self._rivals)
        return self._try(min(rivals, key=lambda r: r.work_s * (self._lag(r) + tuning.CLOSE_LAG)))

    def problem_for_new_best(self) -> Problem | None:
        """The problem with only the types of the best layout, if that is new since last asked."""
        layout = self._best.layout
        if not self._rivals or layout is None or layout is self._followed:
            return None
        self._followed, problem = layout, self._problem
        return replace(problem, ratings=choose_types(problem.site, problem.ratings, layout))

    def _lag(self, rival: _Rival) -> float:
        """By what share of its cost it trails the best layout."""
        return 1.0 if math.isinf(rival.cost) else max(0.0, 1 - self._best.cost / rival.cost)

    def _could_pay(self, rival: _Rival) -> bool:
        lag = self._lag(rival)
        return any(lag <= most and rival.idle_trials < count for most, count in tuning.IDLE_TRIALS)

    def _try(self, rival: _Rival) -> float:
        if rival.rings is None:
            start = [cable.pair for cable in self._problem.start]
            rival.rings = savings_rings(self._worker([rival.largest]).space, start)
        worker, rings = self._worker(self._next_types(rival, rival.rings)), rival.rings
        if rival.idle_trials % 3 == 2 and len(rings) > worker.space.fewest_rings:
            rings = fewer_rings(worker.space, rings, len(rings) - 1)
        heat_links = tuning.TRIAL_HEATS_LINKS[rival.idle_trials % len(tuning.TRIAL_HEATS_LINKS)]
        count = worker.space.turbine_count * (1 + rival.idle_trials)
        burst = Burst.over(count, tuning.TRIAL_S_PER_TURBINE, heat_links)
        result = worker.run(Job(rings, self._rng.getrandbits(32), burst))
        self._monitor.check()

        cost = math.inf
        if result.valid and math.isfinite(self._best.offer_rings(result.rings)):
            cost = result.cost
        gained = cost < rival.cost * (1 - 1e-6 - tuning.LEAST_CATCHING_UP * self._lag(rival))
        rival.idle_trials = 0 if gained else rival.idle_trials + 1
        rival.work_s += result.work_s
        if cost <= rival.cost:
            rival.rings, rival.cost = result.rings, cost
        return result.work_s

    def _next_types(self, rival: _Rival, rings: list[Ring]) -> list[CableType]:
        site = self._problem.site
        pairs = [pair for ring in rings for pair in zip(ring, ring[1:])]
        sketch = Layout(tuple(Cable.straight(site, *pair) for pair in pairs))
        ratings = replace(self._problem.ratings, cable_types=(*rival.smaller, rival.largest))
        suited = list(choose_types(site, ratings, sketch).cable_types)
        others = [cable_type for cable_type in rival.smaller if cable_type not in suited]
        if rival.idle_trials % 2 and others:
            self._rng.shuffle(suited)
            suited.insert(0, self._rng.choice(others))
        return list(dict.fromkeys([*self._stated, rival.largest, *suited]))[: self._cap]

    def _with_types(self, types: Iterable[CableType]) -> Problem:
        ratings = replace(self._problem.ratings, cable_types=tuple(types), max_cable_types=None)
        return replace(self._problem, ratings=ratings)

    def _worker(self, types: Iterable[CableType]) -> Worker:
        return Worker(self._with_types(types), self._network, self._monitor, self._best.router)
