"""Finds rings of negative reduced cost by growing all paths at once, a turbine at a time."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ...monitor import Monitor
from ...ratings import POWER_TOLERANCE_MW
from .completion import UNREACHABLE, Completions, Scenarios
from .graph import Rings
from .prices import Prices

NEGATIVE = -1e-6
CHUNK_ENTRIES = 400_000  # keeps the working arrays in the processor's cache


@dataclass(frozen=True)
class Priced:
    rings: Rings
    reduced_costs: np.ndarray
    floor: float  # proven: no ring has a lower reduced cost


@dataclass
class _Paths:
    homes: np.ndarray
    turbines: np.ndarray
    edges: np.ndarray
    levels: np.ndarray
    loads_mw: np.ndarray
    costs: np.ndarray  # reduced cost so far, per scenario
    bounds: np.ndarray  # on the reduced cost of any ring that starts so
    triples: np.ndarray  # a bit per priced triple of which an odd number is visited
    cliques: np.ndarray  # a bit per priced clique that the last edge has half paid

    def __len__(self) -> int:
        return len(self.homes)

    def take(self, rows: np.ndarray | slice) -> _Paths:
        return _Paths(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def join(parts: list[_Paths]) -> _Paths:
        names = [field.name for field in fields(_Paths)]
        return _Paths(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


class Labelling:
    """One search under one set of prices. A search that never drops a path is exact."""

    def __init__(self, scenarios: Scenarios, prices: Prices, monitor: Monitor) -> None:
        self.scenarios, self.graph = scenarios, scenarios.graph
        self.prices, self.monitor = prices, monitor
        self.completions = Completions(scenarios, prices.tolls, monitor)
        self.paths_made = 0
        self._floor = 0.0
        tolls = np.abs(np.append(prices.tolls.edges, prices.tolls.visits))
        largest_toll = float(tolls[tolls < UNREACHABLE / 2].max())
        # Covers what single-precision sums can be out by.
        self._rounding = 1e-4 + 2e-7 * (self.graph.max_ring_size + 1) ** 2 * largest_toll

    @property
    def table_floor(self) -> float:
        return min(0.0, float(self.completions.by_first_turbine.min()) - self._rounding)

    def search(self, width: int) -> Priced:
        """Keep at most `width` paths of each length."""
        self._floor = 0.0
        found, reduced_costs = [self.graph.no_rings()], [np.zeros(0)]
        paths = self._first_paths()
        chunk = max(64, CHUNK_ENTRIES // self.completions.onward[0, 0, 0].size)
        while len(paths) and paths.turbines.shape[1] < self.graph.max_ring_size:
            parts, held = [], 0
            for start in range(0, len(paths), chunk):
                self.monitor.check()
                parts.append(self._extend(paths.take(slice(start, start + chunk))))
                held += len(parts[-1])
                if held > max(2 * width, 100_000):
                    parts, held = [self._narrow(_Paths.join(parts), width)], width
            paths = self._narrow(parts[0] if len(parts) == 1 else _Paths.join(parts), width)
            self.paths_made += len(paths)
            for rings in self._close(paths):
                reduced = self.prices.reduced_costs(rings)
                self._floor = min(self._floor, float(reduced.min(initial=0.0)))
                found.append(rings.take(reduced < NEGATIVE))
                reduced_costs.append(reduced[reduced < NEGATIVE])
        return Priced(Rings.join(found), np.concatenate(reduced_costs), self._floor)

    def _first_paths(self) -> _Paths:
        graph, completions = self.graph, self.completions
        homes, turbines = np.nonzero(completions.by_first_turbine < self._rounding)
        return _Paths(
            homes,
            turbines[:, None].astype(np.int32),
            graph.feeders[homes, turbines][:, None].astype(np.int32),
            self.scenarios.steps[turbines],
            graph.powers_mw[turbines],
            completions.opening[homes, turbines],
            completions.by_first_turbine[homes, turbines],
            self.prices.triples.bits[turbines],
            self.prices.cliques.bits[graph.feeders[homes, turbines]],
        )

    def _extend(self, paths: _Paths) -> _Paths:
        graph, scenarios, completions = self.graph, self.scenarios, self.completions
        last = paths.turbines[:, -1]
        onward = completions.onward[paths.homes, paths.levels, last]
        onward += paths.costs[:, :, None]
        bounds = onward.min(axis=1)
        parents, slots = np.nonzero(bounds < self._rounding)
        heads, links = graph.neighbours[last[parents], slots], graph.links[last[parents], slots]
        loads_mw = paths.loads_mw[parents] + graph.powers_mw[heads]
        visited = paths.turbines[parents]
        keep = (visited != heads[:, None]).all(axis=1)
        keep &= loads_mw <= graph.max_ring_mw + POWER_TOLERANCE_MW
        keep &= ~graph.conflict(paths.edges[parents, 0], links)
        bounds = bounds[parents, slots]
        triples, cliques = self.prices.triples, self.prices.cliques
        odd_triples, head_triples = paths.triples[parents], triples.bits[heads]
        open_cliques, link_cliques = paths.cliques[parents], cliques.bits[links]
        penalties = triples.price_of(odd_triples & head_triples)
        penalties += cliques.price_of(open_cliques & ~link_cliques)
        bounds += penalties
        keep = np.flatnonzero(keep & (bounds < self._rounding))

        parents, slots, heads = parents[keep], slots[keep], heads[keep]
        homes, tails, levels = paths.homes[parents], last[parents], paths.levels[parents]
        costs = scenarios.per_km[levels] * completions.link_km[tails, slots][:, None]
        costs += (completions.link_tolls[homes, tails, slots] + penalties[keep])[:, None]
        costs += paths.costs[parents]
        return _Paths(
            homes,
            np.concatenate([visited[keep], heads[:, None]], axis=1),
            np.concatenate([paths.edges[parents], links[keep, None]], axis=1),
            levels + scenarios.steps[heads],
            loads_mw[keep],
            costs,
            bounds[keep],
            odd_triples[keep] ^ head_triples[keep],
            link_cliques[keep] & ~open_cliques[keep],
        )

    def _narrow(self, paths: _Paths, width: int) -> _Paths:
        """Keep the best paths at every turbine, so that rings come from all over the farm."""
        if len(paths) <= width:
            return paths
        last = paths.turbines[:, -1]
        order = np.argsort(last * 2.0 + paths.bounds / (np.abs(paths.bounds).max() + 1.0))
        ranks = np.arange(len(order)) - np.searchsorted(last[order], last[order])
        cut_off = np.searchsorted(np.cumsum(np.bincount(ranks)), width)
        kept = ranks <= cut_off
        self._floor = min(
            self._floor, float(paths.bounds[order[~kept]].min(initial=1)) - self._rounding
        )
        return paths.take(order[kept])

    def _close(self, paths: _Paths) -> list[Rings]:
        scenarios, completions = self.scenarios, self.completions
        at = (paths.homes, paths.turbines[:, -1])
        costs = scenarios.per_km[paths.levels] * completions.feeder_km[at][:, None]
        costs += paths.costs + scenarios.closing[paths.levels]
        rows = np.flatnonzero(costs.min(axis=1) + completions.feeder_tolls[at] < self._rounding)
        batches = []
        for start in range(0, len(rows), self.graph.rings_per_batch):
            self.monitor.check()
            closed = paths.take(rows[start : start + self.graph.rings_per_batch])
            feeders = self.graph.feeders[closed.homes, closed.turbines[:, -1]]
            edges = np.concatenate([closed.edges, feeders[:, None]], axis=1)
            rings = self.graph.rings(closed.homes, closed.turbines, edges)
            batches.append(rings.take(self.prices.restriction.allows(rings)))
        return batches
