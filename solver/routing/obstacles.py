"""Everything that a route may have to go round, as pegs (discs) and walls (segments).

Each obstacle has a bit, so that a set of them is one integer. A cable's or a link's bit is its
key. The foundations and the zone outlines, which are always there, come next, and then any fences.
"""

from __future__ import annotations

import cmath
import copy
import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry.outlines import Outline
from ..geometry.segments import as_complex, nearest_on_segment, points_near_segments
from ..layout import Cable
from ..site import Site
from .assets import AssetLines
from .cells import Cells
from .masks import mask_of
from .walls import Line, WallIndex, Walls, crosses_any

GRAZE_M = 1e-6  # a line may cut this far into a peg, as a tangent to a row of them does
_COVERED_SHARE = 0.8  # a bend this far inside a corner's peg needs none of its own
_CONE_SLACK = 1e-7
_CELLS_PER_NODE = 3
_MOST_ONE_BY_ONE = 48  # pegs and walls; numpy is quicker with more


class Fence(NamedTuple):
    """A line that bends only inside the pegs that it names, so it needs no pegs of its own."""

    points: Sequence[complex]
    pegs: Sequence[int]


class _Corners(NamedTuple):
    """An outline's turning corners, once for each side on which a route may pass them."""

    contacts: list[tuple[int, int]]
    centres: np.ndarray
    radii_m: np.ndarray  # signed
    walls: np.ndarray  # two rows of steps along the outline, which must lie on a tangent's left


class Obstacles:
    """The first pegs are the site's nodes, then come zone corners, then the bends of cables."""

    def __init__(
        self,
        site: Site,
        outlines: Sequence[Outline],
        foundation_radius_m: float,
        corner_radius_m: float,
        setback_m: float = 0.0,
        assets: AssetLines | None = None,
        cables: Mapping[int, Cable] | None = None,
        key_count: int = 0,
    ) -> None:
        """The keys of `cables`, and of any links that are added later, lie below `key_count`."""
        cables = cables or {}
        self.node_count = site.node_count
        self._radius_m, self._corner_radius_m = foundation_radius_m, corner_radius_m
        self.cable_mask = (1 << key_count) - 1
        self._fence_mask = 0
        self.permanent_mask = ((1 << site.node_count + len(outlines)) - 1) << key_count
        self.centres: list[complex] = as_complex(site.xy_m).tolist()
        self.peg_bits = list(range(key_count, key_count + site.node_count))
        # By bit, the (peg, side) on which a route may pass a foundation or the bends of a cable.
        self.contacts = {bit: [(node, 1), (node, -1)] for node, bit in enumerate(self.peg_bits)}
        # By bit of each obstacle that has pegs: the centre and radius of a disc that holds them.
        self.discs = {
            bit: (at, foundation_radius_m) for bit, at in zip(self.peg_bits, self.centres)
        }
        self.attached: dict[int, Sequence[int]] = {}  # by bit: a peg of each obstacle joined to it
        self.corners_under: dict[int, list[int]] = {}  # by bit: the corners at its bends
        self._corners: dict[int, _Corners] = {}
        self._corner_walls: dict[int, np.ndarray] = {}

        rings = []
        for bit, outline in enumerate(outlines, start=key_count + site.node_count):
            self._add_corners(bit, outline)
            rings.append(Walls.along(np.append(outline.points, outline.points[0]), bit))
        edges = Walls.joined(rings)
        self.zone_walls = np.column_stack(edges[:2])
        nodes, plugs = self._close_slivers(edges, setback_m)
        self.plugged = set(nodes.tolist())  # nodes close to a zone or asset
        walls = [edges, plugs]
        if assets:  # their plugs belong to the foundation, so its own cables may cross them
            lines = Walls(assets.tails, assets.heads, np.full(len(assets.tails), -1))
            nodes, plugs = self._close_slivers(lines, assets.clearance_m)
            self.plugged.update(nodes.tolist())
            walls.append(plugs._replace(bits=key_count + nodes))
        self.corner_pegs = range(site.node_count, len(self.centres))
        corners = np.array(self.centres[site.node_count :], dtype=complex)
        paths = []
        for bit, cable in cables.items():
            path = [complex(*point_m) for point_m in cable.path_m]
            self._add_bends(bit, cable, path[1:-1], corners)
            paths += [(a, b, bit) for a, b in zip(path, path[1:]) if a != b]
        if paths:
            fixed = Walls(*map(np.array, zip(*paths)))
            walls += [fixed, self._close_slivers(fixed)[1]]
        self._walls = Walls.joined(walls)

        self.radii_m = [foundation_radius_m] * site.node_count
        self.radii_m += [corner_radius_m] * (len(self.centres) - site.node_count)
        self.centre_array = np.array(self.centres)
        self.radius_array_m = np.array(self.radii_m)
        self._inner_radii_m = self.radius_array_m - GRAZE_M

    def with_links(self, walls: Walls, pegs: Mapping[int, Sequence[int]]) -> Obstacles:
        """These too. By key, `pegs` has the ends of each and the pegs inside which it bends."""
        other = self._with(self._walls, pegs)
        straight = walls.only(np.bincount(walls.bits)[walls.bits] == 1)
        other._walls = Walls.joined([self._walls, walls, other._close_slivers(straight)[1]])
        return other

    def with_fences(self, keys: Collection[int], fences: Sequence[Fence]) -> Obstacles:
        """Of the cables and links only those with these keys. `cable_mask` has all that bar."""
        first_bit = self.permanent_mask.bit_length()
        kept = np.arange(first_bit) >= self.peg_bits[0]
        kept[list(keys)] = True
        walls = [Walls.along(fence.points, bit) for bit, fence in enumerate(fences, first_bit)]
        other = self._with(
            Walls.joined([self._walls.only(kept[self._walls.bits]), *walls]),
            {bit: fence.pegs for bit, fence in enumerate(fences, first_bit)},
        )
        other._fence_mask = ((1 << len(fences)) - 1) << first_bit
        other.cable_mask = mask_of(keys) | other._fence_mask
        other._cells, other._permanent_walls = self._cells, self._permanent_walls
        return other

    def _with(self, walls: Walls, attached: Mapping[int, Sequence[int]]) -> Obstacles:
        other = copy.copy(self)
        for name in ("_index", "_cells", "_cable_walls"):
            vars(other).pop(name, None)
        other._walls, other.attached = walls, {**self.attached, **attached}
        return other

    @cached_property
    def _index(self) -> WallIndex:
        return WallIndex(self._walls)

    @cached_property
    def _cells(self) -> Cells:
        """Its items are the cables and links, then the pegs, then the permanent walls."""
        (tails, heads, bits), pegs, key_count = self._walls, self.centre_array, self.peg_bits[0]
        items = np.where(
            bits < key_count, bits, key_count + len(pegs) - 1 + np.cumsum(bits >= key_count)
        )
        nodes = pegs[: self.node_count]
        return Cells(
            np.concatenate([pegs, tails]),
            np.concatenate([pegs, heads]),
            np.concatenate([self.radius_array_m, np.zeros(len(bits))]),
            np.concatenate([key_count + np.arange(len(pegs)), items]),
            math.sqrt(np.ptp(nodes.real) * np.ptp(nodes.imag) / (_CELLS_PER_NODE * len(nodes))),
        )

    @cached_property
    def _permanent_walls(self) -> list[tuple[int, list[tuple[complex, complex]]]]:
        walls = self._walls.only(self._walls.bits >= self.peg_bits[0])
        return [(bit, [(a, b)]) for a, b, bit in zip(*(column.tolist() for column in walls))]

    @cached_property
    def _cable_walls(self) -> dict[int, list[tuple[complex, complex]]]:
        by_bit = defaultdict(list)
        for tail, head, bit in zip(*(column.tolist() for column in self._walls)):
            by_bit[bit].append((tail, head))
        return by_bit

    def _add_corners(self, bit: int, outline: Outline) -> None:
        jutting = outline.jutting()
        turning, back, ahead = outline.turning_corners()
        pegs = (np.searchsorted(jutting, turning) + len(self.centres)).tolist()
        centres, walls = outline.points[turning], np.array([back, ahead])
        self._corner_walls.update(zip(pegs, walls.T[:, :, None]))
        self.centres += outline.points[jutting].tolist()
        self.peg_bits += [bit] * len(jutting)
        if pegs:
            self._corners[bit] = _Corners(
                [(peg, side) for side in (1, -1) for peg in pegs],
                np.concatenate([centres, centres]),
                np.repeat([self._corner_radius_m, -self._corner_radius_m], len(pegs)),
                np.hstack([walls, -walls]),
            )
            self._add_disc(bit, centres.tolist())

    def _add_disc(self, bit: int, centres: list[complex]) -> None:
        middle = sum(centres) / len(centres)
        self.discs[bit] = (middle, max(abs(at - middle) for at in centres) + self._corner_radius_m)

    def _add_bends(self, bit: int, cable: Cable, bends: list[complex], corners: np.ndarray) -> None:
        under, first_peg = [], len(self.centres)
        for bend in dict.fromkeys(bends):
            covering = np.abs(corners - bend) < _COVERED_SHARE * self._corner_radius_m
            under += (np.flatnonzero(covering) + self.node_count).tolist()
            if not covering.any():
                self.centres.append(bend)
                self.peg_bits.append(bit)
        self.attached[bit], self.corners_under[bit] = (cable.start, cable.end, *under), under
        if pegs := range(first_peg, len(self.centres)):
            self.contacts[bit] = [(peg, side) for peg in pegs for side in (1, -1)]
            self._add_disc(bit, self.centres[first_peg:])

    def _close_slivers(self, walls: Walls, setback_m: float = 0.0) -> tuple[np.ndarray, Walls]:
        """Foundations beside gaps too narrow for a bundle, and a short wall across each gap."""
        nodes = np.array(self.centres[: self.node_count])
        reach_m = self._radius_m + setback_m + 2 * self._corner_radius_m
        batches = points_near_segments(nodes, walls.tails, walls.heads, reach_m)
        rows, near = np.hstack([np.empty((2, 0), dtype=int), *batches])
        feet = nearest_on_segment(nodes[near], walls.tails[rows], walls.heads[rows])
        kept = np.abs(feet - nodes[near]) > self._radius_m
        near, plugs = near[kept], Walls(nodes[near], feet, walls.bits[rows]).only(kept)
        for node, bit in zip(near.tolist(), plugs.bits.tolist()):
            self.attached[bit] = (*self.attached.get(bit, ()), node)
        return near, plugs

    def corners_touched(self, bit: int, peg: int, side: int) -> list[tuple[int, int]]:
        """The (corner, side) of an outline that a tangent from a peg meets without cutting in."""
        contacts, centres, radii_m, walls = self._corners[bit]
        spans = centres - self.centres[peg]
        squares_m2 = np.maximum(np.abs(spans) ** 2, 1e-24)
        shifts_m = radii_m - side * self.radii_m[peg]
        lengths_m2 = squares_m2 - shifts_m**2
        turns = (np.sqrt(np.abs(lengths_m2)) + 1j * shifts_m) * spans.conj() / squares_m2
        leans = (walls * turns).imag
        lean = np.minimum(leans[0], leans[1])
        if not side:  # a node may stand on the wall itself, so its tangent may lean out from that
            lean += 1.1 * self._corner_radius_m / np.sqrt(squares_m2)
        elif peg in self._corner_walls:
            leans = (side * self._corner_walls[peg] * turns).imag
            lean = np.minimum(lean, np.minimum(leans[0], leans[1]))
        valid = ((lean >= -_CONE_SLACK) & (lengths_m2 > 0)).nonzero()[0].tolist()
        return [contacts[index] for index in valid if contacts[index][0] != peg]

    def met_by_line(self, line: Line, first: int | None, last: int | None) -> tuple[int, int]:
        """Masks of what a line runs into, and of the cables near it that are yet to be tested.

        It runs from and to these nodes, if any.
        """
        start, turn, _, to_m = line
        near = self._cells.along(start, start + to_m / turn)
        cables = near & self.cable_mask | self._fence_mask
        near >>= self.peg_bits[0]
        mask, centres, permanent = 0, self.centres, self._permanent_walls
        items: list[int] = []
        while near and len(items) < _MOST_ONE_BY_ONE:
            items.append(near.bit_length() - 1)
            near ^= 1 << items[-1]
        if near:  # as along a detailed zone
            left_m = ((self.centre_array - start) * turn).imag
            items = (np.abs(left_m) < self._inner_radii_m).nonzero()[0].tolist()
            mask, cables = self.all_crossed(line), 0
        for item in items:
            if item >= len(centres):
                bit, walls = permanent[item - len(centres)]
                mask |= crosses_any(line, walls) and 1 << bit
                continue
            centre, radius_m = centres[item], self.radii_m[item] - GRAZE_M
            local = (centre - start) * turn
            if (
                abs(local.imag) < radius_m
                and abs(local - min(max(local.real, 0), to_m)) < radius_m
                and (first is None or abs(centre - centres[first]) >= radius_m + GRAZE_M)
                and (last is None or abs(centre - centres[last]) >= radius_m + GRAZE_M)
            ):
                mask |= 1 << self.peg_bits[item]
        return mask, cables

    def crossed_among(self, line: Line, cables: int) -> int:
        """Those in a mask of a few cables that a line crosses."""
        mask, known = 0, self._cable_walls
        while cables:
            bit = cables.bit_length() - 1
            cables ^= (own := 1 << bit)
            if crosses_any(line, known[bit]):
                mask |= own
        return mask

    def all_crossed(self, line: Line) -> int:
        return self._index.crossed(line)

    def spokes(self, peg: int) -> list[tuple[float, int]]:
        """The (bearing, bit) of each place where an obstacle bars the way round a peg."""
        centre, radius_m = self.centres[peg], self.radii_m[peg]
        overlapping = np.abs(np.abs(self.centre_array - centre) - radius_m) < self._inner_radii_m
        spokes = [
            (cmath.phase(self.centres[other] - centre), self.peg_bits[other])
            for other in overlapping.nonzero()[0].tolist()
            if self.centres[other] != centre
        ]
        reach_m = radius_m + self._corner_radius_m / 10  # a wall that all but touches counts too
        return spokes + self._index.spokes(centre, radius_m, reach_m)
