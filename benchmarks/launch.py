"""Runs `designrings` on a site as a user would, through scripts/windring, and measures it."""

from __future__ import annotations

import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from _bootstrap import ROOT
from sites import site_rows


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


def design(folder: Path, name: str, checker: Path, **parameters: Any) -> Measured:
    """`checker` is a script that takes a site and cables, and exits with 0 if they are valid."""
    row = site_rows(folder)[name]
    layers = {path.stem.upper(): path for path in (folder / name).glob("*.geojson")}
    ratings = {key.upper(): row[key] for key in ("turbine_mw", "voltage_kv", "cable_mw")}
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+") as output:
        cables = Path(scratch) / "cables.gpkg"
        settings = {**layers, **ratings, **parameters, "OUTPUT": cables}
        command = [
            str(ROOT / "scripts" / "windring"),
            "--json",
            "run",
            "windring:designrings",
            "--",
        ]
        started_s, peak_mb = time.monotonic(), 0.0
        process = subprocess.Popen(
            [*command, *(f"{key}={value}" for key, value in settings.items())], stdout=output
        )
        while process.poll() is None:
            peak_mb = max(peak_mb, _peak_mb(process.pid))
            time.sleep(0.2)
        wall_s = time.monotonic() - started_s
        if process.returncode:
            raise SystemExit(f"{name}: the run failed")
        output.seek(0)
        answer = json.load(output)
        options = [f"--clearance={parameters.get('CLEARANCE', 50)}"]
        options += [] if parameters.get("AVOID_CROSSINGS", True) else ["--allow-crossings"]
        checked = subprocess.run(
            [sys.executable, str(checker), str(folder / name), str(cables), *options],
            capture_output=True,
            text=True,
        )
    first = re.search(r"([\d.]+) s: best cost", "\n".join(answer["log"]["info"]))
    assert first
    check = f"FAILS: {checked.stdout}{checked.stderr}" if checked.returncode else "passes"
    return Measured(answer["results"], float(first[1]), wall_s, peak_mb, check)


def _peak_mb(pid: int) -> float:
    """The high-water marks of a process and its descendants, added up."""
    total_mb = 0.0
    with suppress(OSError):
        status = Path(f"/proc/{pid}/status").read_text()
        total_mb = sum(int(kb) for kb in re.findall(r"VmHWM:\s+(\d+)", status)) / 1024
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total_mb += sum(_peak_mb(int(child)) for child in children.read_text().split())
    return total_mb


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print_row(*["---"] * len(titles))
