"""Which solver packages are present, and which one to use."""

from __future__ import annotations

import importlib
from enum import Enum
from typing import Any

from ..errors import EngineError
from ..problem import Engine

LIMITED_LICENCE_SIZE = 2000  # variables or constraints, under the licence that pip installs

PACKAGES = {Engine.GUROBI: "gurobipy", Engine.HIGHS: "highspy"}
HOW_TO_INSTALL = "Install it in QGIS with Plugins > WindRing > Solvers"


class Licence(Enum):
    MISSING = "not installed"
    UNUSABLE = "installed, without a working licence"
    LIMITED = "size-limited licence, for non-production use"
    FULL = "full licence"


def installed(engine: Engine) -> bool:
    try:
        importlib.import_module(PACKAGES[engine])
    except Exception:  # one built for another numpy can fail in any way
        return False
    return True


def gurobi_environment() -> Any:
    """A started environment that prints nothing; the caller disposes of it.

    Raises EngineError if gurobipy or its licence is missing.
    """
    if not installed(Engine.GUROBI):
        raise EngineError(f"Gurobi's package, gurobipy, is not installed. {HOW_TO_INSTALL}.")
    import gurobipy

    try:
        return gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise EngineError(f"Gurobi has no working licence ({error}).") from error


def gurobi_licence() -> Licence:
    """Found by trial, as Gurobi does not say whether a licence limits the model's size."""
    if not installed(Engine.GUROBI):
        return Licence.MISSING
    import gurobipy

    try:
        with gurobi_environment() as environment, gurobipy.Model(env=environment) as model:
            model.addVars(LIMITED_LICENCE_SIZE + 1)
            model.optimize()
    except EngineError:
        return Licence.UNUSABLE
    except gurobipy.GurobiError as error:
        too_large = error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED
        return Licence.LIMITED if too_large else Licence.UNUSABLE
    return Licence.FULL


def choose_engine(wanted: Engine) -> Engine | None:
    """Resolve AUTOMATIC: Gurobi with a full licence, else HiGHS, else size-limited Gurobi.

    Returns None if there is none. Raises EngineError if one asked for by name cannot run.
    """
    if wanted is Engine.HIGHS:
        if not installed(Engine.HIGHS):
            raise EngineError(
                f"SOLVER is HiGHS, but its package, highspy, is not installed. {HOW_TO_INSTALL}, "
                "or set SOLVER to Automatic."
            )
        return wanted
    licence = gurobi_licence()
    usable = licence in (Licence.LIMITED, Licence.FULL)
    if wanted is Engine.GUROBI:
        if not usable:
            raise EngineError(f"SOLVER is Gurobi, which is {licence.value}. Set it to Automatic.")
        return wanted
    if licence is not Licence.FULL and installed(Engine.HIGHS):
        return Engine.HIGHS
    return Engine.GUROBI if usable else None
