"""The default method: the tree proves the bound, and the search finds most of the layouts."""

from __future__ import annotations

import math
from contextlib import closing, suppress

from ...candidates.widening import Candidates
from ...checks.feasibility import what_to_loosen
from ...engines.choice import HOW_TO_INSTALL, choose_engine
from ...engines.linear_factory import new_linear_program
from ...errors import EngineError, NoLayoutExistsError, NoLayoutFoundError
from ...layout import Outcome
from ...monitor import Monitor, StoppedError
from ...problem import Engine, SolveOptions
from ..search.lanes import Lanes
from ..search.searcher import Searcher
from .graph import Graph
from .search import WideningSearch
from .tree import Tree

EARLY_S_PER_TURBINE, EARLY_SHARE, LATE_SHARE = 0.012, 1.5, 0.1  # of the tree's work
LAST_LAYING_S = 0.5
NO_SOLVER_NOTE = (
    "No solver package is available, so this layout has no lower bound and no proven gap. "
    f"HiGHS is free, adds both, and often finds a cheaper layout. {HOW_TO_INSTALL}."
)


def solve_by_pricing(
    candidates: Candidates, options: SolveOptions, lanes: Lanes, monitor: Monitor
) -> Outcome:
    """The bound holds for the candidates and for every pair that they may widen to.

    Raises NoLayoutExistsError, NoLayoutFoundError, or EngineError for a named solver.
    """
    # A solver that was asked for must fail at once. Looking for any can wait for the first layout.
    engine = None if options.engine is Engine.AUTOMATIC else choose_engine(options.engine)
    notes = []
    search = WideningSearch(candidates, options.seed, lanes, monitor)
    with suppress(StoppedError):
        search.searcher.start()
        engine = engine or choose_engine(options.engine)
        if engine is None:
            notes.append(NO_SOLVER_NOTE)
        else:
            try:
                _grow_tree(search, engine, options, monitor)
            except EngineError as error:
                notes.append(f"{error} The search went on without it.")
        _search_on(search, options, monitor)
    out_of_time = monitor.expired
    with suppress(StoppedError), monitor.overtime(LAST_LAYING_S):
        search.searcher.finish(out_of_time)

    if search.layout is None:
        sentences = (
            "No layout was found, though one may exist.",
            search.searcher.best.rejection,
            "The run ended first, so a higher TIME_LIMIT may be enough." if out_of_time else None,
            what_to_loosen(candidates.problem),
        )
        raise NoLayoutFoundError(" ".join(filter(None, sentences)))
    if monitor.latest.lower_bound is not None:
        notes.append(f"The bound covers layouts of {_scope(candidates)}.")
    return Outcome(search.layout, monitor.latest.lower_bound, tuple(notes))


def _scope(candidates: Candidates) -> str:
    if candidates.is_automatic:
        return "links of any length and feeders to any substation in range"
    return f"the {len(candidates.network.cables):,} candidate cables"


def _grow_tree(
    search: WideningSearch, engine: Engine, options: SolveOptions, monitor: Monitor
) -> None:
    """Until the target gap is met, or the tree can prove no more."""
    candidates = search.candidates
    monitor.log(f"Ring pricing runs on {'Gurobi' if engine is Engine.GUROBI else 'HiGHS'}.")
    graph = Graph(candidates, search.searcher.worker.space.typical_link_cost)
    with closing(new_linear_program(engine)) as program:
        tree = Tree(graph, program, monitor)
        given = taken = None
        counted_s = 0.0
        share = _SearchShare(search.lanes, graph.turbine_count, monitor.time_limit_s)
        for mix in tree.steps():
            if tree.lower_bound == math.inf and search.layout is None:
                raise NoLayoutExistsError(
                    f"No layout exists: it is proven that no choice of {_scope(candidates)} gives "
                    f"rings that meet every rule. {what_to_loosen(candidates.problem)}"
                )
            monitor.report_bound(min(tree.lower_bound, search.cost))
            if tree.best_rings is not taken:
                taken = tree.best_rings
                search.offer(taken or [])
            if _is_proven(search, options, monitor):
                return
            if mix is not None:
                search.follow(mix)
            search.widen_if_stuck()

            searcher = search.searcher
            work_s, counted_s = tree.work_s - counted_s, tree.work_s
            searcher.pass_work(work_s)
            share.give(searcher, work_s)
            if searcher.best_rings is not given and not tree.graph.is_outgrown:
                given = searcher.best_rings
                tree.offer(given or [])


class _SearchShare:
    """The part of this core that goes to the search, which has all other cores."""

    def __init__(self, lanes: Lanes, turbine_count: int, time_limit_s: float) -> None:
        # Without workers, the lanes' jobs run on this core already.
        self._early_s = EARLY_S_PER_TURBINE * turbine_count if lanes.wants_workers else 0.0
        # So short a run ends before the tree has a mix, so the first bound must do.
        self._owed_s = self._early_s if time_limit_s < self._early_s else 0.0

    def give(self, searcher: Searcher, tree_s: float) -> None:
        """Jobs gain most when the tree has its first mixes, or while the layout is tight."""
        if searcher.seeks_room:
            self._owed_s += tree_s * EARLY_SHARE
        elif searcher.plans.hint is not None:
            self._owed_s += tree_s * (EARLY_SHARE if self._early_s > 0 else LATE_SHARE)
        while self._owed_s > 0:
            work_s = searcher.run_job()
            self._owed_s -= work_s
            self._early_s -= work_s


def _search_on(search: WideningSearch, options: SolveOptions, monitor: Monitor) -> None:
    """Until the search gains no more. While it has no layout, the candidates widen."""
    while search.searcher.seeks_room or not _is_proven(search, options, monitor):
        search.widen_if_stuck()
        if search.searcher.is_stale:
            return
        search.searcher.run_job()


def _is_proven(search: WideningSearch, options: SolveOptions, monitor: Monitor) -> bool:
    bound = monitor.latest.lower_bound
    share = options.accepted_gap_percent / 100
    return bound is not None and bound >= search.cost * (1 - share)
