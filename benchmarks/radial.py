"""`designradial` on the standard radial benchmark, against its best known costs.

The instances are those of Fischetti and Pisinger, "Optimizing wind farm cable routing considering
power losses", doi:10.1016/j.ejor.2017.07.061. The folder holds, for each, a .turb file (x, y, and
1 for a turbine or -1 for the substation) and a .cbl file (capacity in turbines, price per metre),
and best_known.csv with the columns instance, farm, max_feeders and best_known_eur.

Each layout is checked and priced here from those files and its lines, with none of the plugin's
code. The benchmark's own cables are straight, so the table also counts those that bend.
"""

from __future__ import annotations

import argparse
import csv
import itertools
import json
import math
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

from launch import print_header, print_row, run
from shapely.geometry import LineString, Point

CRS = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}
CENTRE_M = (500_000.0, 5_800_000.0)  # the substation is moved here, well inside that zone
CLEARANCE_M = 1.0
SNAP_M = 1e-3
BEND_M = 1.0  # a cable that is longer by less has only stepped round a foundation

Position = tuple[float, float]


class Instance(NamedTuple):
    nodes: list[Position]  # the substation comes first
    cables: list[tuple[int, float]]  # capacity and price per metre
    max_feeders: int  # 0: no limit


def read_instance(folder: Path, row: dict[str, str]) -> Instance:
    def table(suffix: str) -> list[list[float]]:
        lines = (folder / f"{row['instance']}.{suffix}").read_text().splitlines()
        return [[float(word) for word in line.split()] for line in lines if line.strip()]

    points = sorted(table("turb"), key=lambda point: point[2])
    east_m, north_m = (centre - own for centre, own in zip(CENTRE_M, points[0]))
    nodes = [(x + east_m, y + north_m) for x, y, _ in points]
    cables = [(int(capacity), price) for capacity, price, _ in table("cbl")]
    return Instance(nodes, cables, int(row["max_feeders"] or 0))


def write_inputs(instance: Instance, folder: Path) -> dict[str, object]:
    """The settings for 1 MW turbines whose losses are already in the prices."""
    settings: dict[str, object] = {
        "CATALOGUE": folder / "catalogue.csv",
        "TURBINE_MW": 1,
        "ENERGY_PRICE": 1e-6,
        "CLEARANCE": CLEARANCE_M,
        "MAX_FEEDERS": instance.max_feeders,
    }
    for name, points in (("SUBSTATIONS", instance.nodes[:1]), ("TURBINES", instance.nodes[1:])):
        features = [
            {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": xy}}
            for xy in points
        ]
        settings[name] = path = folder / f"{name.lower()}.geojson"
        path.write_text(json.dumps({"type": "FeatureCollection", "crs": CRS, "features": features}))
    rows = [f"for {load},{load},{price * 1000},0.01" for load, price in instance.cables]
    header = "name,capacity_mw,cost_per_km,resistance_ohm_per_km"
    (folder / "catalogue.csv").write_text("\n".join([header, *rows]))
    return settings


def checked_cost(instance: Instance, lines: list[LineString]) -> float:
    """Raises ValueError if the lines are not trees that keep the benchmark's rules."""
    nodes = instance.nodes

    def node_at(point: Position) -> int:
        node = min(range(len(nodes)), key=lambda node: math.dist(nodes[node], point))
        if math.dist(nodes[node], point) > SNAP_M:
            raise ValueError("a cable ends in open water")
        return node

    ends = [{node_at(line.coords[0]), node_at(line.coords[-1])} for line in lines]
    touching = defaultdict(list)
    for line, own in zip(lines, ends):
        for node in own:
            touching[node].append((sum(own) - node, line))
        others = (Point(xy) for node, xy in enumerate(nodes) if node not in own)
        if min(map(line.distance, others)) < CLEARANCE_M - SNAP_M:
            raise ValueError("a cable touches a foundation")
    for (one, own), (other, theirs) in itertools.combinations(zip(lines, ends), 2):
        meeting = one.intersection(other)
        for node in own & theirs:
            meeting = meeting.difference(Point(nodes[node]).buffer(SNAP_M))
        if not meeting.is_empty:
            raise ValueError("two cables cross or overlap")
    if len(touching[0]) > (instance.max_feeders or math.inf):
        raise ValueError("too many feeders")

    order, way_home = [0], {}
    for node in order:
        for child, line in touching[node]:
            if child not in order:
                order.append(child)
                way_home[child] = (node, line)
    if not len(order) == len(nodes) == len(lines) + 1:
        raise ValueError("the cables are no tree over all turbines")
    loads, cost = Counter(order), 0.0
    for node in reversed(order[1:]):
        parent, line = way_home[node]
        loads[parent] += loads[node]
        prices = [price for capacity, price in instance.cables if capacity >= loads[node]]
        if not prices:
            raise ValueError("a cable is overloaded")
        cost += min(prices) * line.length
    return cost


def measure(folder: Path, row: dict[str, str], parameters: dict[str, object]) -> float:
    """Prints the instance's row, and returns its cost over the best known."""
    instance = read_instance(folder, row)
    with tempfile.TemporaryDirectory() as scratch:
        output = Path(scratch) / "cables.geojson"
        settings = write_inputs(instance, Path(scratch))
        settings.update(parameters, OUTPUT=output)
        answer, wall_s, _ = run("designradial", settings)
        features = json.loads(output.read_text())["features"]
    lines = [LineString(feature["geometry"]["coordinates"]) for feature in features]
    results = answer["results"]
    try:
        cost = checked_cost(instance, lines)
        if not math.isclose(cost, results["TOTAL_COST"], rel_tol=1e-6):
            raise ValueError(f"it costs {cost:,.0f}, not {results['TOTAL_COST']:,.0f}")
        check = "passes"
    except ValueError as error:
        cost, check = math.inf, f"FAILS: {error}"
    ratio = cost / float(row["best_known_eur"])
    bent = sum(line.length > math.dist(line.coords[0], line.coords[-1]) + BEND_M for line in lines)
    gap = "none" if results["GAP"] is None else f"{results['GAP']:.2f}"
    name = (row["instance"].removeprefix("data_"), row["farm"], len(instance.nodes) - 1)
    print_row(*name, f"{cost / 1e6:.3f}", f"{ratio:.4f}", gap, bent, f"{wall_s:.0f}", check)
    return ratio


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the instances and best_known.csv")
    parser.add_argument("--only", nargs="+", type=int, metavar="N", help="instances, such as 28 29")
    parser.add_argument("--time-limit", type=float, default=60, help="in seconds")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--straight", action="store_true", help="no bends, as in the benchmark")
    arguments = parser.parse_args()
    parameters = {"TIME_LIMIT": arguments.time_limit, "SEED": arguments.seed}
    parameters["ROUTING"] = int(arguments.straight)
    with (arguments.folder / "best_known.csv").open(newline="") as file:
        rows = {int(row["instance"].removeprefix("data_")): row for row in csv.DictReader(file)}
    if unknown := set(arguments.only or ()) - rows.keys():
        parser.error(f"best_known.csv has no instance {min(unknown)}")
    titles = ("Cost (M EUR)", "÷ best known", "Gap (%)", "Bent cables", "Wall (s)", "Check")
    print_header("Instance", "Farm", "Turbines", *titles)
    ratios = [
        measure(arguments.folder, rows[number], parameters) for number in arguments.only or rows
    ]
    print(f"\nMean {sum(ratios) / len(ratios):.4f}, worst {max(ratios):.4f}.")
    if math.inf in ratios:
        raise SystemExit("A layout failed the check.")


if __name__ == "__main__":
    main()
