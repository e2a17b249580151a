"""What rings that may curtail cost in each of their windows, in arrays.

A ring's window is the range of splits that its cables can carry. With its two edges and the split
fixed, each section is sized alone and its fault curtails a known amount. An edge is always a
section's collected MW less or plus a type's capacity, so there are few windows.

Arrays have a row per ring. A ring is given as in `RingSizer`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..ratings import POWER_TOLERANCE_MW
from .ring_sizing import RingSizer

MOST_EDGES = 16  # on each side; more are grouped
SPLIT_CELLS = 8


class Edges(NamedTuple):
    """Groups of the places that one edge of the window may have."""

    outer_mw: np.ndarray  # the one that curtails least
    inner_mw: np.ndarray  # the one that needs the smallest types


def window_edges(sizer: RingSizer, collected_mw: np.ndarray, most: int) -> tuple[Edges, Edges]:
    """The low edges and the high ones that the redundancy allows, in at most `most` groups."""
    total_mw = collected_mw[:, -1:]
    sides_mw = np.concatenate([collected_mw, total_mw - collected_mw])
    totals_mw, count = np.concatenate([total_mw, total_mw]), len(total_mw)
    widest_mw = np.maximum(totals_mw - sizer.capacities_mw[-1], 0.0)
    edges_mw = (sides_mw[:, :, None] - sizer.capacities_mw).reshape(2 * count, -1)
    is_edge = (edges_mw > widest_mw + POWER_TOLERANCE_MW / 2) & (
        edges_mw <= sizer.spare_share * totals_mw + POWER_TOLERANCE_MW
    )
    edges_mw = np.concatenate([widest_mw, np.where(is_edge, edges_mw, np.inf)], axis=1)
    edges_mw.sort(axis=1)
    last = is_edge.sum(axis=1, keepdims=True)
    stride, rows = last // most + 1, np.arange(2 * count)[:, None]
    starts = np.arange(int((last // stride).max()) + 1) * stride
    outer_mw = edges_mw[rows, np.minimum(starts, last)]
    inner_mw = edges_mw[rows, np.minimum(starts + stride - 1, last)]
    return (
        Edges(outer_mw[:count], inner_mw[:count]),
        Edges(total_mw - outer_mw[count:], total_mw - inner_mw[count:]),
    )


def window_floors(sizer: RingSizer, km: np.ndarray, collected_mw: np.ndarray) -> np.ndarray:
    """Per ring, a cost without bays that no sizing undercuts on these lengths or on longer ones."""
    lows, highs = window_edges(sizer, collected_mw, MOST_EDGES)
    count, c = len(km), collected_mw[:, None, :]
    # Between two splits, the product of the flows at each sums to no more than the least loss.
    flows_mw = c - _split_grid_mw(sizer, km, collected_mw)[:, :, None]
    flows_mw2 = flows_mw[:, 1:] * flows_mw[:, :-1]
    per_km = sizer.cheapest_per_km(flows_mw2) * km[:, None, :]
    # A section saves the step down to each smaller type that spans the window.
    savings = (per_km[1:] - per_km[:-1]).transpose(1, 2, 0, 3).reshape(count, SPLIT_CELLS, 1, -1)
    reach_mw = np.array(sizer.capacities_mw[:-1])[:, None] + POWER_TOLERANCE_MW
    spans_low = (c - reach_mw).reshape(count, 1, 1, -1) <= lows.inner_mw[:, None, :, None]
    spans_high = (c + reach_mw).reshape(count, -1, 1) >= highs.inner_mw[:, None, :]
    saved = (savings * spans_low) @ spans_high[:, None].astype(float)
    costs = (per_km[-1].sum(axis=2)[:, :, None, None] - saved).min(axis=1)

    total_mw, curtailed_mw = c[:, :, -1:], sizer.economics.curtailed_mw
    weights = sizer.cost_per_outage_mw_km * km[:, None, :]
    below = weights * curtailed_mw(total_mw - c, total_mw - lows.outer_mw[:, :, None])
    above = weights * curtailed_mw(c, highs.outer_mw[:, :, None])
    costs += below.sum(axis=2)[:, :, None] + above.sum(axis=2)[:, None, :]
    costs[lows.outer_mw[:, :, None] > highs.outer_mw[:, None, :] + 2 * POWER_TOLERANCE_MW] = np.inf
    return np.asarray(costs.min(axis=(1, 2)))


def _split_grid_mw(sizer: RingSizer, km: np.ndarray, collected_mw: np.ndarray) -> np.ndarray:
    """From the lowest split that any types give to the highest."""
    least, most = min(sizer.ohms_per_km), max(sizer.ohms_per_km)
    # At those, the sections up to some place have one extreme of resistance and the rest the other.
    sums = np.array([km, km * collected_mw]).cumsum(axis=2)
    before, whole = (most - least) * sums, sums[:, :, -1:]
    lowest, highest = least * whole + before, most * whole - before
    low_mw = (lowest[1] / lowest[0]).min(axis=1, keepdims=True)
    high_mw = (highest[1] / np.maximum(highest[0], least * whole[0])).max(axis=1, keepdims=True)
    return np.asarray(low_mw + (high_mw - low_mw) / SPLIT_CELLS * np.arange(SPLIT_CELLS + 1))
