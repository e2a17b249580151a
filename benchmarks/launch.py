"""Runs what the benchmarks measure, each in a process of its own, and prints their tables."""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from _bootstrap import ROOT

DESIGN_COMMAND = (str(ROOT / "scripts" / "windring"), "run", "windring:designrings", "--")
CHILDREN = Path(__file__).with_name("children")


class RunFailedError(SystemExit):
    """It ends a benchmark that does not expect it."""


@dataclass(frozen=True)
class Measured:
    results: dict[str, Any]
    first_layout_s: float  # on the algorithm's clock, which starts before the layers are read
    wall_s: float  # with QGIS's start
    peak_mb: float  # of all its processes together
    check: str

    @property
    def gap(self) -> str:
        return "none" if self.results["GAP"] is None else f"{self.results['GAP']:.2f}"


def design(
    folder: Path,
    row: Mapping[str, str],
    checkers: Sequence[Path],
    algorithm: str = "designrings",
    **parameters: Any,
) -> Measured:
    """Runs a design as a user would, on the site with this row of the folder's sites.csv."""
    site = folder / row["site"]
    with tempfile.TemporaryDirectory() as scratch:
        cables = Path(scratch) / "cables.gpkg"
        settings = {**site_settings(folder, row), "OUTPUT": cables, **parameters}
        answer, wall_s, peak_mb = run(algorithm, settings)
        check = check_layout(checkers, site, settings["OUTPUT"], parameters)
    return Measured(answer["results"], logged_costs(answer)[0][0], wall_s, peak_mb, check)


def logged_costs(answer: Mapping[str, Any]) -> list[tuple[float, float]]:
    """The best cost at some times, in seconds. The first is that of the first layout."""
    found = re.findall(r"([\d.]+) s: best cost ([\d,]+)", "\n".join(answer["log"]["info"]))
    return [(float(seconds), float(cost.replace(",", ""))) for seconds, cost in found]


def site_settings(folder: Path, row: Mapping[str, str]) -> dict[str, Any]:
    """Each GeoJSON layer of the site as the parameter that it is named for, and the ratings."""
    layers = {path.stem.upper(): path for path in (folder / row["site"]).glob("*.geojson")}
    return {**layers, **{key.upper(): row[key] for key in ("turbine_mw", "voltage_kv", "cable_mw")}}


def run(algorithm: str, settings: Mapping[str, Any]) -> tuple[dict[str, Any], float, float]:
    """Its answer, wall time in seconds and peak memory in MB. A setting of None is left out."""
    command = [DESIGN_COMMAND[0], "--json", "run", f"windring:{algorithm}", "--"]
    command += [f"{key}={value}" for key, value in settings.items() if value is not None]
    with tempfile.TemporaryFile("w+") as output:
        started_s, peak_mb = time.monotonic(), 0.0
        process = subprocess.Popen(command, stdout=output)
        while process.poll() is None:
            peak_mb = max(peak_mb, _peak_mb(process.pid))
            time.sleep(0.2)
        wall_s = time.monotonic() - started_s
        if process.returncode:
            raise RunFailedError(f"The run failed: {' '.join(command)}")
        output.seek(0)
        return json.load(output), wall_s, peak_mb


def check_layout(
    checkers: Sequence[Path], site: Path, cables: Path, parameters: Mapping[str, Any]
) -> str:
    """Each checker is told those of the run's rules that its --help names."""
    clearance_m = parameters.get("CLEARANCE", 50)
    rules = {
        "--clearance": clearance_m,
        "--spacing": parameters.get("SPACING", clearance_m / 2),
        "--setback": parameters.get("ZONE_SETBACK", 0),
        "--turn-radius": parameters.get("TURN_RADIUS", 0),
    }
    failures = []
    for checker in checkers:
        options = [f"{key}={value}" for key, value in rules.items() if key in _usage(checker)]
        command = [sys.executable, checker, site, cables, *options]
        done = subprocess.run(command, capture_output=True, text=True)
        if done.returncode:
            failures.append(" ".join(f"FAILS {checker.name}: {done.stdout} {done.stderr}".split()))
    return "; ".join(failures) or ("passes" if checkers else "no checker")


@cache
def _usage(checker: Path) -> str:
    command = [sys.executable, checker, "--help"]
    return subprocess.run(command, capture_output=True, text=True).stdout


def _peak_mb(pid: int) -> float:
    """The high-water marks of a process and its descendants, added up."""
    total_mb = 0.0
    with suppress(OSError):
        status = Path(f"/proc/{pid}/status").read_text()
        total_mb = sum(int(kb) for kb in re.findall(r"VmHWM:\s+(\d+)", status)) / 1024
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total_mb += sum(_peak_mb(int(child)) for child in children.read_text().split())
    return total_mb


def python_with(requirement: str, environment: Path) -> Path:
    """The Python of a venv apart from QGIS's packages. What is missing is installed."""
    python = environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if not python.exists():
        subprocess.run([sys.executable, "-I", "-m", "venv", environment], check=True)
    subprocess.run([python, "-I", "-m", "pip", "install", "--quiet", requirement], check=True)
    return python


def isolated_command(python: Path, script: str) -> list[Any]:
    """For a script of children/, in an environment of its own."""
    return [python, "-I", "-W", "ignore::DeprecationWarning", CHILDREN / script]


def ask_child(python: Path, script: str, request: Any) -> Any:
    """Runs a script of children/, with JSON in and out. Raises CalledProcessError."""
    command = isolated_command(python, script)
    done = subprocess.run(
        command, input=json.dumps(request), stdout=subprocess.PIPE, text=True, check=True
    )
    return json.loads(done.stdout.splitlines()[-1])


class WarmChild:
    """A process that answers each line of JSON with another. It ends with its input."""

    def __init__(self, command: Sequence[Any]) -> None:
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)

    def ask(self, request: Any) -> Any:
        print(json.dumps(request, default=str), file=self._process.stdin, flush=True)
        if not (answer := self._process.stdout.readline()):
            raise RunFailedError(f"{self._process.args[-1]} ended without an answer.")
        return json.loads(answer)

    def close(self) -> None:
        self._process.communicate()


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print_row(*["---"] * len(titles))
