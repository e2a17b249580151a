"""Runs a mixed-integer model in Gurobi."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import EngineError
from ..monitor import Monitor
from .choice import gurobi_environment
from .mixed_model import Ending, MixedModel, MixedRun

LARGEST_SEED = 2_000_000_000


class LicenceTooSmallError(EngineError):
    """Gurobi's size-limited licence does not cover the model."""


def solve_on_gurobi(model: MixedModel, run: MixedRun, monitor: Monitor) -> Ending:
    import gurobipy

    with gurobi_environment() as environment, gurobipy.Model(env=environment) as target:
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
        if run.start is not None:
            target.setAttr("Start", columns, run.start.tolist())
        return optimise(target, columns, run, monitor)


def optimise(model: Any, watched: Sequence[Any], run: MixedRun, monitor: Monitor) -> Ending:
    """Solve any gurobipy model. A solution is reported as the values of `watched`.

    Raises StoppedError when the monitor expires, and EngineError if Gurobi fails.
    """
    from gurobipy import GRB, GurobiError

    raised: list[BaseException] = []

    def report_bound(bound: float) -> None:
        if abs(bound) < GRB.INFINITY:
            run.on_bound(bound)

    def callback(running: Any, where: int) -> None:
        if raised:
            return
        try:
            if where == GRB.Callback.MIPSOL:
                run.on_solution(np.array(running.cbGetSolution(watched)))
            elif where == GRB.Callback.MIP:
                report_bound(running.cbGet(GRB.Callback.MIP_OBJBND))
            monitor.check()
        except BaseException as error:  # gurobipy would print it and carry on
            raised.append(error)
            running.terminate()

    model.Params.TimeLimit = run.time_limit_s
    model.Params.MIPGap = run.gap_percent / 100
    model.Params.Seed = run.seed % LARGEST_SEED
    try:
        model.optimize(callback)
    except GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise LicenceTooSmallError(
                "Gurobi's size-limited licence is too small for this model of "
                f"{model.NumVars:,} variables and {model.NumConstrs:,} constraints."
            ) from error
        raise EngineError(f"Gurobi failed ({error}).") from error
    if raised:
        raise raised[0]
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return Ending.INFEASIBLE
    if model.Status not in (GRB.OPTIMAL, GRB.TIME_LIMIT):
        raise EngineError(f"Gurobi ended without an answer (status {model.Status}).")
    report_bound(model.ObjBound)
    if model.SolCount:
        run.on_solution(np.array(model.getAttr("X", watched)))
    return Ending.SOLVED if model.Status == GRB.OPTIMAL else Ending.TIME_LIMIT
