"""The asset crossings that a route can avoid only by being long."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from ..geometry.polygons import points_of
from .ground import Asset
from .survey import AT_END_M

SIMPLIFY_M = 1.0
MOST_CROSSINGS = 4  # of one asset by one route; further ones count as free
BATCH = 200_000  # pairs times vertices


def forced_crossings(
    assets: Sequence[Asset], tails: np.ndarray, heads: np.ndarray, check_stop: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """An entry per crossing: its pair, its cost, and the length below which every route pays."""
    found = [(np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0))]
    for asset in (each for each in assets if each.crossing_cost > 0 and each.line.length > 0):
        line = asset.line.simplify(SIMPLIFY_M, preserve_topology=False)
        vertices = points_of(line)
        most = MOST_CROSSINGS if asset.line.is_simple else 1  # a knot is one crossing
        # A route that starts on an asset may leave on either side of it.
        ends, end_of = np.unique(np.concatenate([tails, heads]), return_inverse=True)
        is_clear = np.array([_distance_m(end, vertices) > SIMPLIFY_M + AT_END_M for end in ends])
        clear = np.flatnonzero(is_clear[end_of].reshape(2, -1).all(axis=0) & (tails != heads))
        for pairs in np.array_split(clear, len(clear) * len(vertices) // BATCH + 1):
            check_stop()
            for rows, round_m in _ways_round(vertices, tails[pairs], heads[pairs], most):
                found.append((pairs[rows], np.full(len(rows), asset.crossing_cost), round_m))
    pairs, costs, round_m = map(np.concatenate, zip(*found))
    return pairs, costs, round_m


def _distance_m(point: complex, vertices: np.ndarray) -> float:
    sides, offsets = np.diff(vertices), point - vertices[:-1]
    shares = (offsets * sides.conj()).real / np.maximum(np.abs(sides) ** 2, 1e-12)
    return float(np.abs(offsets - np.clip(shares, 0, 1) * sides).min())


def _ways_round(
    vertices: np.ndarray, tails: np.ndarray, heads: np.ndarray, most: int
) -> list[tuple[np.ndarray, np.ndarray]]:
    """For a first crossing, a second and so on: the pairs, and the least length without it.

    A route and the straight line form a loop, which cannot enclose a vertex unless the route
    is as long as the way through that vertex. Between two vertices outside the loop, the asset
    meets the loop evenly often. So if it meets the straight line oddly often, it meets the route.
    """
    seen = (vertices - tails[:, None]) / (heads - tails)[:, None]  # the line runs from 0 to 1
    row, side = np.nonzero(np.diff(seen.imag > 0, axis=1))
    first, last = seen[row, side], seen[row, side + 1]
    along = first.real + (last - first).real * first.imag / (first - last).imag
    meets = np.zeros(seen.shape, dtype=bool)
    meets[row, side + 1] = (along > 0) & (along < 1)
    rows = np.flatnonzero(meets.any(axis=1))
    is_odd = np.logical_xor.accumulate(meets[rows], axis=1)
    through_m = np.abs(vertices - tails[rows, None]) + np.abs(vertices - heads[rows, None])
    # Of the chains of odd and even vertices by turns that end here, the longest least way through.
    chain_m, found = through_m, []
    for _ in range(most):
        odd_m = np.maximum.accumulate(chain_m * is_odd, axis=1)
        even_m = np.maximum.accumulate(chain_m * ~is_odd, axis=1)
        chain_m = np.minimum(through_m, np.where(is_odd, even_m, odd_m))
        live = chain_m.any(axis=1)
        rows, is_odd, through_m, chain_m = (a[live] for a in (rows, is_odd, through_m, chain_m))
        found.append((rows, chain_m.max(axis=1)))
    return found
