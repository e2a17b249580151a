"""Everything that a route may have to go round, as pegs (discs) and walls (segments).

Each obstacle has a bit, so that a set of them is one integer. A cable's or a link's bit is its
key. The foundations and the zone outlines, which are always there, come next, and then any fences.
"""

from __future__ import annotations

import copy
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.outlines import Outline
from ..geometry.segments import as_complex, nearest_on_segment, points_near_segments
from ..layout import Cable
from ..site import Site
from .assets import AssetLines
from .masks import mask_of
from .walls import Walls

GRAZE_M = 1e-6  # a line may cut this far into a peg, as a tangent to a row of them does
_COVERED_SHARE = 0.8  # a bend this far inside a corner's peg needs none of its own
_CONE_SLACK = 1e-7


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
        self.node_count, self.key_count = site.node_count, key_count
        self._foundation_radius_m, self.corner_radius_m = foundation_radius_m, corner_radius_m
        self.cable_mask = (1 << key_count) - 1
        self.fence_mask = 0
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
        self.walls = Walls.joined(walls)

        self.radii_m = [foundation_radius_m] * site.node_count
        self.radii_m += [corner_radius_m] * (len(self.centres) - site.node_count)
        self.centre_array = np.array(self.centres)
        self.radius_array_m = np.array(self.radii_m)

    def with_links(self, walls: Walls, pegs: Mapping[int, Sequence[int]]) -> Obstacles:
        """These too. By key, `pegs` has the ends of each and the pegs inside which it bends."""
        other = copy.copy(self)
        other.attached = {**self.attached, **pegs}
        straight = walls.only(np.bincount(walls.bits)[walls.bits] == 1)
        other.walls = Walls.joined([self.walls, walls, other._close_slivers(straight)[1]])
        return other

    def with_fences(self, keys: Collection[int], fences: Sequence[Fence]) -> Obstacles:
        """Of the cables and links only those with these keys. `cable_mask` has all that bar."""
        first_bit = self.permanent_mask.bit_length()
        by_bit = dict(enumerate(fences, first_bit))
        kept = np.arange(first_bit) >= self.key_count
        kept[list(keys)] = True
        walls = [Walls.along(fence.points, bit) for bit, fence in by_bit.items()]
        other = copy.copy(self)
        other.walls = Walls.joined([self.walls.only(kept[self.walls.bits]), *walls])
        other.attached = {**self.attached, **{bit: fence.pegs for bit, fence in by_bit.items()}}
        other.fence_mask = mask_of(by_bit)
        other.cable_mask = mask_of(keys) | other.fence_mask
        return other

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
                np.repeat([self.corner_radius_m, -self.corner_radius_m], len(pegs)),
                np.hstack([walls, -walls]),
            )
            self._add_disc(bit, centres.tolist())

    def _add_disc(self, bit: int, centres: list[complex]) -> None:
        middle = sum(centres) / len(centres)
        self.discs[bit] = (middle, max(abs(at - middle) for at in centres) + self.corner_radius_m)

    def _add_bends(self, bit: int, cable: Cable, bends: list[complex], corners: np.ndarray) -> None:
        under, first_peg = [], len(self.centres)
        for bend in dict.fromkeys(bends):
            covering = np.abs(corners - bend) < _COVERED_SHARE * self.corner_radius_m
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
        reach_m = self._foundation_radius_m + setback_m + 2 * self.corner_radius_m
        batches = points_near_segments(nodes, walls.tails, walls.heads, reach_m)
        rows, near = np.hstack([np.empty((2, 0), dtype=int), *batches])
        feet = nearest_on_segment(nodes[near], walls.tails[rows], walls.heads[rows])
        kept = np.abs(feet - nodes[near]) > self._foundation_radius_m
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
            lean += 1.1 * self.corner_radius_m / np.sqrt(squares_m2)
        elif peg in self._corner_walls:
            leans = (side * self._corner_walls[peg] * turns).imag
            lean = np.minimum(lean, np.minimum(leans[0], leans[1]))
        valid = ((lean >= -_CONE_SLACK) & (lengths_m2 > 0)).nonzero()[0].tolist()
        return [contacts[index] for index in valid if contacts[index][0] != peg]
