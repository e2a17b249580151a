"""The launcher, as a user runs it and with its installers replaced by recorders."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from windring import launcher

ROOT = Path(__file__).resolve().parent.parent
pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the scripts are for Linux")


def windring(folder, *arguments):
    command = [ROOT / "scripts" / "windring", "--json", "run", "windring:designrings", "--"]
    variables = {**os.environ, "LC_ALL": "C"}
    return subprocess.run([*command, *arguments], cwd=folder, env=variables, capture_output=True)


def write_points(path, *places):
    features = [
        {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": place}}
        for place in places
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def test_relative_paths_json_output_and_exit_codes(tmp_path):
    write_points(tmp_path / "é t.geojson", (3.0, 54.01), (3.02, 54.01), (3.02, 54.0))
    write_points(tmp_path / "s.geojson", (3.0, 54.0))
    site = ["TURBINES=é t.geojson", "SUBSTATIONS=s.geojson", "OUTPUT=câbles.gpkg"]

    refused = windring(tmp_path, *site, "CABLE_MW=9")
    assert refused.returncode != 0 and not (tmp_path / "câbles.gpkg").exists()
    assert b"too small" in refused.stderr and b"Traceback" not in refused.stderr

    done = windring(tmp_path, *site)
    assert done.returncode == 0, done.stderr.decode()
    results = json.loads(done.stdout)["results"]
    assert (results["RINGS"], results["STATUS"]) == (1, "optimal")
    assert (tmp_path / "câbles.gpkg").exists()


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """What the launcher would run on a Debian machine where only `qgis` is installed."""
    recorded = []

    def record(command, environment=None, harmless=""):
        words = [str(word) for word in command]
        recorded.append(" ".join(words))
        if "venv" in words:
            Path(words[-1]).mkdir()
        return "installed qgis\nconfig-files python3-qgis" if words[0] == "dpkg-query" else ""

    monkeypatch.setenv("WINDRING_HOME", str(tmp_path))
    monkeypatch.delenv("WINDRING_QGIS_PROCESS", raising=False)
    monkeypatch.setattr(launcher, "_run", record)
    monkeypatch.setattr(launcher, "find_qgis_process", lambda: Path("/usr/bin/env"))
    monkeypatch.setattr(launcher.shutil, "which", lambda name: f"/usr/bin/{name}")
    return recorded


def test_it_installs_only_what_is_missing_and_only_once(commands, tmp_path, monkeypatch):
    monkeypatch.setattr(launcher.os, "geteuid", lambda: 1000)
    variables = launcher.prepare()
    (apt,) = (line.split() for line in commands if "--no-install-recommends" in line)
    assert apt[0] == "sudo" and "python3-qgis" in apt and "qgis" not in apt
    installs = [line for line in commands if "pip install" in line]
    assert len(installs) == 2 and all("--constraint" in line for line in installs)
    assert Path(variables["PATH"].split(os.pathsep)[0]).is_relative_to(tmp_path)
    assert [path.resolve() for path in Path(variables["QGIS_PLUGINPATH"]).iterdir()] == [ROOT]

    commands.clear()
    launcher.prepare()
    assert [line for line in commands if "pip" in line.split() or "enable" in line.split()] == []


def test_it_goes_on_offline_and_tries_again_next_time(commands, monkeypatch, capsys):
    def offline(*arguments):
        raise launcher.SetupError("no network")

    with monkeypatch.context() as patch:
        patch.setattr(launcher, "_pip_install", offline)
        launcher.prepare()
    printed = capsys.readouterr()
    assert printed.out == "" and "going on without highspy" in printed.err
    launcher.prepare()
    assert any("pip install" in line and "highspy" in line for line in commands)
