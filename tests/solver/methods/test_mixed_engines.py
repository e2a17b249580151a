"""The mixed-integer interface on each engine, and HiGHS in a process of its own."""

import itertools
import subprocess
import threading
from importlib import import_module

import numpy as np
import pytest

from windring.solver import cores
from windring.solver.engines import mixed_highs, mixed_highs_worker
from windring.solver.engines.mixed import solve_mixed
from windring.solver.engines.mixed_model import Ending, MixedModel, MixedRun
from windring.solver.errors import EngineError
from windring.solver.monitor import Monitor, StoppedError
from windring.solver.problem import Engine

COSTS, WEIGHTS = np.random.default_rng(0).integers(10, 99, (2, 10)).tolist()


def covering_model(least_weight=250):
    model = MixedModel()
    columns = [model.add_column(float(cost)) for cost in COSTS]
    model.add_row(zip(columns, WEIGHTS), lower=least_weight)
    model.add_row([(column, 1) for column in columns], 4, 5)
    return model


@pytest.fixture(params=["Gurobi", "HiGHS in a thread", "HiGHS in a process"])
def engine(request, monkeypatch):
    pytest.importorskip("gurobipy" if request.param == "Gurobi" else "highspy")
    if request.param == "HiGHS in a process":
        monkeypatch.setattr(mixed_highs, "MOST_COLUMNS_IN_THREAD", 0)
    return Engine.GUROBI if request.param == "Gurobi" else Engine.HIGHS


def test_finds_the_optimum_and_reports_on_the_calling_thread(engine):
    optimum = min(
        np.dot(chosen, COSTS)
        for chosen in itertools.product((0, 1), repeat=10)
        if np.dot(chosen, WEIGHTS) >= 250 and 4 <= sum(chosen) <= 5
    )
    solutions, bounds = [], []
    run = MixedRun(lambda values: solutions.append((values, threading.get_ident())), bounds.append)
    assert solve_mixed(covering_model(), engine, run, Monitor()) is Ending.SOLVED
    assert solutions[-1][0] @ COSTS == pytest.approx(optimum)
    assert max(bounds) == pytest.approx(optimum)
    assert {thread for _, thread in solutions} == {threading.get_ident()}


def test_the_limit_on_cores_may_change_from_run_to_run(engine, monkeypatch):
    monkeypatch.setattr(cores, "machine_cores", lambda: 3)
    for limit, threads in ((1, 1), (2**31 - 1, 3)):
        run = MixedRun(lambda values: None, lambda bound: None, cores=limit)
        assert run.threads == threads
        assert solve_mixed(covering_model(), engine, run, Monitor()) is Ending.SOLVED


def test_reports_infeasibility(engine):
    run = MixedRun(pytest.fail, lambda bound: None)
    assert solve_mixed(covering_model(1000), engine, run, Monitor()) is Ending.INFEASIBLE


def test_an_error_in_a_callback_reaches_the_caller(engine):
    run = MixedRun(lambda values: 1 / 0, lambda bound: None)
    with pytest.raises(ZeroDivisionError):
        solve_mixed(covering_model(), engine, run, Monitor())


def run_script_as_worker(monkeypatch, tmp_path, script, monitor):
    script = f"send(('loaded', None)); {script}"
    (tmp_path / f"{tmp_path.name}.py").write_text(f"def serve(receive, send):\n    {script}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(mixed_highs_worker, "serve", import_module(tmp_path.name).serve)
    monkeypatch.setattr(mixed_highs, "MOST_COLUMNS_IN_THREAD", 0)
    solve_mixed(covering_model(), Engine.HIGHS, MixedRun(print, monitor.report_bound), monitor)


def test_a_stop_ends_a_worker_that_never_calls_back(monkeypatch, tmp_path):
    processes, launch = [], subprocess.Popen

    def record(*arguments, **keywords):
        processes.append(launch(*arguments, **keywords))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", record)
    script = "import time; send(('bound', 1.0)); time.sleep(60)"
    monitor = Monitor(should_stop=lambda: monitor.latest.lower_bound is not None)
    with pytest.raises(StoppedError):
        run_script_as_worker(monkeypatch, tmp_path, script, monitor)
    assert processes[0].returncode not in (None, 0)


def test_a_worker_that_dies_gives_its_reason(monkeypatch, tmp_path):
    with pytest.raises(EngineError, match="MemoryError"):
        run_script_as_worker(monkeypatch, tmp_path, "raise MemoryError", Monitor())
