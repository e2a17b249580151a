"""The farms of each table, as a sites folder with one site for each farm and ring size."""

from __future__ import annotations

import math
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from catalogues import with_three_types
from farms import generate, write_suite
from real_sites import FARMS
from sites import load_problem, site_rows, write_rows, write_sites

RING_SIZES = (6, 8, 10, 12)
LONG_RING = 20
SIZES = (100, 250, 500, 1000)
TURBINES_PER_SUBSTATION = 125


@dataclass(frozen=True)
class Case:
    source: Path  # a site of some sites folder
    ring_size: int
    seed: int | None = None  # of a generated farm

    @property
    def farm(self) -> str:
        return self.source.name

    @property
    def name(self) -> str:
        seed = "" if self.seed is None else f"-seed-{self.seed}"
        return f"{self.farm}{seed}-ring-{self.ring_size}"

    @property
    def row(self) -> dict[str, Any]:
        """For sites.csv. The cable is scaled to the ring, and keeps its price."""
        row = site_rows(self.source.parent)[self.farm]
        if int(row["ring_size"]) != self.ring_size:
            row["cable_mw"] = round((self.ring_size + 0.125) * float(row["turbine_mw"]), 6)
        ratings = ("turbines", "substations", "turbine_mw", "voltage_kv", "cable_mw")
        return {"site": self.name, **{key: row[key] for key in ratings}}

    @property
    def turbine_count(self) -> int:
        return int(self.row["turbines"])


def real_cases(folder: Path) -> list[Case]:
    """With their own cables, the smallest first. A folder with results of the peer gives those."""
    rows = site_rows(folder)
    names = [name for name, row in rows.items() if row.get("peer_total") or name in FARMS]
    cases = [Case(folder / name, int(rows[name]["ring_size"])) for name in names or rows]
    return sorted(cases, key=lambda case: case.turbine_count)


def generated_cases(scratch: Path, seed: int) -> list[Case]:
    write_suite(scratch, seed)
    rows = site_rows(scratch)
    return [Case(scratch / name, int(row["ring_size"]), seed) for name, row in rows.items()]


def size_cases(scratch: Path, seed: int) -> list[Case]:
    problems = {
        f"staggered-{count}": generate(
            "staggered", count, 8, "centre", math.ceil(count / TURBINES_PER_SUBSTATION), seed=seed
        )
        for count in SIZES
    }
    write_sites(scratch, problems)
    return [Case(scratch / name, 8, seed) for name in problems]


def table_cases(table: str, real: list[Case], generated: list[Case]) -> list[Case]:
    if table == "long":
        # Under several substations, each has too few turbines to fill many long rings.
        largest = [case for case in real if int(case.row["substations"]) == 1][-2:]
        own = [case for case in generated if case.ring_size == LONG_RING]
        return [Case(case.source, LONG_RING) for case in largest] + own
    if table == "types":
        return real[2::3] + [case for case in generated if case.ring_size == 8][-1:]
    scaled = [Case(case.source, ring_size) for case in real for ring_size in RING_SIZES]
    most = math.inf if table == "race" else max(RING_SIZES)
    return scaled + [case for case in generated if case.ring_size <= most]


def write_cases(folder: Path, cases: list[Case]) -> None:
    for case in cases:
        shutil.copytree(case.source, folder / case.name)
    write_rows(folder, [case.row for case in cases])


def catalogue_settings(folder: Path, case: Case, failure_rate: float) -> dict[str, Any]:
    ratings = with_three_types(load_problem(folder, case.name)).ratings
    lines = ["name,capacity_mw,cost_per_km,resistance_ohm_per_km,reactance_ohm_per_km"]
    lines += [
        f"{each.name},{each.capacity_mw:.8g},{each.cost_per_km:.0f},"
        f"{each.resistance_ohm_per_km:.8g},{each.reactance_ohm_per_km}"
        for each in ratings.cable_types
    ]
    return {"CATALOGUE_TEXT": "\n".join(lines), "FAILURE_RATE": failure_rate}
