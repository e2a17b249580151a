"""The design algorithms: results, settings, stopping, and outputs that fail."""

import gc
import sys
import threading

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from site_layers import CENTRE, SMALL, at, create, design, farm, points, refusal, run, saved

from windring.algorithms import design_rings as design_module
from windring.algorithms.layers import sinks
from windring.algorithms.progress.live import LiveFeedback
from windring.algorithms.running.algorithm import SWITCH_INTERVAL_S, responsive_window
from windring.algorithms.running.compat import plain_value
from windring.solver.examples import paper_site
from windring.solver.problem import GeometryRules


def paper_grid():
    site = paper_site(CENTRE)
    return {
        "TURBINES": points(site.xy_m[:30]),
        "SUBSTATIONS": points([CENTRE]),
        **{"TURBINE_MW": 5, "VOLTAGE_KV": 35, "CABLE_MW": 32, "MAX_RANGE": 2100},
    }


def test_the_papers_grid():
    finished = design(paper_grid())
    assert finished["TOTAL_COST"] == pytest.approx(190.398e6, abs=500)
    assert finished["INVESTMENT"] == pytest.approx(180.286e6, abs=500)
    assert finished["LOSS_MW"] == pytest.approx(0.14871, abs=5e-6)
    assert (finished["RINGS"], finished["STATUS"]) == (5, "optimal")
    assert finished["LOWER_BOUND"] <= finished["TOTAL_COST"]
    assert "best cost" in finished.log and "lower bound" in finished.log and "gap" in finished.log
    rows = finished.rows()
    assert [row["cable_id"] for row in rows] == list(range(1, 36))
    assert sum(row["total_cost"] for row in rows) == pytest.approx(finished["TOTAL_COST"], abs=1)
    assert {row["gap_pct"] for row in rows} == {finished["GAP"]}
    assert {row["n1_mw"] for row in rows if row["kind"] == "feeder"} == {30}
    for row in rows:
        assert row["length_m"] == pytest.approx(row.geometry().length())
    algorithm = create("designrings")
    assert set(finished.results) <= {o.name() for o in algorithm.outputDefinitions()}


def test_the_sweep_claims_no_bound():
    finished = design(farm(), METHOD=2, SWEEP_START="B1")
    assert (finished["LOWER_BOUND"], finished["GAP"], finished["STATUS"]) == (
        None,
        None,
        "feasible",
    )
    assert all(plain_value(row["gap_pct"]) is None for row in finished.rows())


def test_the_miqp_agrees_and_is_written_out(tmp_path):
    pytest.importorskip("gurobipy")
    site = farm([(-900, 400), (-800, 1300), (700, 1100), (1400, 300)])
    finished = design(site, METHOD=1, MAX_RANGE=1600, MODEL_FILE=str(tmp_path / "model.lp"))
    assert finished["TOTAL_COST"] == design(site, MAX_RANGE=1600)["TOTAL_COST"]
    assert "Minimize" in (tmp_path / "model.lp").read_text()


def test_a_radial_layout_has_a_cable_per_turbine():
    finished = run("designradial", {**farm(), **SMALL})
    assert (len(finished.rows()), finished["RINGS"]) == (6, 0)
    assert finished["EENG_COST"] > 0


def test_the_report_lists_the_inputs(tmp_path):
    design(farm(), REPORT=str(tmp_path / "report.html"), REPAIR_HOURS=1234)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "turbines (EPSG:32631)" in page and "1,234" in page


def test_every_setting_reaches_the_solver(monkeypatch):
    seen = []

    def record(self, problem, options, monitor):
        seen.extend([problem, options, monitor])
        raise QgsProcessingException("seen")

    monkeypatch.setattr(design_module.DesignRings, "design", record)
    settings = {
        **{"VOLTAGE_KV": 33, "CABLE_MW": 41, "CABLE_COST": 2, "RESISTANCE": 3, "REACTANCE": 4},
        **{"CAPACITANCE": 5, "MAX_CABLE_TYPES": 6, "REDUNDANCY": 7, "SLACK": 8, "END_LENGTH": 9},
        **{"BAY_COST": 10, "ENERGY_PRICE": 11, "FULL_LOAD_HOURS": 12, "LIFETIME": 13},
        **{"CURRENCY": "€", "FAILURE_RATE": 0.14, "REPAIR_HOURS": 15, "DISCOUNT_RATE": 16},
        **{"LOSS_HOURS": 17, "OUTAGE_AT_AVERAGE_POWER": True, "MAX_RANGE": 18, "FEEDER_RANGE": 19},
        **{"CLEARANCE": 20, "AVOID_CROSSINGS": False, "SPACING": 21, "METHOD": 2, "SOLVER": 1},
        **{"TARGET_GAP": 22, "SEED": 23, "USE_K_DCT": False, "SWEEP_START": "A3", "TIME_LIMIT": 24},
        **{"MAX_FEEDERS": 25, "MAX_FEEDERS_FIELD": "bays", "MAX_SUBSTATION_MW_FIELD": "mw"},
        **{"TURBINE_APPROACH": 31, "SUBSTATION_APPROACH": 32, "RING_SEPARATION": 33},
        **{"ZONE_SETBACK": 34, "TURN_RADIUS": 35, "KEEP_OUT_WIDTH": 36, "KEEP_OUT_RADIUS": 37},
        **{"KEEP_OUT_BEARING": 38, "CABLE_FIXED_COST": 39, "POWER_FACTOR": 0.9, "FREQUENCY": 60},
        **{"REACTIVE_POWER": 1, "MAX_VOLTAGE_RISE": 4.5, "OPERATION": 1, "CORES": 40},
        "SUBSTATIONS": points(
            [CENTRE, at((0, -900))], name=["N", "S"], bays=[None, 26], mw=["27,5", None]
        ),
    }
    assert refusal(farm(), **settings) == "seen"
    problem, options, monitor = seen
    ratings = vars(problem.ratings).copy()
    assert tuple(vars(ratings.pop("cable_types")[0]).values())[1:] == (41, 2, 3, 4, 5)
    economics = tuple(vars(ratings.pop("economics")).values())
    assert economics == (11, 12, 13, "€", 0.14, 15, 16, 17, True, None)
    assert tuple(ratings.values()) == (33, 6, 7, 8, 9, 10, 39, 0.9, True, 60, 4.5, True, True)
    assert problem.rules == GeometryRules(18, 19, 20, 1, False, 21, 31, 32, 33, 34, 35, 0, 36, 37)
    assert problem.site.turbines[0].keep_out_bearing_deg == pytest.approx(38, abs=0.05)
    assert tuple(vars(options).values()) == (2, 1, 22, 23, False, None, 2, True, 40)
    assert [(s.max_feeders, s.max_mw) for s in problem.site.substations] == [(25, 27.5), (26, None)]
    assert monitor.time_limit_s == 24


def test_stop_keeps_the_best_layout_of_a_task():
    feedback, context, shown, threads, ended = LiveFeedback(), QgsProcessingContext(), [], [], []
    intervals_s = []

    def stop(layout):
        shown.append(layout)
        threads.append(threading.current_thread())
        intervals_s.append(sys.getswitchinterval())
        feedback.stop_and_keep_best()

    feedback.layout_found.connect(stop, Qt.ConnectionType.DirectConnection)
    parameters = {**SMALL, **paper_grid(), "OUTPUT": "memory:"}
    task = QgsProcessingAlgRunnerTask(create("designrings"), parameters, context, feedback)
    loop = QEventLoop()
    task.executed.connect(
        lambda succeeded, results: (ended.extend([succeeded, results]), loop.quit())
    )
    QgsApplication.taskManager().addTask(task)
    QTimer.singleShot(300_000, loop.quit)
    loop.exec()
    succeeded, results = ended
    assert succeeded and results["STATUS"] == "feasible"
    assert threads[0] is not threading.main_thread()
    assert intervals_s[0] == pytest.approx(SWITCH_INTERVAL_S, rel=0.01)
    assert results["TOTAL_COST"] == pytest.approx(shown[-1].cost, abs=1)
    assert {ring for ring, _ in shown[-1].cables} == set(range(1, results["RINGS"] + 1))
    assert sum(line.length() for _, line in shown[-1].cables) / 1000 == pytest.approx(
        results["LENGTH_KM"]
    )


def test_the_last_of_overlapping_runs_restores_the_interpreter():
    def settings():
        return round(sys.getswitchinterval(), 5), gc.get_threshold()

    usual = settings()
    with pytest.raises(KeyError), responsive_window:
        with responsive_window:
            tuned = settings()
        assert settings() == tuned != usual
        raise KeyError
    assert settings() == usual


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "cables.gpkg"
    design(farm(), OUTPUT=str(path))
    return path


def test_cancelling_leaves_an_earlier_design_whole(earlier):
    before, feedback = earlier.read_bytes(), LiveFeedback()
    feedback.layout_found.connect(lambda layout: feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        design(farm(), feedback, OUTPUT=str(earlier))
    assert earlier.read_bytes() == before


def test_a_solver_failure_is_a_message_and_leaves_an_earlier_design_whole(earlier, monkeypatch):
    def crash(*arguments):
        raise RuntimeError("numerical trouble")

    before = earlier.read_bytes()
    monkeypatch.setattr(design_module.DesignRings, "design", crash)
    with pytest.raises(QgsProcessingException, match="numerical trouble") as caught:
        design(farm(), OUTPUT=str(earlier))
    assert "Traceback" not in str(caught.value)
    assert earlier.read_bytes() == before


def test_a_layout_can_replace_the_one_it_started_from(earlier):
    design(farm(), START=str(earlier), OUTPUT=str(earlier), CABLE_MW=50)
    assert QgsVectorLayer(str(earlier)).featureCount() == 7


@pytest.mark.parametrize(
    ("name", "place", "reason"),
    [
        ("OUTPUT", "absent/c.gpkg", "folder does not exist"),
        ("OUTPUT", "", "is a folder"),
        ("OUTPUT", "site.gpkg", "holds Turbines"),
        ("OUTPUT", "c.docx", "format"),
        ("OUTPUT", "c.dxf", "Export design"),
        ("REPORT", "absent/r.html", "folder does not exist"),
        ("MODEL_FILE", "model.txt", ".lp or .mps"),
    ],
)
def test_a_bad_output_is_refused_before_the_solve(tmp_path, monkeypatch, name, place, reason):
    monkeypatch.delattr(design_module.DesignRings, "design")
    site = farm()
    site["TURBINES"] = saved(site["TURBINES"], tmp_path / "site.gpkg")
    message = refusal(site, **{name: str(tmp_path / place)})
    assert name in message and reason in message
    assert QgsVectorLayer(site["TURBINES"]).featureCount() == 6


def test_an_output_table_may_not_replace_an_input_table(tmp_path):
    path = saved(farm()["TURBINES"], tmp_path / "site.gpkg")
    output = f"ogr:dbname='{path}' table=\"site\" (geom)"
    assert "holds Turbines" in refusal(farm(), TURBINES=f"{path}|layername=site", OUTPUT=output)


def test_a_file_is_listed_for_loading_under_its_own_name(tmp_path):
    output = QgsProcessingOutputLayerDefinition(str(tmp_path / "c.gpkg"), QgsProject.instance())
    finished = design(farm(), OUTPUT=output)
    assert list(finished.context.layersToLoadOnCompletion()) == [str(tmp_path / "c.gpkg")]
    assert [path.name for path in tmp_path.iterdir()] == ["c.gpkg"]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson"])
def test_a_full_disk_leaves_the_earlier_design_and_nothing_else(tmp_path, monkeypatch, suffix):
    resource = pytest.importorskip("resource")
    usual, write = resource.getrlimit(resource.RLIMIT_FSIZE), sinks._write

    def write_little(*arguments):
        resource.setrlimit(resource.RLIMIT_FSIZE, (1500, usual[1]))
        try:
            return write(*arguments)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, usual)

    output = str(tmp_path / f"c{suffix}")
    design(farm(), OUTPUT=output, CABLE_MW=50)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr(sinks, "_write", write_little)
    assert "could not be written" in refusal(farm(), OUTPUT=output)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
