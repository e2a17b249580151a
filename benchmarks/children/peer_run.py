"""Runs OptiWindNet in its own environment: a farm in and its rings out, each a line of JSON."""

from __future__ import annotations

import json
import os
import sys
import time
from typing import Any

import numpy as np
from optiwindnet.api import HGSRouter, WindFarmNetwork
from optiwindnet.validating import validate_routeset
from shapely.geometry import MultiLineString, Polygon

TOLERANCE_M = 0.05


def ring_sections_m(network: WindFarmNetwork, turbine_count: int) -> list[list[float]]:
    """Each ring's section lengths. Substations are negative nodes; bends follow the turbines."""
    graph = network.G.copy()
    rings = []
    for substation in [node for node in graph if node < 0]:
        while graph[substation]:
            node, sections_m = substation, [0.0]
            while graph[node] and (node >= 0 or sections_m == [0.0]):
                following = next(iter(graph[node]))
                sections_m[-1] += graph[node][following]["length"]
                graph.remove_edge(node, following)
                node = following
                if 0 <= node < turbine_count:
                    sections_m.append(0.0)
            if node >= 0:  # a lone turbine on one cable, which counts twice
                sections_m[-1] = sum(sections_m)
            rings.append(sections_m)
    assert sum(len(ring) - 1 for ring in rings) == turbine_count
    return rings


def violations(network: WindFarmNetwork, farm: dict[str, Any]) -> list[str]:
    """What its own check finds, such as crossings, and the zones, which that leaves out."""
    graph = network.G
    points_m, originals = graph.graph["VertexC"], graph.graph.get("fnT")
    ends = np.array(list(graph.edges))
    cables = MultiLineString(points_m[ends if originals is None else originals[ends]].tolist())
    found = [str(each) for each in validate_routeset(graph)]
    if farm["boundary"] and not Polygon(farm["boundary"]).buffer(TOLERANCE_M).covers(cables):
        found.append("a cable leaves the boundary")
    if any(Polygon(zone).buffer(-TOLERANCE_M).intersects(cables) for zone in farm["exclusions"]):
        found.append("a cable crosses an exclusion")
    return found


def design(farm: dict[str, Any]) -> dict[str, Any]:
    started_s, started_cpu_s = time.monotonic(), time.process_time()
    network = WindFarmNetwork(
        cables=farm["ring_size"] // 2,  # it rates each half of a ring
        turbinesC=np.array(farm["turbines"]),
        substationsC=np.array(farm["substations"]),
        borderC=np.array(farm["boundary"]).reshape(-1, 2),
        obstacleC_=[np.array(outline) for outline in farm["exclusions"]],
    )
    network.optimize(router=HGSRouter(time_limit=farm["time_limit_s"], ringed=True, seed=0))
    seconds, cpu_s = time.monotonic() - started_s, time.process_time() - started_cpu_s
    rings = ring_sections_m(network, len(farm["turbines"]))
    found = violations(network, farm)
    if max(map(len, rings)) - 1 > farm["ring_size"]:
        found.append("a ring has too many turbines")
    return {"rings": rings, "seconds": seconds, "busy_cores": cpu_s / seconds, "violations": found}


def main() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    for line in sys.stdin:
        try:
            answer = design(json.loads(line))
        except Exception as error:
            answer = {"failure": f"{type(error).__name__}: {error}"}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    main()
