"""Builds, writes and solves the MIQP, and says what to do when it cannot."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...checks.feasibility import what_to_loosen
from ...engines.gurobi_session import gurobi_session
from ...engines.mixed_gurobi import LicenceTooSmallError, optimise
from ...engines.mixed_model import Ending, MixedRun
from ...engines.packages import failing_as
from ...errors import (
    EngineError,
    InputError,
    NoLayoutExistsError,
    NoLayoutFoundError,
    UnsupportedSettingError,
)
from ...layout import Outcome
from ...monitor import Monitor, StoppedError
from ...network import Network, Ring
from ...problem import Engine, Problem, SolveOptions
from ...scratch import scratch_folder
from ...sizing.ring_costs import RingCosts
from ..best_layout import BestLayout
from .model import COST_UNIT, RingModel
from .start import trace_rings, warm_start

USE_PRICING = "METHOD 0 (ring pricing) minimises the same cost and needs no licence."
CURTAILMENT_TOLERANCE_MW = 1e-4
MOST_REROUTES = 20


def solve_miqp(
    problem: Problem, network: Network, options: SolveOptions, monitor: Monitor
) -> Outcome:
    """The cheapest rings that Gurobi finds in time, with its bound.

    Raises UnsupportedSettingError, EngineError, NoLayoutExistsError or NoLayoutFoundError.
    """
    _refuse_unsupported(problem, options)
    search = _Search(problem, network, options, monitor)
    written = ""
    try:
        with suppress(StoppedError), gurobi_session(monitor) as session, session.model() as model:
            with failing_as("Gurobi"):
                rings = RingModel(problem, network, options.use_k_dct, model, monitor)
            if options.model_path is not None:
                _write(model, options.model_path)
                written = f" The model was written to {options.model_path}."
                monitor.log(written.strip())
            search.run(rings)
    except LicenceTooSmallError as error:
        raise EngineError(
            f"{error} It allows 200 variables in a quadratic model.{written} {USE_PRICING}"
        ) from error
    except EngineError as error:
        raise EngineError(
            f"METHOD 1 (the MIQP) runs in Gurobi. {error}{written} {USE_PRICING}"
        ) from error
    return search.outcome()


class _Search:
    def __init__(
        self, problem: Problem, network: Network, options: SolveOptions, monitor: Monitor
    ) -> None:
        self._problem, self._network, self._options = problem, network, options
        self._monitor = monitor
        self._best = BestLayout(problem, network, monitor)
        self._bound: float | None = None
        self._notes: list[str] = []
        self._latest_edges: list[int] = []  # the model's
        self._curtailed_mw = 0.0
        self._excluded_any = False
        self._remaining_bound = -math.inf  # of the layouts not yet excluded

    def run(self, rings: RingModel) -> None:
        """Raises EngineError only if there is no layout to keep."""
        try:
            self._solve(rings)
        except EngineError as error:
            if self._best.layout is None:
                raise
            self._notes.append(f"{error} This is the best layout found until then.")

    def _solve(self, rings: RingModel) -> None:
        # A run of no length asks the licence before any time goes on the warm start.
        probe = MixedRun(lambda values: None, lambda bound: None, time_limit_s=0.0)
        optimise(rings.model, rings.built, probe, self._monitor)
        with failing_as("Gurobi"):
            rings.model.reset()
        start = warm_start(
            self._problem, self._network, self._options.seed, self._best, self._notes, self._monitor
        )
        with failing_as("Gurobi"):
            for variable, value in rings.values_for(start) if start else ():
                variable.Start = value
        ending = self._optimise_within_ac_limits(rings)
        if ending is Ending.INFEASIBLE and self._best.layout is None and not self._excluded_any:
            raise NoLayoutExistsError(
                f"No ring layout exists on these candidate cables. {what_to_loosen(self._problem)}"
            )
        # Routing may lengthen the model's best layout, or fail: then try the next best.
        for _ in range(MOST_REROUTES if self._network.flexible.any() else 0):
            good_enough = self._best.cost * (1 - self._options.accepted_gap_percent / 100)
            is_settled = self._remaining_bound >= good_enough or self._curtailed_mw
            if ending is not Ending.SOLVED or is_settled:
                break
            with failing_as("Gurobi"):
                rings.exclude(self._latest_edges)
            self._excluded_any = True
            ending = self._optimise_within_ac_limits(rings)

    def outcome(self) -> Outcome:
        if self._best.layout is not None:
            bound = None if self._bound is None else min(self._bound, self._best.cost)
            return Outcome(self._best.layout, bound, tuple(self._notes))
        if self._curtailed_mw:
            raise NoLayoutFoundError(
                f"The MIQP's best layout curtails {self._curtailed_mw:.3g} MW, so it is no design. "
                "Raise the limit on the substation's MW."
            )
        if self._best.rejection:
            raise NoLayoutFoundError(
                f"None of the MIQP's layouts could be laid. {self._best.rejection} "
                f"{what_to_loosen(self._problem)} {USE_PRICING}"
            )
        raise NoLayoutFoundError(
            f"The MIQP found no layout before the run ended. Raise TIME_LIMIT. {USE_PRICING}"
        )

    def _optimise_within_ac_limits(self, rings: RingModel) -> Ending:
        """The model has no AC flow, so each ring that fails in it is cut off in turn."""
        problem, network = self._problem, self._network
        ending, costs = self._optimise(rings), RingCosts(problem.ratings)

        def fails(ring: Ring) -> bool:
            lengths_m = network.least_lengths_m[network.ring_edges(ring)].tolist()
            return (
                costs.sized(lengths_m, problem.site.powers_mw[list(ring[1:-1])].tolist()).excess > 0
            )

        while problem.ratings.has_ac_limits and ending is Ending.SOLVED:
            pairs = [network.cables[edge].pair for edge in rings.network_edges[self._latest_edges]]
            failing = list(filter(fails, trace_rings(problem.site, pairs)))
            if not failing:
                break
            for ring in failing:
                with failing_as("Gurobi"):
                    rings.exclude(rings.ring_edges(ring))
                # On other routes it might hold.
                self._excluded_any |= not network.fixed.issuperset(network.ring_edges(ring))
            ending = self._optimise(rings)
        return ending

    def _optimise(self, rings: RingModel) -> Ending:
        gap_percent, seed = self._options.target_gap_percent, self._options.seed
        time_limit_s = self._monitor.remaining_s
        on_solution = partial(self._on_solution, rings.network_edges)
        run = MixedRun(
            on_solution, self._on_bound, time_limit_s, gap_percent, seed, cores=self._options.cores
        )
        return optimise(rings.model, rings.built + rings.shed, run, self._monitor)

    def _on_solution(self, network_edges: np.ndarray, values: np.ndarray) -> None:
        built, shed_mw = np.split(values, [len(network_edges)])
        self._latest_edges = np.flatnonzero(built > 0.5).tolist()
        # The check is at rated power, so it passes only a layout that needs no curtailment.
        valid = self._best.offer(network_edges[self._latest_edges]) < math.inf
        curtails = not valid and shed_mw.sum() > CURTAILMENT_TOLERANCE_MW
        self._curtailed_mw = float(shed_mw.sum()) if curtails else 0.0

    def _on_bound(self, bound_in_units: float) -> None:
        self._remaining_bound = bound = bound_in_units * COST_UNIT
        # An excluded layout might have a better routing than ours, so later bounds prove nothing.
        if not self._excluded_any and bound > (self._bound or 0.0):
            self._bound = bound
            self._monitor.report_bound(min(bound, self._best.cost))


def _refuse_unsupported(problem: Problem, options: SolveOptions) -> None:
    refusals = {
        "choose cable types from a CATALOGUE": len(problem.ratings.cable_types) > 1,
        "honour a REDUNDANCY below 100 %": problem.ratings.redundancy_percent < 100,
        "honour JOIN_SUBSTATIONS where a substation has a limit on its MW": problem.may_join
        and any(substation.max_mw is not None for substation in problem.site.substations),
        "honour JOIN_SUBSTATIONS with MIN_RING_TURBINES 1": problem.may_join
        and problem.min_ring_turbines == 1,
        "run with SOLVER set to HiGHS, which solves no MIQP": options.engine is Engine.HIGHS,
    }
    for what, asked in refusals.items():
        if asked:
            raise UnsupportedSettingError(
                f"METHOD 1 (the MIQP) cannot {what}. Reset that, or use METHOD 0 (ring pricing)."
            )


def _write(model: Any, path: Path) -> None:
    """Through a scratch folder, so that a failure leaves an earlier file whole."""
    from gurobipy import GurobiError

    suffix = path.suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"The model file {path} must end in .lp or .mps.")
    try:
        with scratch_folder(path.parent) as folder:
            scratch = folder / f"model{suffix}"
            model.write(str(scratch))
            scratch.replace(path)
    except (OSError, GurobiError) as error:
        raise InputError(
            f"The model file {path} cannot be written ({error}). Choose another place."
        ) from error
