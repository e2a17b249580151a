"""A ring's cost as a sum over its cables, once a few figures of the whole ring are fixed.

Those are its split and, where it may curtail or has a choice of types, its window. A scenario is
a box of the `CostCover`. Collected power is counted in whole levels.
"""

from __future__ import annotations

import numpy as np

from ...errors import EngineError
from ...ratings import POWER_TOLERANCE_MW
from ...sizing.cost_cover import CostCover, Levels, Samples
from .graph import Graph
from .prices import UNREACHABLE

MOST_LEVELS, MOST_LEVELS_IF_LARGE = 96, 48
LARGE_FARM = 400  # turbines times homes
ROUNDING_PER_LEVEL = 5e-4  # what a further level must save of the turbines' rounding
MOST_TABLE_ENTRIES = 4 * 10**7
MOST_SCENARIOS = 128
ACCEPTED_SHORTFALL = 0.002  # the share of a likely ring's cost that the scenarios may give away
SAMPLE_PLACES, MOST_SAMPLE_SIZES = 48, 40
# A ring that is so much dearer per MW than one of another size may be undercut by that share.
POOR_SIZE_WASTE, POOR_SIZE_SHORTFALL = 0.15, 0.01


class Scenarios:
    """`per_km` and `closing` have a row per level and a column per scenario."""

    def __init__(
        self, graph: Graph, earlier: Scenarios | None = None, shortfall: float = ACCEPTED_SHORTFALL
    ) -> None:
        """Those of an `earlier` graph of the same problem are kept, if the table has room."""
        self.graph = graph
        powers_mw = graph.powers_mw[:-1]
        is_large = graph.turbine_count * len(graph.homes) > LARGE_FARM
        most_levels = MOST_LEVELS_IF_LARGE if is_large else MOST_LEVELS
        unit_mw = _level_mw(powers_mw, graph.max_ring_mw, most_levels)
        self.steps = np.floor(powers_mw / unit_mw + 1e-9).astype(np.int32)  # levels per turbine
        self.level_count = int(graph.max_ring_mw / unit_mw + 1e-6) + 1
        self.low_mw = low_mw = np.arange(self.level_count) * unit_mw * (1 - 1e-9)
        stretch = float((powers_mw / (self.steps * unit_mw)).max()) * (1 + 2e-9)
        high_mw = np.minimum(low_mw * stretch, graph.max_ring_mw + POWER_TOLERANCE_MW)

        table_size = len(graph.homes) * self.level_count * graph.links.size
        room = MOST_TABLE_ENTRIES // max(table_size, len(graph.homes.ends) * graph.turbine_count)
        if room == 0:
            raise EngineError("The farm is too large for ring pricing to prove a bound.")
        self.per_km: np.ndarray
        self.closing: np.ndarray
        if earlier is not None and earlier.per_km.shape[1] <= room:
            self.per_km, self.closing = earlier.per_km, earlier.closing
            return
        # Rings of one turbine are priced without the table.
        first = 2 if graph.min_ring_size <= 2 else np.sort(self.steps)[: graph.min_ring_size].sum()
        may_close = np.arange(self.level_count) >= min(first, self.level_count - 1)
        cover = CostCover(graph.problem.ratings, Levels(low_mw, high_mw, may_close))
        floors = cover.divide(self._samples(unit_mw), min(room, MOST_SCENARIOS), shortfall)
        self.per_km = np.minimum(floors.per_km / graph.cost_unit, 1e6).astype(np.float32).T.copy()
        self.closing = np.where(floors.closes, 0, UNREACHABLE).astype(np.float32).T.copy()

    def _samples(self, unit_mw: float) -> Samples:
        """Rings of each size, at places all over the farm."""
        graph, ratings = self.graph, self.graph.problem.ratings
        rng, most = np.random.default_rng(0), graph.max_ring_size
        # A long catalogue takes longer to size from, so it gets fewer.
        place_count = min(SAMPLE_PLACES, 4 + 5 * SAMPLE_PLACES // len(ratings.cable_types))
        turbines = rng.integers(graph.turbine_count, size=(place_count, most))
        links_m, feeders_m = _likely_lengths_m(graph, turbines[:, 0], rng)
        levels = np.pad(self.steps[turbines].cumsum(axis=1), ((0, 0), (1, 0)))
        sizes = np.arange(most, max(2, graph.min_ring_size) - 1, -1 - most // MOST_SAMPLE_SIZES)
        km = np.zeros((len(sizes), place_count, self.level_count))
        costs = np.full(km.shape[:2], np.inf)
        for row, size in enumerate(sizes.tolist()):
            places = np.flatnonzero(levels[:, size] < self.level_count)
            lengths_m = np.hstack([feeders_m[:, :1], links_m[:, 1:size], feeders_m[:, 1:]])[places]
            sections = (row, places[:, None], levels[places, : size + 1])
            km[sections] = ratings.installed_length_m(lengths_m) / 1e3
            powers_mw = self.steps[turbines[places, :size]] * unit_mw
            costs[row, places] = graph.ring_costs.least_costs(lengths_m, powers_mw)
        fits, last_levels = np.isfinite(costs), levels[:, sizes].T
        whole = costs + ratings.cable_fixed_cost * (sizes[:, None] + 1)
        fair = (whole / last_levels).min(axis=0, initial=np.inf) * last_levels
        is_poor = whole > (1 + POOR_SIZE_WASTE) * fair
        wanted = ((costs - 2 * ratings.bay_cost) * (1 - POOR_SIZE_SHORTFALL * is_poor))[fits]
        return Samples(km[fits], last_levels[fits], np.maximum(wanted, 1e-9))


def _likely_lengths_m(
    graph: Graph, middles: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Per turbine, the links of a ring round it, and its two feeders with the longer first."""
    count, xy_m = graph.turbine_count, graph.problem.site.xy_m
    apart_m = np.linalg.norm(xy_m[middles, None] - xy_m, axis=2)
    nearest_m = np.sort(apart_m, axis=1)[:, 1:5]
    ranks = rng.choice(4, (len(middles), graph.max_ring_size), p=(0.4, 0.4, 0.1, 0.1))
    links_m = np.take_along_axis(nearest_m, ranks % nearest_m.shape[1], axis=1)
    # Its ends lie up to some links nearer to the substation.
    nearer_m = np.sort(rng.uniform(-1, 4, (len(middles), 2)), axis=1) * nearest_m[:, :1]
    home_m = apart_m[:, count:].min(axis=1, keepdims=True)
    return np.maximum(links_m, 1.0), np.maximum(home_m - nearer_m, max(home_m.min(), 1.0))


def _level_mw(powers_mw: np.ndarray, ring_mw: float, most_levels: int) -> float:
    """A fraction of one rating that rounds every rating down by little, in few levels."""
    ratings_mw = np.unique(powers_mw)
    smallest_mw, some_mw = float(ratings_mw[0]), ratings_mw[:: 1 + len(ratings_mw) // 8].tolist()
    units_mw = [mw / parts for mw in some_mw for parts in range(1, 9)]
    units_mw = [unit for unit in units_mw if ring_mw / most_levels <= unit <= smallest_mw]

    def drawback(unit_mw: float) -> float:
        stretch = float((ratings_mw / np.floor(ratings_mw / unit_mw + 1e-9)).max()) / unit_mw
        return stretch + ROUNDING_PER_LEVEL * ring_mw / unit_mw

    return min(units_mw or [smallest_mw], key=drawback)
