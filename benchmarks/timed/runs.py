"""Makes the runs that a results file lacks, and adds each to it as a line of JSON."""

from __future__ import annotations

import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import launch
from _bootstrap import ROOT
from peer import peer_design, warm_peer
from sites import load_problem

from .cases import Case

# A run's result. All have `commit`, and `failure` or else `cost` and `seconds`.
Record = dict[str, Any]


@dataclass(frozen=True)
class Run:
    case: Case
    settings: dict[str, Any]  # the peer takes TIME_LIMIT alone
    by: str  # "warm" or "cold" for ours, or "peer"

    @property
    def key(self) -> str:
        described = json.dumps([self.case.row, self.settings, self.by], sort_keys=True)
        return f"{self.case.name}-{hashlib.sha256(described.encode()).hexdigest()[:10]}"


class Results:
    """The last line for a run counts. Our layouts lie in a folder beside the file."""

    def __init__(self, path: Path) -> None:
        self._path, self.layouts = path, path.with_name(f"{path.stem}-layouts")
        self.layouts.mkdir(parents=True, exist_ok=True)
        lines = path.read_text().splitlines() if path.exists() else []
        self._records = {record["key"]: record for record in map(json.loads, lines)}

    def get(self, run: Run) -> Record | None:
        return self._records.get(run.key)

    def add(self, run: Run, record: Record) -> None:
        record = {"key": run.key, "by": run.by, "settings": run.settings, **record}
        self._records[run.key] = record
        with self._path.open("a") as file:
            file.write(json.dumps(record) + "\n")

    def cables(self, run: Run) -> Path:
        return self.layouts / f"{run.key}.gpkg"


class Runner(ExitStack):
    """QGIS and the peer start when first needed, and each is idle while the other runs."""

    def __init__(self, sites: Path, results: Results, peer_environment: Path) -> None:
        super().__init__()
        self._sites, self._results, self._peer_environment = sites, results, peer_environment

    def measure(self, runs: Sequence[Run]) -> None:
        command = ["git", "-C", ROOT, "describe", "--always", "--dirty"]
        commit = subprocess.run(command, capture_output=True, text=True).stdout.strip()
        for number, run in enumerate(runs, 1):
            record = self._by_peer(run) if run.by == "peer" else self._by_us(run)
            self._results.add(run, {**record, "commit": commit})
            outcome = record.get("failure") or f"{record['cost']:,.0f} in {record['seconds']:.2f} s"
            what = f"{run.case.name}, {run.by}, {run.settings['TIME_LIMIT']:g} s"
            print(f"{number}/{len(runs)} {what}: {outcome}", file=sys.stderr, flush=True)

    def check(self, runs: Sequence[Run], checkers: Sequence[Path]) -> None:
        """On all cores, so only once nothing is timed. Checkers know one cable type alone."""
        names = [checker.name for checker in checkers]

        def is_due(run: Run) -> bool:
            record = self._results.get(run) or {}
            can_check = run.by != "peer" and "CATALOGUE_TEXT" not in run.settings
            return can_check and "cost" in record and record.get("checkers") != names

        def verdict(run: Run) -> str:
            site, cables = self._sites / run.case.name, self._results.cables(run)
            return launch.check_layout(checkers, site, cables, run.settings)

        due = list(filter(is_due, runs)) if checkers else []
        with ThreadPoolExecutor(os.cpu_count()) as threads:
            for run, check in zip(due, threads.map(verdict, due)):
                self._results.add(
                    run, {**self._results.get(run), "check": check, "checkers": names}
                )

    @cached_property
    def _qgis(self) -> launch.WarmChild:
        command = [sys.executable, launch.CHILDREN / "warm_qgis.py"]
        return self.enter_context(closing(launch.WarmChild(command)))

    @cached_property
    def _peer(self) -> launch.WarmChild:
        return self.enter_context(closing(warm_peer(self._peer_environment)))

    def _by_peer(self, run: Run) -> Record:
        problem = load_problem(self._sites, run.case.name)
        try:
            return peer_design(self._peer, problem, run.settings["TIME_LIMIT"])
        except launch.RunFailedError:
            del self._peer
            return {"failure": "It crashed."}

    def _by_us(self, run: Run) -> Record:
        cables = self._results.cables(run)
        cables.unlink(missing_ok=True)
        site = launch.site_settings(self._sites, run.case.row)
        settings = {**site, **run.settings, "OUTPUT": cables}
        record = self._qgis.ask(settings) if run.by == "warm" else _cold(settings)
        if results := record.pop("results", None):
            names = {"cost": "TOTAL_COST", "gap": "GAP", "status": "STATUS"}
            names |= {"objective": "OBJECTIVE", "bound": "LOWER_BOUND"}
            record.update({key: results[name] for key, name in names.items()})
        return record


def _cold(settings: dict[str, Any]) -> Record:
    try:
        answer, seconds, peak_mb = launch.run("designrings", settings)
    except launch.RunFailedError:
        return {"failure": "qgis_process failed."}
    costs = launch.logged_costs(answer)
    return {"results": answer["results"], "seconds": seconds, "costs": costs, "peak_mb": peak_mb}
