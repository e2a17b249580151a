"""The cables of one layout while they are spread apart, and the pegs that they keep away from."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from shapely.geometry import LineString

from ...geometry.limits import LEAST_SPACING_M, ROUNDING_M
from ...geometry.segments import as_complex, nearest_on_segment, points_near_segments
from ...geometry.zones import Zones
from ...layout import Cable
from ...problem import Problem
from ..assets import AssetLines
from ..obstacles import Obstacles
from ..ways import Sketch

_LEAST_SINE = 0.1

Line = list[complex]
Arc = tuple[float, float]  # from and to, anticlockwise


class Rim(NamedTuple):
    """A node's approach circle. Both lists are empty if all of it is free."""

    ring: LineString
    open_arcs: list[Arc]
    free_arcs: list[Arc]  # the open parts that are far enough from any edge


@dataclass
class Peg:
    centre: complex
    least_m: float  # no cable comes nearer, unless its sketch does
    setback_m: float = 0.0
    cables: Sequence[int] = ()  # those that lie on its centre
    firm_m: float = 0.0  # kept inside an approach too
    excused: Collection[int] = ()  # cables for which it is not there


class Wires:
    """A cable is an index: first those with a sketch, which can move, then the fixed ones.

    The pegs are those of `obstacles`, then more on fixed cables, assets and the zones' edges.
    """

    def __init__(
        self,
        problem: Problem,
        zones: Zones,
        obstacles: Obstacles,
        assets: AssetLines,
        sketches: Sequence[Sketch],
        fixed: Mapping[int, Cable],
        rims: dict[int, Rim],
    ) -> None:
        """`rims` is filled as needed, by node, and holds for every layout of the problem."""
        self.rims = rims
        self.site, self.rules, self.zones = problem.site, problem.rules, zones
        self.sketches, self.fixed = sketches, list(fixed.values())
        self.ends = [sketch.way[:2] for sketch in sketches] + [(c.start, c.end) for c in self.fixed]
        self.ending_at: dict[int, list[int]] = defaultdict(list)
        for cable, ends in enumerate(self.ends):
            for node in ends:
                self.ending_at[node].append(cable)
        self.spacing_m = max(self.rules.apart_m(), LEAST_SPACING_M)
        self.widest_m = max(self.rules.apart_m(in_one_ring=True), self.spacing_m)
        self._rings = self._ring_numbers()
        self._obstacles, self.assets, self.zone_walls = obstacles, assets, obstacles.zone_walls
        self.nodes = obstacles.centre_array[: obstacles.node_count]
        self.pegs = self._first_pegs({bit: n for n, bit in enumerate(fixed, len(sketches))})
        self.pegs += self._asset_pegs()

    @cached_property
    def wall_setbacks_m(self) -> np.ndarray:
        return np.array(self.zones.setbacks_m(self.zone_walls.mean(axis=1).tolist()))

    def apart_m(self, cable: int, other: int) -> float:
        return self.widest_m if self._rings[cable] == self._rings[other] else self.spacing_m

    def approach_m(self, node: int) -> float:
        return self.rules.approach_m(self.site, node)

    def least_m(self, peg: Peg, cable: int) -> float:
        """What a cable must keep from a peg, however crowded it is there."""
        setback_m = peg.setback_m
        for node in self.ends[cable] if setback_m else ():
            away_m = abs(self.pegs[node].centre - peg.centre)
            exempt = away_m + setback_m < self.approach_m(node)
            setback_m = 0.0 if exempt else min(setback_m, 0.9 * away_m)
        return max(setback_m, peg.firm_m)

    def add_feet(self, among: Sequence[int], reach_m: float) -> None:
        """Put a peg on each wall where it comes nearest to one of these pegs."""
        walls = self.zone_walls
        owners = [-1] * len(walls)
        for number, cable in enumerate(self.fixed, len(self.sketches)):
            points = as_complex(cable.path_m)
            walls = np.vstack([walls, np.column_stack([points[:-1], points[1:]])])
            owners += [number] * (len(points) - 1)
        if not len(among) or not len(walls):
            return
        centres = np.array([self.pegs[peg].centre for peg in among])
        for near, index in points_near_segments(centres, walls[:, 0], walls[:, 1], reach_m):
            tails, heads = walls[near].T
            feet = nearest_on_segment(centres[index], tails, heads)
            apart = np.abs([feet - tails, feet - heads, feet - centres[index]]).min(axis=0) > 1
            # The open seabed lies on the left of a zone's wall.
            facing = ((centres[index] - tails) * (heads - tails).conj()).imag > 0
            kept = apart & (facing | (near >= len(self.zone_walls)))
            feet = feet[kept].tolist()
            for wall, foot, setback_m in zip(near[kept], feet, self.zones.setbacks_m(feet)):
                on_zone = owners[wall] < 0
                cables = () if on_zone else (owners[wall],)
                self.pegs.append(Peg(foot, 2 * ROUNDING_M, setback_m * on_zone, cables))

    def _first_pegs(self, fixed_by_bit: dict[int, int]) -> list[Peg]:
        obstacles = self._obstacles
        pegs = list(map(Peg, obstacles.centres, obstacles.radii_m))
        for node in range(obstacles.node_count):
            pegs[node].cables = self.ending_at[node]
        corners = [pegs[corner] for corner in obstacles.corner_pegs]
        for peg, setback_m in zip(corners, self.zones.setbacks_m([c.centre for c in corners])):
            peg.setback_m = setback_m and setback_m + 2 * ROUNDING_M
        for index in range(obstacles.corner_pegs.stop, len(pegs)):
            cable = fixed_by_bit.get(obstacles.peg_bits[index])
            pegs[index].cables = () if cable is None else (cable,)
            pegs[index].least_m *= cable is not None  # the bend of a cable that is not built
        for bit, cable in fixed_by_bit.items():
            for corner in obstacles.corners_under.get(bit, ()):
                pegs[corner].cables = (*pegs[corner].cables, cable)
        return pegs

    def _asset_pegs(self) -> list[Peg]:
        """At the assets' ends and bends. A cable that crosses or ends beside one is excused."""
        assets = self.assets
        if not assets or not assets.clearance_m:
            return []
        vertices = np.concatenate(assets.lines)
        excused: list[set[int]] = [set() for _ in vertices]
        for cable, sketch in enumerate(self.sketches):
            points, ends = np.array(sketch.points()), self.ends[cable]
            tails, heads = points[:-1], points[1:]
            rows, columns, places = assets.crossings(tails, heads, ends)
            # At a slant, the cable is within the clearance for longer, until a gate turns it.
            slants = np.abs(
                np.sin(np.angle((heads - tails)[rows] / (assets.heads - assets.tails)[columns]))
            )
            reaches_m = assets.clearance_m * (1.5 + 1 / np.maximum(slants, _LEAST_SINE))
            near = (np.abs(vertices[:, None] - places) < reaches_m).any(axis=1)
            for node in ends:
                reach_m = assets.beside.get(node, (1.02 * assets.clearance_m,))[0]
                near |= np.abs(vertices - self.nodes[node]) < reach_m
            for vertex in np.flatnonzero(near):
                excused[vertex].add(cable)
        return [
            Peg(vertex, ROUNDING_M, firm_m=1.01 * assets.clearance_m, excused=cables)
            for vertex, cables in zip(vertices.tolist(), excused)
        ]

    def _ring_numbers(self) -> list[int]:
        """Per cable. Each cable of a radial string has a number of its own."""
        group_of: dict[int, int] = {}
        for first in range(self.site.turbine_count):
            reached = [] if first in group_of else [first]
            for turbine in reached:
                if turbine not in group_of and not self.site.is_substation(turbine):
                    group_of[turbine] = first
                    reached += [n for cable in self.ending_at[turbine] for n in self.ends[cable]]
        groups = [group_of[min(ends)] for ends in self.ends]
        is_feeder = [self.site.is_substation(max(ends)) for ends in self.ends]
        feeders = Counter(group for group, counts in zip(groups, is_feeder) if counts)
        return [group if feeders[group] > 1 else ~cable for cable, group in enumerate(groups)]
