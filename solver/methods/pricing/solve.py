"""The default method."""

from __future__ import annotations

import math
from contextlib import closing, suppress

import numpy as np

from ...engines.choice import choose_engine
from ...engines.linear import new_linear_program
from ...errors import NoLayoutExistsError, NoLayoutFoundError
from ...feasibility import what_to_loosen
from ...layout import Outcome
from ...monitor import Monitor, StoppedError
from ...network import Network
from ...problem import Problem, SolveOptions
from ..search.searcher import Searcher
from .graph import Graph
from .tree import Tree


def solve_by_pricing(
    problem: Problem, network: Network, options: SolveOptions, monitor: Monitor
) -> Outcome:
    engine = choose_engine(options.engine)
    count = problem.site.turbine_count
    searcher = Searcher(problem, network, options.seed, monitor)
    bound = None
    with suppress(StoppedError):
        searcher.find_first(100 * count)
        searcher.burst(50 * count, 0.3)
        if engine is not None:
            with closing(new_linear_program(engine)) as program:
                tree = Tree(
                    Graph(problem, network, searcher.space.typical_link_cost), program, monitor
                )
                if searcher.rings:
                    tree.offer(searcher.rings)
                for use in tree.steps():
                    bound = tree.lower_bound
                    if bound == math.inf:
                        raise NoLayoutExistsError(f"No layout exists. {what_to_loosen(problem)}")
                    monitor.report_bound(bound)
                    if tree.best_rings:
                        searcher.offer(tree.best_rings)
                    if bound >= searcher.best.cost * (1 - options.target_gap_percent / 100):
                        break
                    if use is not None:
                        order = np.argsort(-use, kind="stable")[: (use > 0.2).sum()]
                        searcher.go_to(map(tuple, network.ends[order].tolist()))
                        searcher.burst(10 * count, 0.1)
                        if searcher.rings:
                            tree.offer(searcher.rings)
    if searcher.best.layout is None:
        raise NoLayoutFoundError(f"No layout was found. {what_to_loosen(problem)}")
    return Outcome(searcher.best.layout, bound)
