"""Runs the search's jobs on a second core."""

from __future__ import annotations

from typing import Callable

from ...monitor import Monitor
from ...network import Network
from ...pool import Pool
from ...problem import Problem
from .jobs import Job, JobResult, Worker
from .tuning import LEAST_TURBINES_FOR_PARTNER


class Partner(Pool[Job, JobResult]):
    def __init__(self, worker: Worker) -> None:
        self._worker, space = worker, worker.space
        pays = space.turbine_count >= LEAST_TURBINES_FOR_PARTNER
        super().__init__(_prepare, 2 if pays else 1, space.turbine_count)
        self.set_up((space.problem, space.network), worker.run)

    def result(self) -> JobResult:
        return self.oldest(self._worker.monitor)[1]


def _prepare(setup: tuple[Problem, Network], monitor: Monitor) -> Callable[[Job], JobResult]:
    return Worker(*setup, monitor).run
