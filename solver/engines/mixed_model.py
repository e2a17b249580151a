"""A mixed-integer linear programme, and what a run of it is told and tells."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any, Callable

import numpy as np

from ..cores import usable_cores

Event = tuple[str, Any]  # from a solver at work: ("solution", values) or ("bound", value)


class MixedModel:
    """Costs to minimise, bounded columns, and rows in compressed sparse form."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.row_lower: list[float] = []
        self.row_upper: list[float] = []
        self.row_starts = [0]
        self.row_columns: list[int] = []
        self.row_values: list[float] = []

    def add_column(
        self, cost: float = 0.0, lower: float = 0.0, upper: float = 1.0, integer: bool = True
    ) -> int:
        self.costs.append(cost)
        self.lower.append(lower)
        self.upper.append(upper)
        self.integer.append(integer)
        return len(self.costs) - 1

    def add_row(
        self, terms: Iterable[tuple[int, float]], lower: float = -math.inf, upper: float = math.inf
    ) -> None:
        """`terms` are (column, coefficient), each column once at most."""
        for column, value in terms:
            if value:
                self.row_columns.append(column)
                self.row_values.append(value)
        self.row_starts.append(len(self.row_columns))
        self.row_lower.append(lower)
        self.row_upper.append(upper)


@dataclass(frozen=True)
class MixedRun:
    on_solution: Callable[[np.ndarray], None]  # a value per column
    on_bound: Callable[[float], None]
    time_limit_s: float = math.inf
    gap_percent: float = 0.0
    seed: int = 0
    start: np.ndarray | None = None  # a feasible value per column
    already_tight: bool = False  # skips HiGHS's presolve, which would only delay the first bound
    cores: int = 0  # a limit, as in `SolveOptions`

    @property
    def threads(self) -> int:
        """Both solvers take 0 as leave to choose."""
        return self.cores and usable_cores(self.cores)

    def tell(self, event: Event) -> None:
        kind, value = event
        if kind == "solution":
            self.on_solution(np.array(value))
        else:
            self.on_bound(float(value))


class Ending(Enum):
    SOLVED = "solved"  # to within the gap
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time limit"
