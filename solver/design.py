"""From a problem to a checked and priced design."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace

from .candidates.widening import Candidates
from .checks import feasibility
from .checks.power import check_voltage_limit
from .checks.validity import find_violations
from .engines.gurobi_session import gurobi_session
from .errors import (
    InvalidLayoutError,
    NoLayoutExistsError,
    NoLayoutFoundError,
    UnsupportedSettingError,
    name_some,
)
from .layout import Layout, Outcome
from .methods.joins import solve_with_and_without_joins
from .methods.miqp import solve_miqp
from .methods.pricing import solve_by_pricing
from .methods.radial.widening import solve_radial_widening
from .methods.search.lanes import Lanes
from .methods.start import drawn_start
from .methods.sweep import solve_sweep
from .methods.widening import solve_widening
from .monitor import Monitor, StoppedError, gap_percent
from .problem import Method, Problem, SolveOptions
from .sizing.costs import PricedLayout, price_layout

RESERVE_S_PER_TURBINE = 0.001  # of the time limit, for the last laying, the check and writing


@dataclass(frozen=True)
class Design:
    problem: Problem
    layout: Layout
    priced: PricedLayout
    lower_bound: float | None  # None if nothing was proven; a note says what it covers
    gap_percent: float | None
    status: str  # optimal or feasible
    notes: tuple[str, ...]


def design_rings(
    problem: Problem, options: SolveOptions | None = None, monitor: Monitor | None = None
) -> Design:
    """The cheapest ring layout found before the monitor expires. Raises a WindRingError."""
    options, monitor = options or SolveOptions(), monitor or Monitor(60.0)
    feasibility.check_size(problem.site)
    _refuse_other_methods_options(options)
    feasibility.check_ring_limits(problem)
    feasibility.check_ring_ratings(problem)
    check_voltage_limit(problem, rings=True)

    def solve() -> tuple[Outcome, bool]:
        if problem.may_join:
            return solve_with_and_without_joins(_solve_rings, problem, options, monitor)
        return _solve_rings(problem, options, monitor)

    design = _design(problem, options, monitor, solve, rings_only=True)
    if problem.min_ring_turbines < problem.ring_sizes.start:
        return replace(design, notes=(*design.notes, feasibility.NO_STRAIGHT_TWINS))
    return design


def design_radial(
    problem: Problem, options: SolveOptions | None = None, monitor: Monitor | None = None
) -> Design:
    """The cheapest radial layout found before the monitor expires. Raises a WindRingError."""
    options, monitor = options or SolveOptions(), monitor or Monitor(60.0)
    feasibility.check_size(problem.site)
    _refuse_other_methods_options(options)
    feasibility.check_radial_ratings(problem)
    check_voltage_limit(problem, rings=False)

    def solve() -> tuple[Outcome, bool]:
        return solve_radial_widening(Candidates(problem, monitor), options, monitor)

    return _design(problem, options, monitor, solve, rings_only=False)


def _solve_rings(problem: Problem, options: SolveOptions, monitor: Monitor) -> tuple[Outcome, bool]:
    if options.method == Method.MIQP:
        return solve_widening(solve_miqp, _ring_candidates(problem, monitor), options, monitor)
    if options.method == Method.SWEEP:
        network = _ring_candidates(problem, monitor).network
        return solve_sweep(problem, network, options, monitor), True
    # The other processes start up while the candidates are drawn.
    with closing(Lanes(problem.site.turbine_count, options.cores)) as lanes:
        return solve_by_pricing(_ring_candidates(problem, monitor), options, lanes, monitor), True


def _ring_candidates(problem: Problem, monitor: Monitor) -> Candidates:
    """Raises NoLayoutExistsError if they plainly rule out rings, however far they widen."""
    candidates = Candidates(problem, monitor)
    try:
        feasibility.check_ring_candidates(problem, candidates.network)
    except NoLayoutExistsError:
        if candidates.widen_where_short():
            feasibility.check_ring_candidates(problem, candidates.network)
        elif not candidates.is_full:
            raise
    return candidates


def _refuse_other_methods_options(options: SolveOptions) -> None:
    for name, value, method in (
        ("MODEL_FILE", options.model_path, Method.MIQP),
        ("SWEEP_START", options.sweep_start, Method.SWEEP),
    ):
        if value is not None and options.method != method:
            raise UnsupportedSettingError(
                f"{name} works only with METHOD {method.value}. Choose that, or clear {name}."
            )


def _design(
    problem: Problem,
    options: SolveOptions,
    monitor: Monitor,
    solve: Callable[[], tuple[Outcome, bool]],
    rings_only: bool,
) -> Design:
    reserve_s = 0.03 + RESERVE_S_PER_TURBINE * problem.site.turbine_count
    monitor.reserve_s = min(reserve_s, 0.15 * monitor.time_limit_s)
    start = drawn_start(problem, rings_only, options.branching, monitor)
    try:
        with gurobi_session(monitor):  # one licence checkout, however many solves
            outcome, covers_all = solve()
    except (StoppedError, NoLayoutFoundError) as error:
        if start is not None:
            note = "The run ended with no other layout, so START is kept as it was drawn."
            return _checked(
                problem, options, Outcome(start.layout, None, (note,)), False, rings_only
            )
        if isinstance(error, NoLayoutFoundError):
            raise
        raise NoLayoutFoundError(
            "No layout was found: the run ended before the search could start. Raise TIME_LIMIT."
        ) from None
    if start is not None:
        outcome = start.unless_beaten(outcome)
    return _checked(problem, options, outcome, covers_all, rings_only)


def _checked(
    problem: Problem, options: SolveOptions, outcome: Outcome, covers_all: bool, rings_only: bool
) -> Design:
    """`covers_all`: the bound holds for every pair that the user's settings allow."""
    violations = find_violations(problem, outcome.layout, rings_only)
    if violations:
        raise InvalidLayoutError(
            "The layout failed its independent check, so it was not written. Try another SEED, "
            f"and please report this. {name_some((v.message for v in violations), 3)}"
        )
    priced = price_layout(problem.site, problem.ratings, outcome.layout)
    cost, bound, notes = problem.objective(priced), outcome.lower_bound, outcome.notes
    if bound is not None and bound > cost * (1 + 1e-5):
        bound = None
        notes += (
            "The lower bound is withheld, as it exceeds the checked cost. Please report this.",
        )
    elif bound is not None:
        bound = min(bound, cost)  # within the solvers' tolerances
    gap = gap_percent(cost, bound)
    proven = covers_all and gap is not None and gap <= options.accepted_gap_percent
    status = "optimal" if proven else "feasible"
    return Design(problem, outcome.layout, priced, bound, gap, status, notes)
