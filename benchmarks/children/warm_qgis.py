"""Starts QGIS once, and runs `designrings` for each line of JSON parameters on stdin.

Each run has a fork of its own, so it is the first of its process, as in `qgis_process`: it finds
nothing that an earlier one imported or cached.
"""

from __future__ import annotations

import json
import os
import sys
import time
import traceback
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from windring.algorithms.design_rings import DesignRings
from windring.algorithms.provider import WindRingProvider, find_algorithm
from windring.solver.monitor import Monitor, Progress


def design(parameters: dict[str, Any]) -> dict[str, Any]:
    costs: list[tuple[float, float]] = []
    unwatched = DesignRings.design

    def watched(self: DesignRings, problem: Any, options: Any, monitor: Monitor) -> Any:
        """The log would show only one cost every two seconds."""
        pass_on = monitor.on_progress

        def note(progress: Progress) -> None:
            if progress.cost is not None and (not costs or costs[-1][1] != progress.cost):
                costs.append((progress.elapsed_s, progress.cost))
            pass_on(progress)

        monitor.on_progress = note
        return unwatched(self, problem, options, monitor)

    DesignRings.design = watched
    algorithm, context = find_algorithm("designrings"), QgsProcessingContext()
    is_valid, message = algorithm.checkParameterValues(parameters, context)
    if not is_valid:
        return {"failure": message}
    started_s = time.monotonic()
    try:
        results, _ = algorithm.run(parameters, context, QgsProcessingFeedback(), {}, False)
    except QgsProcessingException as error:
        return {"failure": str(error)}
    return {"results": results, "seconds": time.monotonic() - started_s, "costs": costs}


def main() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    application, provider = QgsApplication([], False), WindRingProvider()
    application.initQgis()
    application.processingRegistry().addProvider(provider)
    for line in sys.stdin:
        if fork := os.fork():
            if status := os.waitpid(fork, 0)[1]:
                crash = {"failure": f"It crashed, with status {status}."}
                print(json.dumps(crash), file=answers, flush=True)
            continue
        try:
            answer = json.dumps(design(json.loads(line)), default=lambda null: None)
            print(answer, file=answers, flush=True)
            os._exit(0)
        finally:
            traceback.print_exc()
            os._exit(1)
    os._exit(0)  # QGIS may crash on a tidy exit


if __name__ == "__main__":
    main()
