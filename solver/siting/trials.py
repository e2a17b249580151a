"""A trial: the export cables and a short search for rings, with the substations at given places."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Callable

from ..candidates.network_builder import build_network
from ..errors import NoLayoutFoundError, WindRingError
from ..layout import Layout
from ..methods.best_layout import BestLayout
from ..methods.search.crossover import cross
from ..methods.search.jobs import Burst, Job, Worker
from ..methods.search.plans import Plans
from ..methods.search.savings import savings_rings
from ..monitor import Monitor
from ..network import Network
from ..problem import Pair, Problem
from ..routing.steering.estimates import estimates_for
from .check import siting_violations
from .export_routes import ExportCable, ExportRouter
from .request import Positions, Request


@dataclass(frozen=True)
class Plan:
    """It describes a trial so fully that any process gives the same result."""

    positions: Positions
    pairs: tuple[Pair, ...]  # the cables to start from; they may break rules
    burst: Burst | None = None  # of annealing; without one, the cables are only mended
    seed: int = 0
    export_allowance: float = math.inf  # what export cables may pay to go round those pairs
    layings: int = 3  # at most; each keeps out of the places where the one before had no room


@dataclass(frozen=True)
class Trial:
    """A checked design."""

    positions: Positions
    exports: tuple[ExportCable, ...]
    layout: Layout
    array_cost: float
    is_tight: bool

    @property
    def cost(self) -> float:
        return self.array_cost + sum(cable.cost for cable in self.exports)

    @property
    def rank(self) -> tuple[bool, float]:
        """The lower the better: as in a design, keeping the spacing comes first."""
        return self.is_tight, self.cost

    @property
    def pairs(self) -> tuple[Pair, ...]:
        return tuple(cable.pair for cable in self.layout.cables)


@dataclass(frozen=True)
class Trier:
    problem: Problem  # with no substations
    request: Request
    export_router: ExportRouter | None

    def exports_for(self, plan: Plan, monitor: Monitor) -> tuple[ExportCable, ...]:
        if self.export_router is None:
            return ()
        substations = self.problem_at(plan.positions).site.substations
        return self.export_router.lay(substations, monitor, plan.pairs, plan.export_allowance)

    def problem_at(self, positions: Positions, exports: Sequence[ExportCable] = ()) -> Problem:
        """The export cables are among its exclusions."""
        site = self.problem.site
        labels = [turbine.label for turbine in site.turbines]
        site = replace(site, substations=self.request.substations(positions, labels))
        if self.export_router is not None and exports:
            strips = self.export_router.strips(exports)
            site = replace(site, exclusions=strips.union(site.exclusions or strips))
        return replace(self.problem, site=site)

    def run(self, plan: Plan, monitor: Monitor) -> Trial | WindRingError:
        """The trial, or why there is none. Raises StoppedError if the monitor expires."""
        quiet = Monitor(should_stop=lambda: monitor.expired)
        try:
            exports = self.exports_for(plan, quiet)
            problem = self.problem_at(plan.positions, exports)
            if estimates := estimates_for(problem):
                estimates.turbines_alone = estimates_for(self.problem)
            network = build_network(problem, quiet, more_pairs=plan.pairs, for_bounds=False)
            best = _search(problem, network, plan, quiet)
        except WindRingError as error:
            return error
        if best.layout is None:
            return NoLayoutFoundError("A short search found no layout.")
        for violation in siting_violations(problem.site, self.request, best.layout, exports):
            return NoLayoutFoundError(violation)
        return Trial(plan.positions, exports, best.layout, best.cost, not best.fits)


def trial_runner(trier: Trier, monitor: Monitor) -> Callable[[Plan], Trial | WindRingError]:
    return partial(trier.run, monitor=monitor)


def _search(problem: Problem, network: Network, plan: Plan, monitor: Monitor) -> BestLayout:
    best = BestLayout(problem, network, monitor)
    worker = Worker(problem, network, monitor, best.router)
    plans = Plans(worker.space, plan.seed)
    rings = savings_rings(worker.space, plan.pairs)
    job = Job(rings, plan.seed, plan.burst)
    for _ in range(plan.layings):
        found = worker.run(job)
        if not found.valid:
            break
        tally = worker.routed(found.rings, job.crowds)
        cross(tally, job.rings)
        fresh = best.crowds(network.layout_edges(tally.nodes))
        if best.fits or set(fresh) <= set(job.crowds):
            break
        job = plans.routing(tally.nodes, (*job.crowds, *fresh))
    return best
