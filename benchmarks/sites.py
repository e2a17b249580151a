"""Loads benchmark sites: a folder with sites.csv, and GeoJSON layers in a subfolder per site."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import Any

import _bootstrap  # noqa: F401
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from windring.solver.problem import GeometryRules, Problem
from windring.solver.ratings import CableType, Ratings
from windring.solver.site import Site, Substation, Turbine


def site_rows(folder: Path) -> dict[str, dict[str, str]]:
    """Each site's row of sites.csv, by name."""
    with open(folder / "sites.csv", newline="") as table:
        return {row["site"]: row for row in csv.DictReader(table)}


def load_problem(folder: Path, name: str, **rules: Any) -> Problem:
    """The named site with its ratings. Keywords are fields of GeometryRules."""
    row = site_rows(folder)[name]
    layers = folder / name
    power_mw = float(row["turbine_mw"])
    site = Site(
        tuple(Turbine(*point, power_mw) for point in _points(layers / "turbines.geojson")),
        tuple(Substation(*point) for point in _points(layers / "substations.geojson")),
        _area(layers / "boundary.geojson"),
        _area(layers / "exclusions.geojson"),
    )
    cable = CableType(capacity_mw=float(row["cable_mw"]))
    return Problem(site, Ratings(float(row["voltage_kv"]), (cable,)), GeometryRules(**rules))


def _features(path: Path) -> list[dict[str, Any]]:
    return json.loads(path.read_text())["features"] if path.exists() else []


def _points(path: Path) -> list[tuple[str, float, float]]:
    return [
        (feature["properties"]["name"], *feature["geometry"]["coordinates"])
        for feature in _features(path)
    ]


def _area(path: Path) -> BaseGeometry | None:
    polygons = [shape(feature["geometry"]) for feature in _features(path)]
    return unary_union(polygons) if polygons else None
