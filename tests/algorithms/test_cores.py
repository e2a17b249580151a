"""CORES limits the worker processes of a search, and none outlives its run."""

import pytest
from qgis.core import QgsProcessingException
from site_layers import at, points, run
from worker_processes import living, watch_processes

from windring.algorithms.progress.live import LiveFeedback
from windring.solver.pool import Pool

SEARCHES = ["designrings", "sitesubstations"]


def design_until(monkeypatch, name, end, **settings):
    """Calls `end(feedback)` once tasks are under way and there is a layout."""
    feedback, layouts, oldest = LiveFeedback(), [], Pool.oldest

    def end_when_busy(pool, monitor):
        if layouts:
            end(feedback)
        return oldest(pool, monitor)

    monkeypatch.setattr(Pool, "oldest", end_when_busy)
    feedback.layout_found.connect(layouts.append)
    turbines = [at((900 * (number % 7), 1100 * (number // 7))) for number in range(42)]
    site = {"TURBINES": points(turbines), "SUBSTATIONS": points([at((3100, 2700))])}
    if name == "sitesubstations":
        del site["SUBSTATIONS"]
    return run(name, {**site, "TARGET_GAP": 0, **settings}, feedback)


@pytest.mark.parametrize("limit", [1, 3])
@pytest.mark.parametrize("name", SEARCHES)
def test_a_run_has_one_worker_less_than_its_cores_and_leaves_none(monkeypatch, name, limit):
    processes, counts = watch_processes(monkeypatch), set()

    def stop(feedback):
        counts.add(len(living(processes)))
        feedback.stop_and_keep_best()

    assert design_until(monkeypatch, name, stop, CORES=limit).results["TOTAL_COST"] > 0
    assert counts == {limit - 1} and not living(processes)
    assert bool(processes) == (limit > 1)


@pytest.mark.parametrize("end", [LiveFeedback.cancel, lambda _: 1 / 0], ids=["cancel", "error"])
@pytest.mark.parametrize("name", ["designrings", "sitesubstations"])
def test_no_worker_outlives_a_cancel_or_an_error(monkeypatch, name, end):
    processes = watch_processes(monkeypatch)
    with pytest.raises(QgsProcessingException):
        design_until(monkeypatch, name, end, CORES=2)
    assert processes and not living(processes)
