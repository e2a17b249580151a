"""Solves a model in HiGHS. It runs in a thread or in a child Python, and tells what it finds."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, Callable

import numpy as np

from ..child_python import Receive, Send, end_with_parent
from .mixed_model import Event


def solve(
    data: Mapping[str, Any], emit: Callable[[Event], None], cancelled: Callable[[], bool]
) -> None:
    """The last event is ("end", the name of HiGHS's status)."""
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    for option, value in data["options"].items():
        highs.setOptionValue(option, value)
    column_count = len(data["costs"])
    columns = np.arange(column_count, dtype=np.int32)
    highs.addVars(column_count, np.array(data["lower"]), np.array(data["upper"]))
    highs.changeColsCost(column_count, columns, np.array(data["costs"]))
    highs.changeColsIntegrality(column_count, columns, np.array(data["integer"], dtype=np.uint8))
    highs.addRows(
        len(data["row_lower"]),
        np.array(data["row_lower"], dtype=float),
        np.array(data["row_upper"], dtype=float),
        len(data["row_columns"]),
        np.array(data["row_starts"][:-1], dtype=np.int32),
        np.array(data["row_columns"], dtype=np.int32),
        np.array(data["row_values"], dtype=float),
    )
    if data["start"] is not None:
        highs.setSolution(column_count, columns, np.array(data["start"], dtype=float))

    highest = -math.inf

    def emit_bound(bound: float) -> None:
        nonlocal highest
        if highest < bound < math.inf:
            highest = bound
            emit(("bound", bound))

    def on_poll(event: Any) -> None:
        emit_bound(event.data_out.mip_dual_bound)
        if cancelled():
            event.interrupt()

    def on_solution(event: Any) -> None:
        emit(("solution", np.asarray(event.data_out.mip_solution).tolist()))

    highs.cbMipInterrupt.subscribe(on_poll)
    highs.cbMipImprovingSolution.subscribe(on_solution)
    highs.run()
    status = highs.getModelStatus().name
    if status in ("kOptimal", "kTimeLimit"):
        emit_bound(highs.getInfo().mip_dual_bound)
        if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
            emit(("solution", list(highs.getSolution().col_value)))
    emit(("end", status))


def serve(receive: Receive, send: Send) -> None:
    """Solves one model in a child Python."""
    import highspy  # noqa: F401 - the parent needs to know that it loads

    send(("loaded", None))
    data = receive()
    end_with_parent()
    solve(data, send, lambda: False)
