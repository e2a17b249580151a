"""Runs tasks in other Python processes, one for each core but the caller's.

Threads would not do, as they hold the interpreter's lock. Where no process can start, or one
fails, its tasks run in this one and give the same results.
"""

from __future__ import annotations

import os
import pickle  # nosec B403 - only between this process and those that it starts
import queue
import threading
from collections import deque
from contextlib import suppress
from typing import Any, Callable, Generic, TypeVar

from .child_python import Child, Ended, Receive, Send, pickled
from .cores import usable_cores
from .monitor import Monitor, StoppedError

STOP_CHECK_S = 0.02  # a result ends the wait at once
# The number of workers must not depend on the memory that is free, or runs would not repeat.
RUN_BUDGET_MB = 2000
CALLER_MB, CALLER_MB_PER_TURBINE = 300, 0.95  # with QGIS and the bound
WORKER_MB, WORKER_MB_PER_TURBINE = 50, 0.3

Task = TypeVar("Task")
Result = TypeVar("Result")


def most_workers(turbine_count: int) -> int:
    """So many fit in a run's memory."""
    spare_mb = RUN_BUDGET_MB - CALLER_MB - CALLER_MB_PER_TURBINE * turbine_count
    return max(1, int(spare_mb / (WORKER_MB + WORKER_MB_PER_TURBINE * turbine_count)))


class Pool(Generic[Task, Result]):
    """Tasks go to the `lanes` in turn, and their results come back in order. Close it after use.

    A task's result must depend on the setup and the task alone.
    """

    def __init__(
        self,
        prepare: Callable[[Any, Monitor], Callable[[Task], Result]],
        cores: int,
        turbine_count: int,
    ) -> None:
        """The workers start now, and import the module of `prepare`.

        Each calls it with every setup, for the function that runs tasks. The monitor that it gets
        expires when those tasks are dropped. `cores` is a limit, as in `SolveOptions`.
        """
        worker_count = min(usable_cores(cores) - 1, most_workers(turbine_count))
        self.lanes = max(1, worker_count)  # so that one core and two give the same results
        self.pending: deque[Task] = deque()
        self._run_here: Callable[[Task], Result]
        self._setup_number = self._taken_count = 0
        self._children: dict[int, Child] = {}  # by lane
        self._failure, self._has_told = "", False
        try:
            for lane in range(worker_count):
                self._children[lane] = Child(_serve)
                self._children[lane].send(prepare)
        except OSError as error:
            self._failure = str(error)

    @property
    def is_parallel(self) -> bool:
        return bool(self._children)

    def set_up(self, setup: object, run_here: Callable[[Task], Result]) -> None:
        """Drops all pending tasks. `run_here` does those of a lane that has no worker."""
        self.pending.clear()
        self._run_here, self._taken_count = run_here, 0
        self._setup_number += 1
        message = pickled(setup) if self._children else b""
        for child in self._children.values():
            child.send((self._setup_number, message))

    def submit(self, task: Task) -> None:
        child = self._children.get((self._taken_count + len(self.pending)) % self.lanes)
        self.pending.append(task)
        if child is not None:
            child.send((self._setup_number, task))

    def oldest(self, monitor: Monitor) -> tuple[Task, Result]:
        """Waits for the oldest task. Raises StoppedError if the monitor expires first."""
        lane = self._taken_count % self.lanes
        while lane in self._children:
            monitor.check()
            with suppress(queue.Empty):
                answer = self._children[lane].inbox.get(
                    timeout=min(STOP_CHECK_S, monitor.remaining_s)
                )
                if isinstance(answer, Ended):
                    self._failure = answer.reason
                    self._children.pop(lane).close()
                elif answer[0] == self._setup_number:
                    return self._take(), answer[1]
        if self._failure and not self._has_told:
            self._has_told = True
            monitor.log(
                f"A worker process failed ({self._failure}), so the run does its share and is "
                "slower. If that happens every time, set CORES to 1."
            )
        task = self._take()
        return task, self._run_here(task)

    def finish(self) -> list[Result]:
        """Closes the pool, and gives the results that are there. Which depends on timing."""
        answers = [
            child.inbox.get()
            for child in self._children.values()
            for _ in range(child.inbox.qsize())
        ]
        self.close()
        return [a[1] for a in answers if not isinstance(a, Ended) and a[0] == self._setup_number]

    def close(self) -> None:
        """Any later task runs in this process."""
        children, self._children = self._children.values(), {}
        for child in children:
            child.kill()
        for child in children:
            child.close()

    def _take(self) -> Task:
        self._taken_count += 1
        return self.pending.popleft()


def _serve(receive: Receive, send: Send) -> None:
    """A worker. Messages carry their setup's number, and the first with each is that setup."""
    prepare = receive()
    messages: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
    current = newest = 0

    def listen() -> None:
        nonlocal newest
        try:
            while True:
                newest, content = receive()
                messages.put((newest, content))
        finally:
            os._exit(0)  # the parent has gone

    threading.Thread(target=listen, daemon=True).start()
    monitor, run = Monitor(should_stop=lambda: current != newest), None
    while True:
        number, content = messages.get()
        if number != newest:
            continue
        try:
            if number != current or run is None:
                current, run = number, None  # frees the old tables first
                run = prepare(pickle.loads(content), monitor)  # nosec B301
            else:
                send((number, run(content)))
        except StoppedError:
            if not monitor.expired:
                raise
