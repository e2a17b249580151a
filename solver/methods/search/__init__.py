"""The search for cheap layouts. It needs no solver package and proves nothing."""

from __future__ import annotations

from ...geometry.routing import Router
from ...monitor import Monitor
from ...network import Network, Ring
from ...problem import Problem
from .annealing import Annealer
from .savings import savings_rings
from .space import SearchSpace


def first_rings(
    problem: Problem, network: Network, seed: int, monitor: Monitor
) -> list[Ring] | None:
    """Good rings from a short search, or None if it found no valid ones."""
    space = SearchSpace(problem, network)
    rings = savings_rings(space, [cable.pair for cable in problem.start])
    annealer = Annealer(space, Router(problem, network), rings, seed)
    for step in range(100):
        if monitor.expired:
            break
        annealer.run(space.turbine_count, 0.3 * 0.97**step)
    return annealer.best_rings
