"""One narrow interface to a mixed-integer linear programme, on Gurobi or HiGHS."""

from __future__ import annotations

from ..monitor import Monitor
from ..problem import Engine
from .mixed_gurobi import solve_on_gurobi
from .mixed_highs import solve_on_highs
from .mixed_model import Ending, MixedModel, MixedRun


def solve_mixed(model: MixedModel, engine: Engine, run: MixedRun, monitor: Monitor) -> Ending:
    """Minimise. Solutions and bounds go to the run's callbacks, on the calling thread.

    Raises StoppedError within a second of the monitor expiring, and EngineError on a failure.
    """
    monitor.check()
    solve = solve_on_gurobi if engine is Engine.GUROBI else solve_on_highs
    return solve(model, run, monitor)
