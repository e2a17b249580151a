"""Runs a mixed-integer model in HiGHS, so that it can be left at any moment.

HiGHS may not call back for many seconds on a large model. Such a model gets a process of its
own, which can be ended; a small one gets a thread. So does any model where no other process can
load HiGHS: in QGIS's macOS bundles, only QGIS itself may load a library that it did not bring.
"""

from __future__ import annotations

import queue
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from ..child_python import Child, Ended
from ..errors import EngineError
from ..monitor import Monitor
from . import mixed_highs_worker
from .mixed_model import Ending, Event, MixedModel, MixedRun

MOST_COLUMNS_IN_THREAD = 1000
POLL_S = 0.05
THREAD_PATIENCE_S = 0.1
ENDINGS = {
    "kOptimal": Ending.SOLVED,
    "kInfeasible": Ending.INFEASIBLE,
    "kUnboundedOrInfeasible": Ending.INFEASIBLE,  # every column is bounded
    "kTimeLimit": Ending.TIME_LIMIT,
}


class _NotLoadedError(Exception):
    """No other process could load HiGHS."""


def solve_on_highs(model: MixedModel, run: MixedRun, monitor: Monitor) -> Ending:
    data = {
        **vars(model),
        "start": None if run.start is None else run.start.tolist(),
        "options": {
            "time_limit": float(run.time_limit_s),
            "mip_rel_gap": run.gap_percent / 100,
            "random_seed": run.seed % 2**31,
            "threads": run.threads,  # fixed per calling thread, and each run has a new one
            "presolve": "off" if run.already_tight else "choose",
        },
    }
    if len(model.costs) > MOST_COLUMNS_IN_THREAD:
        with suppress(_NotLoadedError), _in_process(data) as events:
            return _follow(events, run, monitor, is_loaded=False)
    with _in_thread(data) as events:
        return _follow(events, run, monitor, is_loaded=True)


def _follow(
    events: queue.SimpleQueue[Any], run: MixedRun, monitor: Monitor, is_loaded: bool
) -> Ending:
    overdue_s = monitor.elapsed_s + run.time_limit_s + 1.0
    while monitor.elapsed_s < overdue_s:
        monitor.check()
        try:
            event = events.get(timeout=POLL_S)
        except queue.Empty:
            continue
        if isinstance(event, Ended) and not is_loaded:
            raise _NotLoadedError
        kind, value = ("end", event.reason) if isinstance(event, Ended) else event
        if kind == "loaded":
            is_loaded = True
        elif kind != "end":
            run.tell(event)
        elif value in ENDINGS:
            return ENDINGS[value]
        else:
            raise EngineError(f"HiGHS ended without an answer ({value}).")
    return Ending.TIME_LIMIT


@contextmanager
def _in_thread(data: dict[str, Any]) -> Iterator[queue.SimpleQueue[Any]]:
    events: queue.SimpleQueue[Event | Ended] = queue.SimpleQueue()
    cancelled = threading.Event()

    def work() -> None:
        try:
            mixed_highs_worker.solve(data, events.put, cancelled.is_set)
        except Exception as error:
            events.put(Ended(repr(error)))

    thread = threading.Thread(target=work)
    thread.start()
    try:
        yield events
    finally:
        cancelled.set()
        thread.join(THREAD_PATIENCE_S)  # if it is slower, it ends alone at its next callback


@contextmanager
def _in_process(data: dict[str, Any]) -> Iterator[queue.SimpleQueue[Any]]:
    try:
        child = Child(mixed_highs_worker.serve)
    except OSError as error:
        raise _NotLoadedError from error
    with closing(child):
        child.send(data)
        yield child.inbox
