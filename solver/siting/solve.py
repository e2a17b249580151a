"""From a farm with no substations to their positions, export cables and a checked design."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from shapely.geometry import Point

from ..checks import feasibility
from ..checks.spacing import find_tight_stretches
from ..design import Design, design_rings
from ..errors import (
    InputError,
    InvalidLayoutError,
    NoLayoutFoundError,
    WindRingError,
    name_some,
)
from ..layout import Cable
from ..monitor import Monitor, Progress, StoppedError
from ..problem import Problem, SolveOptions
from ..study.placement import check_count
from .check import siting_violations
from .cost_map import PROMISING_SHARE, CostMap, map_costs
from .export_routes import ExportRouter, Exports
from .landscape import Landscape
from .rehanging import Ground
from .request import Request
from .search import PositionSearch
from .trials import Plan, Trial, Trier
from .water import Water

SEARCH_SHARE = 0.75  # of the time; the rest is for full designs
LARGE_FARM_TURBINES = 200  # a larger one has slow trials and gains more by its design, so less
FIRST_DESIGN_SHARE = 0.35  # of that rest on a large farm, whose rings then still change much
MOST_FURTHER_DESIGNS = 2
MOST_FAILED_STARTS = 20
RESERVE_S, RESERVE_S_PER_TURBINE = 0.3, 0.004  # for the cost map, the last check and writing
SCOPE_NOTE = (
    "The lower bound, the gap and the status cover the array cables at the chosen positions"
    "{}. They do not prove that no other position is cheaper."
)


@dataclass(frozen=True)
class Sited:
    design: Design  # its site has the substations, and the export cables among its exclusions
    exports: Exports  # one for each substation, or none
    cost_map: CostMap

    @property
    def export_cost(self) -> float:
        return sum(cable.cost for cable in self.exports)

    @property
    def cost(self) -> float:
        return self.design.priced.total_cost + self.export_cost


def site_substations(
    problem: Problem,
    request: Request,
    options: SolveOptions | None = None,
    monitor: Monitor | None = None,
) -> Sited:
    """The cheapest found before the monitor expires. Raises a WindRingError.

    The problem's site has no substations.
    """
    options, monitor = options or SolveOptions(), monitor or Monitor(120.0)
    reserve_s = RESERVE_S + RESERVE_S_PER_TURBINE * problem.site.turbine_count
    monitor.reserve_s = min(reserve_s, 0.1 * monitor.time_limit_s)
    try:
        return _Siting(problem, request, options, monitor).solve()
    except StoppedError:
        raise NoLayoutFoundError(
            "No layout was found: the run ended before its first trial. Raise TIME_LIMIT."
        ) from None


class _Siting:
    def __init__(
        self, problem: Problem, request: Request, options: SolveOptions, monitor: Monitor
    ) -> None:
        self._problem, self._request = problem, request
        self._options, self._monitor = options, monitor
        check_count(problem.site, request.count)
        nowhere = request.substations([complex(index) for index in range(request.count)])
        rated = replace(problem, site=replace(problem.site, substations=nowhere))
        feasibility.check_size(rated.site)
        feasibility.check_ring_limits(rated)
        feasibility.check_ring_ratings(rated)
        self._water = water = Water(problem, request, monitor)
        router = field = None
        if request.export is not None:
            router = ExportRouter(problem, request.export, water.places, monitor)
            field = router.field
        self._trier = Trier(problem, request, router)
        self._landscape = Landscape(Ground(problem), request, water, field)
        self._search = PositionSearch(self._trier, water, self._landscape, options.seed, monitor)

    def solve(self) -> Sited:
        search, count = self._search, self._problem.site.turbine_count
        self._find_first()
        with suppress(StoppedError):
            share = SEARCH_SHARE * min(1.0, math.sqrt(LARGE_FARM_TURBINES / count))
            search.run(self._part(share), self._options.cores)
        design, chosen = self._design_and_settle()
        searched = search.trials[1:]  # the first is only mended, and says little of its place
        cost_map = map_costs(self._water, self._landscape, searched, chosen)
        notes = (*design.notes, *self._notes(design, cost_map))
        return Sited(replace(design, notes=notes), chosen.exports, cost_map)

    def _find_first(self) -> None:
        """Quick trials, and a full design if they all fail. Raises its error if that fails too."""
        tried, monitor = self._landscape.tried, self._monitor
        while not self._search.start():
            if len(tried) == MOST_FAILED_STARTS or monitor.elapsed_s > monitor.remaining_s:
                break
        else:
            return
        first, *others = self._search.failures
        if isinstance(first, InputError) and all(str(each) == str(first) for each in others):
            raise first  # it has nothing to do with the positions
        try:
            exports = self._trier.exports_for(Plan(tried[0], ()), self._monitor)
            problem = self._trier.problem_at(tried[0], exports)
            design = design_rings(problem, self._options, self._part(SEARCH_SHARE))
            self._take(self._checked(design, exports), exports)
        except WindRingError as error:
            raise NoLayoutFoundError(
                f"No design was found at any of {len(tried)} trial positions, though one may exist "
                f"elsewhere. At the first: {error}"
            ) from error

    def _design_and_settle(self) -> tuple[Design, Trial]:
        """A design, and more if it was cut short or its rings moved the substations."""
        is_large = self._problem.site.turbine_count > LARGE_FARM_TURBINES
        part = self._part(FIRST_DESIGN_SHARE if is_large else 1.0, self._search.best)
        design, chosen = self._design_best(part)
        was_cut_short = part.expired
        for _ in range(MOST_FURTHER_DESIGNS):
            # A move at the last moment would leave no time to prove a bound there.
            if self._monitor.remaining_s < part.elapsed_s or self._monitor.expired:
                break
            with suppress(StoppedError):
                self._search.settle_best()
            if self._search.best.rank >= chosen.rank and not was_cut_short:
                break
            part, was_cut_short = self._part(1.0, self._search.best), False
            design, chosen = self._design_best(part)
        return design, chosen

    def _design_best(self, monitor: Monitor) -> tuple[Design, Trial]:
        """A full design at the best positions. It is never worse than their trial."""
        best = self._search.best
        problem = self._trier.problem_at(best.positions, best.exports)
        as_drawn = replace(problem, start=best.layout.cables)
        design = None
        if best.is_tight:  # a start that is kept as drawn would stay tight
            links = tuple(Cable.straight(problem.site, *pair) for pair in best.pairs)
            guided = replace(problem, start=links[: problem.site.turbine_count - 1])
            with suppress(WindRingError):
                design = self._checked(design_rings(guided, self._options, monitor), best.exports)
        if design is None or self._as_trial(design, best.exports).rank > best.rank:
            try:
                design = self._checked(design_rings(as_drawn, self._options, monitor), best.exports)
            except WindRingError as error:
                design = design_rings(as_drawn, SolveOptions(cores=1), Monitor(0.0))  # only checks
                note = f"The last design failed, so the best trial is kept. {error}"
                design = replace(design, notes=(note,))
        notes = tuple(note for note in design.notes if "START is kept" not in note)
        return replace(design, notes=notes), self._take(design, best.exports)

    def _checked(self, design: Design, exports: Exports) -> Design:
        site = design.problem.site
        if broken := list(siting_violations(site, self._request, design.layout, exports)):
            raise InvalidLayoutError(
                f"It failed its independent check. Please report this. {name_some(broken, 3)}"
            )
        return design

    def _take(self, design: Design, exports: Exports) -> Trial:
        trial = self._as_trial(design, exports)
        self._search.take(trial.positions, trial)
        return trial

    def _as_trial(self, design: Design, exports: Exports) -> Trial:
        site, rules = design.problem.site, design.problem.rules
        positions = tuple(complex(each.x_m, each.y_m) for each in site.substations)
        is_tight = not self._search.trials or self._search.best.is_tight
        is_tight = is_tight and bool(find_tight_stretches(site, rules, design.layout))
        return Trial(positions, exports, design.layout, design.priced.total_cost, is_tight)

    def _part(self, share: float, trial: Trial | None = None) -> Monitor:
        """For a share of the time that is left. Layouts go on with the trial's export cost."""
        whole = self._monitor
        export_cost = 0.0 if trial is None else trial.cost - trial.array_cost

        def pass_on(progress: Progress) -> None:
            if progress.layout is not None and progress.cost is not None:
                whole.report_layout(progress.layout, progress.cost + export_cost, trial is None)

        return Monitor(share * whole.remaining_s, lambda: whole.expired, pass_on)

    def _notes(self, design: Design, cost_map: CostMap) -> Iterator[str]:
        water, request = self._water, self._request
        yield SCOPE_NOTE.format(", clear of the chosen export routes" if request.export else "")
        yield (
            f"{len(set(self._landscape.tried)):,} choices of position were tried, with each "
            f"substation {water.distance_m:,.0f} m or more from other foundations."
        )
        yield (
            f"The cost map has {np.isfinite(cost_map.extra_costs).sum():,} cells of "
            f"{water.cell_m:,.4g} m. {cost_map.is_designed.sum():,} of them hold the cost of a "
            "checked design, and the rest are estimates."
        )
        if cost_map.promising_cells:
            yield (
                f"{cost_map.promising_cells:,} cells are estimated to be cheaper by over "
                f"{100 * PROMISING_SHARE:g} %, and show 0. No design confirmed that: a higher "
                "TIME_LIMIT, or an AREA round them, may."
            )
        for each in design.problem.site.substations if request.area is None else ():
            if water.searched.boundary.distance(Point(each.x_m, each.y_m)) < water.cell_m:
                yield (
                    f"{each.label} stands at the edge of the water that is searched by default, "
                    "so a place further out may be cheaper. Set AREA to search there."
                )
