"""Runs jobs on a second core, in a second Python process.

A thread would not do, as the search holds the interpreter's lock. Where no process can start,
or it fails, the jobs run in this one and give the same results.
"""

from __future__ import annotations

import json
import os
import pickle  # nosec B403 - only between this process and the one that it starts
import queue
import subprocess  # nosec B404
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from ...interpreter import find_python
from ...monitor import Monitor
from .jobs import Job, JobResult, Worker

LEAST_TURBINES = 40  # a smaller farm is done before a process has started
POLL_S = 0.02
# The package keeps its name, which is that of its folder in QGIS, so that pickles load.
_BOOTSTRAP = """
import importlib, json, sys, types
module, root, sys.path[:] = json.loads(sys.stdin.buffer.readline())
package = types.ModuleType(module.split(".")[0])
package.__path__ = [root]
sys.modules[package.__name__] = package
importlib.import_module(module).serve()
"""


class Partner:
    """Results come back in the order of the jobs."""

    def __init__(self, worker: Worker) -> None:
        self._worker, self._monitor = worker, worker.monitor
        self._pending: deque[Job] = deque()
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[JobResult | None] = queue.SimpleQueue()
        self._process = _start_process() if worker.space.turbine_count >= LEAST_TURBINES else None
        if self._process is not None:
            self._outbox.put((worker.space.problem, worker.space.network))
            # Threads tend the pipes, which block while the other side is busy.
            for task, pipe in (
                (self._send, self._process.stdin),
                (self._read, self._process.stdout),
            ):
                threading.Thread(target=task, args=(pipe,), daemon=True).start()

    @property
    def is_parallel(self) -> bool:
        return self._process is not None

    def submit(self, job: Job) -> None:
        self._pending.append(job)
        if self._process is not None:
            self._outbox.put(job)

    def result(self) -> JobResult:
        """Wait for the oldest job. Raises StoppedError if the monitor expires first."""
        while self._process is not None:
            self._monitor.check()
            with suppress(queue.Empty):
                result = self._inbox.get(timeout=POLL_S)
                if result is not None:
                    self._pending.popleft()
                    return result
                self._monitor.log("The search's second process ended, so it goes on with one core.")
                self.close()
        return self._worker.run(self._pending.popleft())

    def finished_results(self) -> list[JobResult]:
        """Those that need no waiting. Which they are depends on timing."""
        results = []
        while not self._inbox.empty() and (result := self._inbox.get()) is not None:
            self._pending.popleft()
            results.append(result)
        return results

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            self._outbox.put(None)
            process.kill()
            process.wait()

    def _send(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            root = str(Path(__file__).parents[3])
            pipe.write(json.dumps([__name__, root, list(map(str, sys.path))]).encode() + b"\n")
            for message in iter(self._outbox.get, None):
                pickle.dump(message, pipe)
                pipe.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError), pipe:
                while True:
                    self._inbox.put(pickle.load(pipe))  # nosec B301
        finally:
            self._inbox.put(None)


def _start_process() -> subprocess.Popen[bytes] | None:
    python = find_python()
    if python is None or (os.cpu_count() or 1) < 2:
        return None
    try:
        return subprocess.Popen(  # nosec B603 - a fixed command, and no shell
            [str(python), "-c", _BOOTSTRAP],
            cwd=Path(__file__).parents[3] / "resources",  # -c imports from it, so it has no code
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError:
        return None


def serve() -> None:
    """The second process. It ends when its input does, so it cannot outlive QGIS for long."""
    jobs, results = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    problem, network = pickle.load(jobs)  # nosec B301
    worker = Worker(problem, network, Monitor())
    while True:
        pickle.dump(worker.run(pickle.load(jobs)), results)  # nosec B301
        results.flush()
