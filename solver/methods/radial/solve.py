"""Search for good trees, then let a MIP solver bound them and improve on them."""

from __future__ import annotations

import itertools
import math
from contextlib import closing, suppress

import numpy as np

from ...checks.feasibility import what_to_loosen
from ...engines.choice import HOW_TO_INSTALL, choose_engine
from ...engines.mixed import solve_mixed
from ...engines.mixed_gurobi import LicenceTooSmallError
from ...engines.mixed_model import Ending, MixedRun
from ...errors import (
    EngineError,
    NoLayoutExistsError,
    NoLayoutFoundError,
    UnsupportedSettingError,
)
from ...layout import Outcome
from ...monitor import Monitor, StoppedError, gap_percent
from ...network import Network
from ...problem import Engine, Method, Problem, SolveOptions
from .bound import tree_bounds
from .model import COST_UNIT, TooLargeError, TreeModel
from .search import TreeSearch

LEAST_PATIENCE = 2  # rounds without a gain
TURBINES_PER_ROUND_OF_PATIENCE = 3  # from 100 turbines on; smaller farms need far less
PATIENCE_WITHOUT_PROOF = 3  # times as much
RESCUES_BEFORE_GIVING_UP = 3
BOUND_STEPS_PER_CHECK, BOUND_STEPS_PER_ROUND = 20, 100
# The search hands over to the model after a count of rounds, so that a proof repeats.
PLANNED_SHARE = 0.4  # of the time
HURRIED_SHARE, STALLED_SHARE = 0.5, 0.75  # of the rest, for the model: if the search gained, or not
COLUMNS_PER_S = 4000  # a model that gets less time gives no bound in it
NO_SOLVER_NOTE = (
    "No solver package is available, so the lower bound is a quick one. HiGHS gives a tighter "
    f"one. {HOW_TO_INSTALL}."
)
TOO_LARGE_NOTE = (
    "The farm has too many candidate cables and loads for the exact model, so the lower bound "
    "is a quick one. A smaller MAX_RANGE or FEEDER_RANGE may tighten it."
)
VOLTAGE_NOTE = (
    "The lower bound leaves out MAX_VOLTAGE_RISE. The more that limit costs, the more of the gap "
    "no layout can close."
)


def solve_radial(
    problem: Problem,
    network: Network,
    options: SolveOptions,
    monitor: Monitor,
    may_give_up: bool = False,
) -> Outcome:
    """Trees of least investment and loss, and outage cost if asked, with a lower bound.

    Raises UnsupportedSettingError, NoLayoutExistsError, EngineError for a named solver that
    cannot start, or NoLayoutFoundError: once the monitor has expired, unless it `may_give_up`.
    """
    _refuse_unsupported(problem, options)
    engine = choose_engine(options.engine)
    with closing(TreeSearch(problem, network, options, monitor)) as search:
        plan = _Plan(search, engine, options)
        with suppress(StoppedError):
            plan.run(may_give_up)
    return plan.outcome()


class _Plan:
    def __init__(self, search: TreeSearch, engine: Engine | None, options: SolveOptions) -> None:
        self._search, self._best, self._monitor = search, search.best, search.monitor
        self._engine, self._options = engine, options
        self._quick_bounds = tree_bounds(search.problem, search.space.network)
        self._bound = 0.0
        self._notes = [NO_SOLVER_NOTE] if engine is None else []
        count = search.problem.site.turbine_count
        rounds = count * min(count / 100, 1) / TURBINES_PER_ROUND_OF_PATIENCE
        self._patience = max(LEAST_PATIENCE, rounds)

    def run(self, may_give_up: bool) -> None:
        search = self._search
        self._step_bound(1)  # so that no layout comes without one
        search.start()
        if self._best.layout is None:
            search.rescue()
        most_rounds = PLANNED_SHARE * self._monitor.time_limit_s / search.round_s
        was_cut_short = not self._improve(self._patience, most_rounds)
        self._step_bound(None)
        if self._engine is not None and not self._proven:
            was_cut_short |= self._solve_model(self._engine, was_cut_short) is Ending.TIME_LIMIT
        for _ in range(RESCUES_BEFORE_GIVING_UP) if may_give_up else itertools.count():
            if self._best.layout is not None:
                break
            search.rescue()
            search.run_round()
        if self._best.layout is not None:
            # A run that was once cut short may not repeat, so it may as well use its time.
            self._improve(math.inf if was_cut_short else PATIENCE_WITHOUT_PROOF * self._patience)

    def outcome(self) -> Outcome:
        best = self._best
        if best.layout is None:
            cause = f" {best.rejection}" if best.rejection else ""
            raise NoLayoutFoundError(
                f"No radial layout was found, though one may exist.{cause} Raise TIME_LIMIT. "
                f"{what_to_loosen(self._search.problem)}"
            )
        if self._search.problem.ratings.max_voltage_rise_percent is not None:
            self._notes.append(VOLTAGE_NOTE)
        return Outcome(best.layout, self._bound, () if self._proven else tuple(self._notes))

    @property
    def _proven(self) -> bool:
        gap = gap_percent(self._best.cost, self._bound) if self._best.layout else None
        return gap is not None and gap <= self._options.accepted_gap_percent

    def _improve(self, patience: float, most_rounds: float = math.inf) -> bool:
        """Searches until so many rounds have gained nothing. False if the rounds ran out first."""
        while self._search.idle_rounds < patience and not self._proven:
            if most_rounds <= 0:
                return False
            most_rounds -= 1
            self._search.run_round()
            self._step_bound(BOUND_STEPS_PER_ROUND)
        return True

    def _solve_model(self, engine: Engine, is_hurried: bool) -> Ending | None:
        """None if no solver saw it through. The layout and the bound stand if one fails."""
        space, monitor = self._search.space, self._monitor
        if is_hurried and self._best.layout is not None:
            planned_s = HURRIED_SHARE * (1 - PLANNED_SHARE) * monitor.time_limit_s
            column_count = 2 * len(space.network.cables) * len(space.loads.spans())  # roughly
            if column_count > COLUMNS_PER_S * planned_s:
                return None
            self._search.occupy_workers(HURRIED_SHARE * monitor.remaining_s)
        try:
            ending = self._run_solver(engine, is_hurried)
        except TooLargeError:
            self._notes.append(TOO_LARGE_NOTE)
        except LicenceTooSmallError as error:
            self._notes.append(
                f"{error} HiGHS gives a tighter bound. {HOW_TO_INSTALL}, and set SOLVER to "
                "Automatic."
            )
        except EngineError as error:
            self._notes.append(f"{error} The search went on without it.")
        else:
            if ending is Ending.INFEASIBLE and self._best.layout is None:
                remedy = what_to_loosen(self._search.problem)
                raise NoLayoutExistsError(f"No radial layout exists on these candidates. {remedy}")
            return ending
        return None

    def _run_solver(self, engine: Engine, is_hurried: bool) -> Ending:
        search, monitor, best, options = self._search, self._monitor, self._best, self._options
        trees = TreeModel(search.space, monitor)
        latest: list[int] = []
        share = HURRIED_SHARE if is_hurried else STALLED_SHARE
        handover_s = monitor.elapsed_s + share * monitor.remaining_s

        def on_solution(values: np.ndarray) -> None:
            latest[:] = trees.edges(values)
            search.offer(trees.edges(values))

        def had_its_time() -> bool:
            """While no trees are known it goes on, as it may find some or prove there are none."""
            has_trees = bool(best.edges or latest or search.has_been_refused)
            return monitor.expired or (has_trees and monitor.elapsed_s > handover_s)

        run = MixedRun(
            on_solution,
            lambda bound: self._raise_bound(bound * COST_UNIT),
            monitor.remaining_s,
            options.target_gap_percent,
            options.seed,
            trees.values(search.space.forest(best.edges)) if best.layout else None,
            already_tight=True,
            cores=1 if is_hurried else options.cores,  # the workers have the rest
        )
        try:
            ending = solve_mixed(trees.model, engine, run, Monitor(should_stop=had_its_time))
        except StoppedError:
            monitor.check()
            ending = Ending.TIME_LIMIT
        if latest and not self._proven:  # the model lets bending cables cross others
            search.mend(latest)
        return ending

    def _step_bound(self, steps: int | None) -> None:
        bounds = itertools.islice(self._quick_bounds, steps)
        while batch := list(itertools.islice(bounds, BOUND_STEPS_PER_CHECK)):
            self._raise_bound(batch[-1])
            self._monitor.check()

    def _raise_bound(self, bound: float) -> None:
        if bound > self._bound:
            self._bound = bound
            self._monitor.report_bound(min(bound, self._best.cost))


def _refuse_unsupported(problem: Problem, options: SolveOptions) -> None:
    refusals = {
        "METHOD": options.method is not Method.RING_PRICING,
        "REDUNDANCY": problem.ratings.redundancy_percent < 100,
    }
    for name, asked in refusals.items():
        if asked:
            raise UnsupportedSettingError(
                f"{name} applies to rings only. Leave it at its default for a radial layout."
            )
