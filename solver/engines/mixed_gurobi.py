"""Runs a mixed-integer model in Gurobi."""

from __future__ import annotations

import math
import queue
import threading
from collections.abc import Sequence
from typing import Any, Callable

import numpy as np

from ..errors import EngineError
from ..monitor import Monitor
from .gurobi_session import POLL_S, gurobi_session
from .mixed_model import Ending, Event, MixedModel, MixedRun
from .packages import failing_as

LARGEST_SEED = 2_000_000_000


class LicenceTooSmallError(EngineError):
    """Gurobi's size-limited licence does not cover the model."""


def solve_on_gurobi(model: MixedModel, run: MixedRun, monitor: Monitor) -> Ending:
    with gurobi_session(monitor) as session, session.model() as target:
        return optimise(target, _fill(target, model, run.start, monitor), run, monitor)


def optimise(model: Any, watched: Sequence[Any], run: MixedRun, monitor: Monitor) -> Ending:
    """Solve a model of the current session. A solution is reported as the values of `watched`.

    Raises StoppedError when the monitor expires, and EngineError if Gurobi fails.
    """
    events: queue.SimpleQueue[Event | None] = queue.SimpleQueue()
    left = threading.Event()
    with gurobi_session(monitor) as session:
        task = session.submit(lambda: _solve(model, watched, run, events.put, left.is_set))
        task.add_done_callback(lambda task: events.put(None))
        try:
            while True:
                try:
                    event = events.get(timeout=POLL_S)
                except queue.Empty:
                    monitor.check()
                    continue
                if event is None:
                    return task.result()
                run.tell(event)
                monitor.check()
        finally:
            left.set()


@failing_as("Gurobi")
def _fill(target: Any, model: MixedModel, start: np.ndarray | None, monitor: Monitor) -> list[Any]:
    """Returns the variables."""
    import gurobipy

    kinds = ["I" if integer else "C" for integer in model.integer]
    variables = target.addVars(
        range(len(kinds)), lb=model.lower, ub=model.upper, obj=model.costs, vtype=kinds
    )
    columns = list(variables.values())
    for row, (lower, upper) in enumerate(zip(model.row_lower, model.row_upper)):
        monitor.check()
        span = slice(model.row_starts[row], model.row_starts[row + 1])
        terms = [columns[column] for column in model.row_columns[span]]
        total = gurobipy.LinExpr(model.row_values[span], terms)
        if lower == upper:
            target.addLConstr(total, "=", lower)
            continue
        if lower > -math.inf:
            target.addLConstr(total, ">", lower)
        if upper < math.inf:
            target.addLConstr(total, "<", upper)
    target.update()
    if start is not None:
        target.setAttr("Start", columns, start.tolist())
    return columns


def _solve(
    model: Any,
    watched: Sequence[Any],
    run: MixedRun,
    emit: Callable[[Event], None],
    cancelled: Callable[[], bool],
) -> Ending:
    """In the session's thread."""
    from gurobipy import GRB, GurobiError

    highest = -GRB.INFINITY

    def emit_bound(bound: float) -> None:
        nonlocal highest
        if highest < bound < GRB.INFINITY:
            highest = bound
            emit(("bound", bound))

    def callback(running: Any, where: int) -> None:
        if cancelled():
            running.terminate()
        elif where == GRB.Callback.MIPSOL:
            emit(("solution", running.cbGetSolution(watched)))
        elif where == GRB.Callback.MIP:
            emit_bound(running.cbGet(GRB.Callback.MIP_OBJBND))

    model.Params.TimeLimit = run.time_limit_s
    model.Params.MIPGap = run.gap_percent / 100
    model.Params.Seed = run.seed % LARGEST_SEED
    model.Params.Threads = run.threads
    try:
        model.optimize(callback)
    except GurobiError as error:
        if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise
        raise LicenceTooSmallError(
            "Gurobi's size-limited licence is too small for this model of "
            f"{model.NumVars:,} variables and {model.NumConstrs:,} constraints."
        ) from error
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return Ending.INFEASIBLE
    if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):
        raise EngineError(f"Gurobi ended without an answer (status {model.Status}).")
    emit_bound(model.ObjBound)
    if model.SolCount:
        emit(("solution", model.getAttr("X", watched)))
    return Ending.SOLVED if model.Status == GRB.OPTIMAL else Ending.TIME_LIMIT
