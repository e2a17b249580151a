"""Which cable types to search with, when only so many of the catalogue may be used."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Callable

from ...assessment.costs import choose_types
from ...errors import NoLayoutExistsError
from ...feasibility import check_ring_ratings
from ...layout import Layout
from ...monitor import Monitor
from ...network import Network, Ring
from ...problem import Problem
from .jobs import Job, Worker
from .savings import savings_rings

MOVES_PER_TURBINE = 30
MOST_LOSING_TRIALS = 2


def narrow_catalogue(
    problem: Problem,
    network: Network,
    seed: int,
    monitor: Monitor,
    lay: Callable[[list[Ring]], float],
) -> Problem:
    """The problem with the types that did best in short trials, and no cap.

    The largest type decides the size of the rings, so each gets a trial, in falling order.
    `lay` gives the cost of rings under the cap.
    """
    catalogue = problem.ratings.cable_types
    move_count = MOVES_PER_TURBINE * max(20, problem.site.turbine_count)
    best, best_cost, losing_trials = problem, math.inf, 0
    for capacity_mw in sorted({cable.capacity_mw for cable in catalogue}, reverse=True):
        types = tuple(cable for cable in catalogue if cable.capacity_mw <= capacity_mw)
        trial = replace(problem, ratings=replace(problem.ratings, cable_types=types))
        try:
            check_ring_ratings(trial)
        except NoLayoutExistsError:
            break
        worker = Worker(trial, network, monitor)
        start = savings_rings(worker.space, [cable.pair for cable in problem.start])
        result = worker.run(Job(start, move_count, 0.3, seed))
        monitor.check()
        if not result.valid:
            continue
        edges = network.layout_edges(result.rings)
        layout = Layout(tuple(network.cables[edge] for edge in edges))
        trial = replace(problem, ratings=choose_types(problem.site, trial.ratings, layout))
        result = Worker(trial, network, monitor).run(Job(result.rings, move_count, 0.3, seed))
        cost = lay(result.rings) if result.valid else math.inf
        if cost < best_cost:
            best, best_cost, losing_trials = trial, cost, 0
        elif (losing_trials := losing_trials + 1) == MOST_LOSING_TRIALS:
            break
    return best
