"""Benchmark sites: a folder with sites.csv, and GeoJSON layers in a subfolder per site."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import Any

import _bootstrap  # noqa: F401
from shapely.affinity import translate
from shapely.geometry import Point, mapping, shape
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union

from windring.solver.problem import GeometryRules, Problem
from windring.solver.ratings import CableType, Ratings
from windring.solver.site import Site, Substation, Turbine

ORIGIN_M = (480_000, 6_000_000)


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


def write_sites(folder: Path, problems: dict[str, Problem]) -> None:
    """The reverse of `load_problem`. Farms are placed at sea, in UTM zone 31 north."""
    rows = []
    for name, problem in problems.items():
        site, ratings = problem.site, problem.ratings
        (folder / name).mkdir(parents=True, exist_ok=True)
        layers = {
            "turbines": [(each.label, Point(each.x_m, each.y_m)) for each in site.turbines],
            "substations": [(each.label, Point(each.x_m, each.y_m)) for each in site.substations],
            "boundary": [("", area) for area in (site.boundary,) if area],
            "exclusions": [("", area) for area in (site.exclusions,) if area],
        }
        for layer, features in layers.items():
            if features:
                named = [({"name": label}, geometry) for label, geometry in features]
                write_layer(folder / name / f"{layer}.geojson", named)
        power_mw, cable_mw = site.turbines[0].power_mw, ratings.largest_capacity_mw
        rows.append(
            {
                "site": name,
                "turbines": site.turbine_count,
                "substations": len(site.substations),
                "turbine_mw": power_mw,
                "voltage_kv": ratings.voltage_kv,
                "cable_mw": cable_mw,
                "ring_size": int(cable_mw / power_mw + 1e-9),
            }
        )
    write_rows(folder, rows)


def write_rows(folder: Path, rows: list[dict[str, Any]]) -> None:
    with open(folder / "sites.csv", "w", newline="") as table:
        writer = csv.DictWriter(table, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def write_layer(path: Path, features: list[tuple[dict[str, Any], BaseGeometry]]) -> None:
    collection = {
        "type": "FeatureCollection",
        "crs": {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}},
        "features": [
            {
                "type": "Feature",
                "properties": values,
                "geometry": mapping(translate(geometry, *ORIGIN_M)),
            }
            for values, geometry in features
        ],
    }
    path.write_text(json.dumps(collection))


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
