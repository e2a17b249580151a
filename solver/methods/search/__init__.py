"""The search for cheap layouts. It needs no solver package and proves nothing."""

from __future__ import annotations

from ...monitor import Monitor
from ...network import Network, Ring
from ...problem import Problem
from . import tuning
from .jobs import Burst, Job, Worker
from .savings import savings_rings


def first_rings(
    problem: Problem, network: Network, seed: int, monitor: Monitor
) -> list[Ring] | None:
    """Good rings from a short search, or None if it found no valid ones.

    Raises StoppedError if the monitor expires before the search starts.
    """
    worker = Worker(problem, network, monitor)
    rings = savings_rings(worker.space, [cable.pair for cable in problem.start])
    burst = Burst.over(problem.site.turbine_count, *tuning.WARM_START_BURST)
    result = worker.run(Job(rings, seed, burst))
    return result.rings if result.valid else None
