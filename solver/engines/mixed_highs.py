"""Runs a mixed-integer model in HiGHS, so that it can be left at any moment.

HiGHS may not call back for many seconds on a large model. Such a model gets a process of its
own, which can be ended; a small one gets a thread.
"""

from __future__ import annotations

import json
import os
import queue
import subprocess  # nosec B404
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import EngineError
from ..interpreter import find_python
from ..monitor import Monitor
from . import mixed_highs_worker
from .mixed_highs_worker import Event
from .mixed_model import Ending, MixedModel, MixedRun

MOST_COLUMNS_IN_THREAD = 1000
POLL_S = 0.05
THREAD_PATIENCE_S = 0.6
ENDINGS = {
    "kOptimal": Ending.SOLVED,
    "kInfeasible": Ending.INFEASIBLE,
    "kUnboundedOrInfeasible": Ending.INFEASIBLE,  # every column is bounded
    "kTimeLimit": Ending.TIME_LIMIT,
}


def solve_on_highs(model: MixedModel, run: MixedRun, monitor: Monitor) -> Ending:
    data = {
        **vars(model),
        "start": None if run.start is None else run.start.tolist(),
        "options": {
            "time_limit": float(run.time_limit_s),
            "mip_rel_gap": run.gap_percent / 100,
            "random_seed": run.seed % 2**31,
            "presolve": "off" if run.already_tight else "choose",
        },
    }
    events: queue.Queue[Event] = queue.Queue()
    python = find_python() if len(model.costs) > MOST_COLUMNS_IN_THREAD else None
    overdue_s = monitor.elapsed_s + run.time_limit_s + 1.0
    with _in_process(python, data, events) if python else _in_thread(data, events):
        while monitor.elapsed_s < overdue_s:
            monitor.check()
            try:
                kind, value = events.get(timeout=POLL_S)
            except queue.Empty:
                continue
            if kind == "solution":
                run.on_solution(np.array(value))
            elif kind == "bound":
                run.on_bound(value)
            elif value in ENDINGS:
                return ENDINGS[value]
            else:
                raise EngineError(f"HiGHS ended without an answer ({value}).")
    return Ending.TIME_LIMIT


@contextmanager
def _in_thread(data: dict[str, Any], events: queue.Queue[Event]) -> Iterator[None]:
    cancelled = threading.Event()

    def work() -> None:
        try:
            mixed_highs_worker.solve(data, events.put, cancelled.is_set)
        except Exception as error:
            events.put(("end", repr(error)))

    thread = threading.Thread(target=work)
    thread.start()
    try:
        yield
    finally:
        cancelled.set()
        thread.join(THREAD_PATIENCE_S)  # if it is slower, it ends alone at its next callback


@contextmanager
def _in_process(python: Path, data: dict[str, Any], events: queue.Queue[Event]) -> Iterator[None]:
    try:
        process = subprocess.Popen(  # nosec B603
            [str(python), mixed_highs_worker.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise EngineError(f"HiGHS could not be started in {python} ({error}).") from error
    sent, received = process.stdin, process.stdout

    def converse() -> None:
        last_words = b"its process ended"
        if sent and received:
            with suppress(OSError):  # a worker that has died says why on its output
                sent.write(json.dumps(data).encode() + b"\n")
                sent.flush()
            for line in received:
                if line.startswith(b'["') and line.rstrip().endswith(b"]"):
                    events.put(tuple(json.loads(line)))
                else:
                    last_words = line[:200]
        events.put(("end", last_words.decode(errors="replace").strip()))

    thread = threading.Thread(target=converse)
    thread.start()
    try:
        yield
    finally:
        process.kill()
        thread.join()
        with suppress(OSError), process:  # closes the pipes and reaps it
            pass
