"""The paper's grid and twelve farms, as a sites folder. The farms come from the peer's package."""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import _bootstrap  # noqa: F401
import numpy as np
from launch import ask_child
from peer import ENVIRONMENT, peer_python
from shapely.geometry import Polygon
from shapely.ops import unary_union
from sites import write_sites

from windring.solver.examples import paper_problem
from windring.solver.problem import Problem
from windring.solver.ratings import CableType, Ratings
from windring.solver.site import Site, Substation, Turbine


class Farm(NamedTuple):
    """The ratings are benchmark settings, not as built."""

    file_name: str  # among OptiWindNet's data
    turbine_mw: float
    voltage_kv: float
    cable_mw: float
    with_zones: bool = False


FARMS = {
    "ormonde": Farm("Ormonde.yaml", 5, 33, 31),
    "westermost-rough": Farm("Westermost Rough.osm.pbf", 6, 33, 37),
    "saint-brieuc": Farm("Saint-Brieuc.osm.pbf", 8, 66, 65),
    "vineyard-wind-1": Farm("Vineyard Wind 1.osm.pbf", 13, 66, 79),
    "horns-rev-1": Farm("Horns Rev 1.yaml", 2, 33, 33),
    "dogger-bank-a": Farm("Dogger Bank A.yaml", 13, 66, 79),
    "anholt": Farm("Anholt.yaml", 3.6, 33, 37),
    "moray-east": Farm("Moray East.yaml", 9.5, 66, 77),
    "hornsea-2": Farm("Hornsea 2.osm.pbf", 8, 66, 81),
    "london-array": Farm("London Array.yaml", 3.6, 33, 37),
    "taylor-2023": Farm("Taylor-2023.yaml", 10, 66, 81, with_zones=True),
    "yi-2019": Farm("Yi-2019.yaml", 4, 33, 33, with_zones=True),
}


def add_path_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        type=Path,
        nargs="*",
        metavar="SITES|CHECKER",
        help="a sites folder in place of the real farms, and scripts that check each layout",
    )
    parser.add_argument("--peer-environment", type=Path, default=ENVIRONMENT)


def read_paths(
    parser: argparse.ArgumentParser, paths: list[Path]
) -> tuple[Path | None, list[Path]]:
    """The sites folder, if one is given, and the checkers."""
    folders = [path for path in paths if not path.is_file()]
    if len(folders) > 1 or not all((folder / "sites.csv").is_file() for folder in folders):
        parser.error(f"expected one folder with a sites.csv, not: {' '.join(map(str, folders))}")
    return next(iter(folders), None), [path for path in paths if path.is_file()]


@contextmanager
def sites_folder(given: Path | None, peer_environment: Path = ENVIRONMENT) -> Iterator[Path]:
    """The given folder, or else a temporary one with the real sites."""
    if given is not None:
        yield given
        return
    with TemporaryDirectory() as folder:
        write_sites(Path(folder), real_problems(peer_python(peer_environment)))
        yield Path(folder)


def real_problems(python: Path) -> dict[str, Problem]:
    """`python` is the peer's."""
    points = ask_child(python, "peer_farms.py", [farm.file_name for farm in FARMS.values()])
    grid = paper_problem()
    *turbines_m, substation_m = grid.site.xy_m.tolist()
    grid_points = {"turbines": turbines_m, "substations": [substation_m]}
    grid_site = _site(grid_points, grid.site.turbines[0].power_mw, with_zones=False)
    problems = {"grid-30": Problem(grid_site, grid.ratings)}
    for name, farm in FARMS.items():
        site = _site(points[farm.file_name], farm.turbine_mw, farm.with_zones)
        problems[name] = Problem(
            site, Ratings(farm.voltage_kv, (CableType(capacity_mw=farm.cable_mw),))
        )
    return problems


def _site(points: dict[str, Any], turbine_mw: float, with_zones: bool) -> Site:
    """To the centimetre, and measured from the first turbine, as `write_sites` places farms."""

    def local(points_m: Sequence[Sequence[float]]) -> list[list[float]]:
        return np.subtract(points_m, points["turbines"][0]).round(2).tolist()

    boundary = exclusions = None
    if with_zones:
        boundary = Polygon(local(points["boundary"]))
        exclusions = unary_union([Polygon(local(outline)) for outline in points["exclusions"]])
    turbines_m, substations_m = local(points["turbines"]), local(points["substations"])
    return Site(
        tuple(Turbine(f"T{i}", *xy, turbine_mw) for i, xy in enumerate(turbines_m, 1)),
        tuple(Substation(f"OSS{i}", *xy) for i, xy in enumerate(substations_m, 1)),
        boundary,
        exclusions,
    )
