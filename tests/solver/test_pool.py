"""The worker processes: order, new setups, failures, and that none is left behind."""

import os
import sys
import time
from contextlib import closing
from pathlib import Path

import pytest
from worker_processes import living, watch_processes

from windring.solver import child_python, cores
from windring.solver.monitor import Monitor, StoppedError
from windring.solver.pool import Pool, most_workers


def multiplier(factor, monitor):
    def run(task):
        while task == "endless":
            monitor.check()
            time.sleep(0.001)
        if task == "fatal":
            os._exit(1)
        return factor * task, os.getpid()

    return run


def here(task):
    return task, "here"


@pytest.fixture
def started(monkeypatch, request):
    """The processes that are started, on a machine of four cores."""
    monkeypatch.syspath_prepend(request.path.parent)
    processes = watch_processes(monkeypatch)
    yield processes
    assert not living(processes)


def results(pool, tasks, monitor=None):
    for task in tasks:
        pool.submit(task)
    return [pool.oldest(monitor or Monitor(60))[1] for _ in tasks]


def test_workers_take_turns_drop_old_tasks_and_are_stood_in_for(started):
    with closing(Pool(multiplier, 0, 100)) as pool:
        first, second, third = (process.pid for process in started)
        pool.set_up(2, here)
        assert results(pool, range(4)) == [(0, first), (2, second), (4, third), (6, first)]
        for task in ("endless", 5, "endless", 6):
            pool.submit(task)
        with pytest.raises(StoppedError):
            pool.oldest(Monitor(0.05))
        pool.set_up(10, here)
        assert results(pool, [1, 2, 3]) == [(10, first), (20, second), (30, third)]
        assert results(pool, [4, "fatal", 5, 6, 7]) == [
            (40, first),
            ("fatal", "here"),
            (50, third),
            (60, first),
            (7, "here"),
        ]
        pool.submit("endless")
        pool.submit(8)
        while pool._children[0].inbox.empty():
            time.sleep(0.001)
        assert pool.finish() == [(80, first)]


@pytest.mark.parametrize(
    ("has_python", "reason"), [(False, "no Python program"), (True, "ModuleNotFoundError")]
)
def test_workers_that_cannot_start_are_logged_once_with_the_reason(
    monkeypatch, started, has_python, reason
):
    monkeypatch.setattr(sys, "path", [p for p in sys.path if p != str(Path(__file__).parent)])
    if not has_python:
        monkeypatch.setattr(child_python, "find_python", lambda: None)
    log = []
    with closing(Pool(multiplier, 3, 100)) as pool:
        pool.set_up(2, here)
        found = results(pool, range(4), Monitor(60, on_message=log.append))
    assert found == list(map(here, range(4)))
    assert len(log) == 1 and reason in log[0] and "CORES" in log[0]


def test_a_busy_worker_ends_when_its_parent_has_gone(started):
    with closing(Pool(multiplier, 2, 100)) as pool:
        pool.set_up(2, here)
        pool.submit(1)
        pool.submit("endless")
        pool.oldest(Monitor(60))
        pool._children[0]._outbox.put(None)  # closes its input, as the parent's death does
        assert started[0].wait(60) == 0


def test_one_core_starts_no_process_and_has_the_lane_of_two(started):
    pool = Pool(multiplier, 1, 100)
    pool.set_up(2, here)
    assert (results(pool, [3]), pool.lanes, started) == ([(3, "here")], 1, [])


@pytest.mark.parametrize(("limit", "turbines", "lanes"), [(2, 100, 1), (99, 100, 3), (0, 2000, 1)])
def test_the_limit_the_machine_and_memory_cap_the_lanes(started, limit, turbines, lanes):
    with closing(Pool(multiplier, limit, turbines)) as pool:
        assert pool.lanes == len(started) == lanes


def test_a_usual_farm_has_room_for_many_workers():
    assert most_workers(100) >= 15


@pytest.mark.parametrize(("quota", "count"), [("max 100000", 3), ("150000 100000", 2)])
def test_affinity_and_a_containers_quota_count(monkeypatch, tmp_path, quota, count):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 5, 6}, raising=False)
    monkeypatch.setattr(cores, "CONTAINER_QUOTA", tmp_path / "cpu.max")
    cores.CONTAINER_QUOTA.write_text(quota)
    assert cores.usable_cores() == count
