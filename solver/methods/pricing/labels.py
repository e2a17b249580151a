"""Finds rings of negative reduced cost by growing all paths at once, a turbine at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from ...monitor import Monitor
from ...ratings import POWER_TOLERANCE_MW
from ..moments import longer_moments
from .completion import Completions
from .graph import Rings
from .missing import MissingPairs
from .prices import UNREACHABLE, Prices
from .scenarios import Scenarios

NEGATIVE = -1e-6
LEAP = -1  # the slot of a step by a missing link
CHUNK_ENTRIES = 300_000  # keeps the working arrays in the processor's cache


@dataclass(frozen=True)
class Priced:
    rings: Rings
    reduced_costs: np.ndarray
    floor: float  # proven: no ring has a lower reduced cost


@dataclass
class _Paths:
    starts: np.ndarray  # the first substation
    homes: np.ndarray
    turbines: np.ndarray
    edges: np.ndarray
    levels: np.ndarray
    loads_mw: np.ndarray
    costs: np.ndarray  # reduced cost so far, per scenario
    triples: np.ndarray  # a bit per priced triple of which an odd number is visited
    cliques: np.ndarray  # a bit per priced clique that the last edge has half paid
    moments: np.ndarray  # for the limit on voltage rise; no columns without one

    def __len__(self) -> int:
        return len(self.homes)

    def take(self, rows: np.ndarray | slice) -> _Paths:
        columns = [getattr(self, field.name) for field in fields(self)]
        if isinstance(rows, slice):
            return _Paths(*(column[rows] for column in columns))
        return _Paths(*(column.take(rows, axis=0) for column in columns))


class _Steps(NamedTuple):
    parents: np.ndarray
    slots: np.ndarray
    heads: np.ndarray
    penalties: np.ndarray
    bounds: np.ndarray  # on the reduced cost of any ring that starts so


class Labelling:
    """One search under one set of prices. A search that never drops a path is exact."""

    def __init__(
        self, scenarios: Scenarios, prices: Prices, all_pairs: bool, monitor: Monitor
    ) -> None:
        """With `all_pairs`, rings may also take the graph's missing pairs."""
        self.scenarios, self.graph = scenarios, scenarios.graph
        self.prices, self.monitor = prices, monitor
        self.missing = MissingPairs(self.graph, prices.tolls) if all_pairs else None
        self.completions = Completions(scenarios, prices.tolls, self.missing, monitor)
        self.paths_made = self.leaps_tried = 0
        self._floor = 0.0
        tolls = np.abs(np.append(prices.tolls.edges, prices.tolls.visits))
        largest_toll = float(tolls[tolls < UNREACHABLE / 2].max() + self.graph.flat_costs.max())
        largest_toll = max(largest_toll, self.missing.largest_toll if self.missing else 0.0)
        # Covers what single-precision sums can be out by.
        self._rounding = 1e-4 + 2e-7 * (self.graph.max_ring_size + 1) ** 2 * largest_toll

    def search(self, width: int) -> Priced:
        """Keep at most `width` paths of each length."""
        self._floor = 0.0
        found, reduced_costs = [self.graph.no_rings()], [np.zeros(0)]
        for batch in self._hopeful_rings(width):
            rings = batch.take(self.prices.restriction.allows(batch))
            reduced = self.prices.reduced_costs(rings)
            if self.missing is not None:
                reduced += self.missing.ring_tolls(rings)
            self._floor = min(self._floor, float(reduced.min(initial=0.0)))
            found.append(rings.take(reduced < NEGATIVE))
            reduced_costs.append(reduced[reduced < NEGATIVE])
        return Priced(Rings.join(found), np.concatenate(reduced_costs), self._floor)

    def _hopeful_rings(self, width: int) -> Iterator[Rings]:
        graph = self.graph
        if graph.min_ring_size == 1:
            yield graph.lone_rings(all_pairs=self.missing is not None)
        paths = self._first_paths()
        while len(paths) and paths.turbines.shape[1] < graph.max_ring_size:
            paths = self._extended(paths, self._best_steps(paths, width))
            self.paths_made += len(paths)
            if paths.turbines.shape[1] >= graph.min_ring_size:
                yield from self._close(paths)

    def _first_paths(self) -> _Paths:
        graph, completions = self.graph, self.completions
        rows, turbines = np.nonzero(completions.by_first_turbine < self._rounding)
        starts = graph.homes.ends[rows, 0]
        moments = np.zeros((len(rows), 0 if graph.moment_limit is None else 3))
        if graph.moment_limit is not None:
            km = completions.feeder_km[starts, turbines]
            moments = longer_moments(moments, np.zeros(len(km)), km, graph.powers_mw[turbines])
        return _Paths(
            starts,
            graph.homes.of(graph.homes.ends[rows]),
            turbines[:, None].astype(np.int32),
            graph.feeders[starts, turbines][:, None].astype(np.int32),
            self.scenarios.steps[turbines],
            graph.powers_mw[turbines],
            completions.opening[rows, turbines],
            self.prices.triples.bits[turbines],
            self.prices.cliques.bits[graph.feeders[starts, turbines]],
            moments,
        )

    def _best_steps(self, paths: _Paths, width: int) -> _Steps:
        chunk = max(64, CHUNK_ENTRIES // self.completions.onward[0, 0, 0].size)
        parts, held = [], 0
        for start in range(0, len(paths), chunk):
            self.monitor.check()
            parts.append(self._steps(paths.take(slice(start, start + chunk)), start, width))
            held += len(parts[-1].parents)
            if held > max(2 * width, 200_000):
                parts, held = [self._narrow(parts, width)], width
        return self._narrow(parts, width)

    def _steps(self, paths: _Paths, first_parent: int, width: int) -> _Steps:
        """Every way to go on by one turbine that may still end below zero."""
        graph, prices = self.graph, self.prices
        last = paths.turbines[:, -1]
        onward = self.completions.onward[paths.homes, paths.levels, last]
        onward += paths.costs[:, :, None]
        bounds = onward.min(axis=1)
        heads = graph.neighbours[last]
        possible = bounds < self._rounding
        for visited in paths.turbines.T[:-1]:
            possible &= heads != visited[:, None]
        parents, slots = np.nonzero(possible)
        bounds, heads = bounds[possible], heads[possible]
        if self.missing is not None:
            leaps = self._leaps(paths, self.missing, width)
            parents, slots, heads, bounds = map(
                np.concatenate, zip((parents, slots, heads, bounds), leaps)
            )
        links = np.where(slots == LEAP, graph.no_edge, graph.links[last[parents], slots])
        triples = paths.triples.take(parents, axis=0) & prices.triples.bits.take(heads, axis=0)
        cliques = paths.cliques.take(parents, axis=0) & ~prices.cliques.bits.take(links, axis=0)
        penalties = prices.triples.price_of(triples) + prices.cliques.price_of(cliques)
        bounds += penalties
        keep = (bounds < self._rounding) & ~graph.conflict(paths.edges[parents, 0], links)
        loads_mw = paths.loads_mw[parents] + graph.powers_mw[heads]
        keep &= loads_mw <= graph.max_ring_mw + POWER_TOLERANCE_MW
        if graph.moment_limit is not None:
            moments = self._moments(paths.take(parents), slots, heads)
            lasts = graph.homes.substations[paths.homes[parents]]
            keep &= graph.moment_limit.allows(moments, loads_mw, lasts, heads)
        steps = _Steps(parents + first_parent, slots, heads, penalties, bounds)
        return _Steps(*(column[keep] for column in steps))

    def _moments(self, paths: _Paths, slots: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Of each path after its step."""
        if self.graph.moment_limit is None:
            return paths.moments
        tails = paths.turbines[:, -1]
        km = self.completions.link_km[tails, slots]
        if self.missing is not None:
            km = np.where(slots == LEAP, self.missing.km[tails, heads], km)
        return longer_moments(paths.moments, paths.loads_mw, km, self.graph.powers_mw[heads])

    def _leaps(self, paths: _Paths, missing: MissingPairs, most: int) -> tuple[np.ndarray, ...]:
        """The parents, slots, heads and bounds of the best steps by missing links."""
        completions, count = self.completions, self.graph.turbine_count
        last = paths.turbines[:, -1]
        hopeful = (
            completions.leaping[paths.homes, paths.levels, last] + paths.costs < self._rounding
        )
        parents = np.flatnonzero(hopeful.any(axis=1))  # as a rule, few
        self.leaps_tried += int(hopeful.sum()) * count
        bounds = np.full((len(parents), count), UNREACHABLE)
        for scenario in np.flatnonzero(hopeful.any(axis=0)):
            among = np.flatnonzero(hopeful[parents, scenario])
            rows = parents[among]
            levels = paths.levels[rows]
            costs = missing.km[last[rows], :count] * self.scenarios.per_km[levels, scenario, None]
            costs += completions.arriving[paths.homes[rows], levels, scenario]
            costs += paths.costs[rows, scenario, None]
            bounds[among] = np.minimum(bounds[among], costs)
        bounds += missing.tolls[last[parents], :count]
        bounds[np.arange(len(parents))[:, None], paths.turbines[parents]] = UNREACHABLE
        bounds = bounds.ravel()
        steps = np.flatnonzero(bounds < self._rounding)
        if len(steps) > most:
            limit = np.partition(bounds[steps], most)[most]
            self._floor = min(self._floor, float(limit) - self._rounding)
            steps = steps[bounds[steps] < limit]
        rows, heads = np.divmod(steps, count)
        return parents[rows], np.full(len(steps), LEAP), heads.astype(np.int32), bounds[steps]

    def _narrow(self, parts: list[_Steps], width: int) -> _Steps:
        """Keep the best steps to every turbine, so that rings come from all over the farm."""
        steps = _Steps(*map(np.concatenate, zip(*parts)))
        if len(steps.parents) <= width:
            return steps
        # Keys of 16 bits are sorted by radix, several times faster than floats.
        lowest = min(float(steps.bounds.min()), -1e-3)
        grades = (np.minimum(steps.bounds, 0) * (60_000 / lowest)).astype(np.uint16)
        order = np.argsort(~grades, kind="stable")
        order = order[np.argsort(steps.heads[order].astype(np.uint16), kind="stable")]
        counts = np.bincount(steps.heads)
        ranks = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
        kept = ranks <= np.searchsorted(np.cumsum(np.bincount(ranks)), width)
        dropped_bound = float(steps.bounds[order[~kept]].min(initial=1))
        self._floor = min(self._floor, dropped_bound - self._rounding)
        order = order[kept]
        return _Steps(*(column[order] for column in steps))

    def _extended(self, paths: _Paths, steps: _Steps) -> _Paths:
        graph, scenarios, completions = self.graph, self.scenarios, self.completions
        paths, heads = paths.take(steps.parents), steps.heads
        arcs = (paths.turbines[:, -1], steps.slots)
        links, km = graph.links[arcs], completions.link_km[arcs]
        tolls = completions.link_tolls[(paths.homes, *arcs)]
        if self.missing is not None:
            leaps = np.flatnonzero(steps.slots == LEAP)
            pairs = (paths.turbines[leaps, -1], heads[leaps])
            links[leaps], km[leaps] = graph.no_edge, self.missing.km[pairs]
            visits = completions.visits[paths.homes[leaps], heads[leaps]]
            tolls[leaps] = self.missing.tolls[pairs] + visits
        costs = scenarios.per_km.take(paths.levels, axis=0) * km[:, None]
        costs += (tolls + steps.penalties)[:, None]
        return _Paths(
            paths.starts,
            paths.homes,
            np.column_stack([paths.turbines, heads]),
            np.column_stack([paths.edges, links]),
            paths.levels + scenarios.steps[heads],
            paths.loads_mw + graph.powers_mw[heads],
            costs + paths.costs,
            paths.triples ^ self.prices.triples.bits.take(heads, axis=0),
            ~paths.cliques & self.prices.cliques.bits.take(links, axis=0),
            self._moments(paths, steps.slots, heads),
        )

    def _close(self, paths: _Paths) -> Iterator[Rings]:
        scenarios, completions = self.scenarios, self.completions
        lasts = self.graph.homes.substations
        at = (lasts[paths.homes], paths.turbines[:, -1])
        costs = scenarios.per_km[paths.levels] * completions.feeder_km[at][:, None]
        costs += paths.costs + scenarios.closing[paths.levels]
        rows = np.flatnonzero(costs.min(axis=1) + completions.feeder_tolls[at] < self._rounding)
        for start in range(0, len(rows), self.graph.rings_per_batch):
            self.monitor.check()
            closed = paths.take(rows[start : start + self.graph.rings_per_batch])
            ends = np.column_stack([closed.starts, lasts[closed.homes]])
            feeders = self.graph.feeders[ends[:, 1], closed.turbines[:, -1]]
            edges = np.concatenate([closed.edges, feeders[:, None]], axis=1)
            yield self.graph.rings(ends, closed.turbines, edges)
