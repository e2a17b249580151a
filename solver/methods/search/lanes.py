"""Keeps the other cores in jobs, and says when each result is due.

That goes by counted work and never by the clock. So a seed always gives the same results in the
same order, however busy the machine is.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Callable

from ...monitor import Monitor
from ...network import Network
from ...pool import Pool
from ...problem import Problem
from . import tuning
from .jobs import Job, JobResult, Worker


class Lanes:
    """Its processes start at once, so make it early. Close it after use."""

    def __init__(self, turbine_count: int, cores: int) -> None:
        self.wants_workers = turbine_count >= tuning.LEAST_TURBINES_FOR_WORKERS
        cores = cores if self.wants_workers else 1
        self._pool: Pool[Job, JobResult] = Pool(_prepare, cores, turbine_count)
        self._queued_s: deque[float] = deque()  # when each pending job was queued
        self._free_s: deque[float] = deque()  # when each lane ended its last job; next first

    @property
    def is_parallel(self) -> bool:
        return self._pool.is_parallel

    def set_up(
        self, problem: Problem, network: Network, run_here: Callable[[Job], JobResult]
    ) -> None:
        """Drops all pending jobs."""
        self._pool.set_up((problem, network), run_here)
        self._queued_s, self._free_s = deque(), deque([0.0] * self._pool.lanes)

    def open(self, next_job: Callable[[], Job]) -> None:
        """Gives each lane one job."""
        for _ in range(self._pool.lanes):
            self._submit(next_job(), 0.0)

    def fill(self, next_job: Callable[[], Job], now_s: float) -> None:
        """A short queue has fresh starts, but the longer a run, the less often it is filled."""
        pending, lanes = self._pool.pending, self._pool.lanes
        ahead_s = lanes * tuning.QUEUED_SHARE_OF_WORK * now_s
        while len(pending) < tuning.QUEUED_JOBS * lanes or sum(j.work_s for j in pending) < ahead_s:
            self._submit(next_job(), now_s)

    def due(self, now_s: float, monitor: Monitor) -> Iterator[JobResult]:
        """Waits for each. Raises StoppedError if the monitor expires first."""
        while self._queued_s:
            started_s = max(self._free_s[0], self._queued_s[0])
            if now_s < started_s + (1 + tuning.GRACE) * self._pool.pending[0].work_s:
                return
            result = self._pool.oldest(monitor)[1]
            self._queued_s.popleft()
            self._free_s.popleft()
            self._free_s.append(started_s + result.work_s)
            yield result

    def finish(self) -> list[JobResult]:
        """Closes it, and gives the results that are there. Which they are depends on timing."""
        return self._pool.finish()

    def close(self) -> None:
        self._pool.close()

    def _submit(self, job: Job, now_s: float) -> None:
        self._pool.submit(job)
        self._queued_s.append(now_s)


def _prepare(setup: tuple[Problem, Network], monitor: Monitor) -> Callable[[Job], JobResult]:
    return Worker(*setup, monitor).run
