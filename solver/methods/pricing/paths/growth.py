"""Grows a batch of paths by one turbine, and closes paths into rings."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....monitor import Monitor
from ....ratings import POWER_TOLERANCE_MW
from ...moments import longer_moments
from ..graph import Rings
from ..prices import UNREACHABLE, Prices
from ..scenarios import Scenarios
from .batches import Paths, Steps
from .completion import Completions
from .missing import MissingPairs
from .wary import WaryCompletions

LEAP = -1  # the slot of a step by a missing link
CHUNK_ENTRIES = 300_000  # keeps the working arrays in the processor's cache
# Rough, to pace the search.
SECONDS_PER_BATCH, SECONDS_PER_ENTRY, SECONDS_PER_STEP = 4e-4, 3e-9, 3e-7
SECONDS_PER_LEAP = 3e-9


class Growth:
    """Under one set of prices. Only steps that may still end below zero are taken."""

    def __init__(
        self, scenarios: Scenarios, prices: Prices, all_pairs: bool, monitor: Monitor
    ) -> None:
        """With `all_pairs`, rings may also take the graph's missing pairs."""
        self.scenarios, self.graph = scenarios, scenarios.graph
        self.prices, self.monitor = prices, monitor
        self.missing = MissingPairs(self.graph, prices.tolls) if all_pairs else None
        self.completions = Completions(scenarios, prices.tolls, self.missing, monitor)
        self.wary: WaryCompletions | None = None
        self.paths_made = 0
        self.work_s = self.completions.work_s  # counted, not timed
        self._floor = 0.0  # no ring that was dropped is cheaper, per turbine
        tolls = np.abs(np.append(prices.tolls.edges, prices.tolls.visits))
        largest_toll = float(tolls[tolls < UNREACHABLE / 2].max() + self.graph.flat_costs.max())
        largest_toll = max(largest_toll, self.missing.largest_toll if self.missing else 0.0)
        # Covers what single-precision sums can be out by.
        self.rounding = 1e-4 + 2e-7 * (self.graph.max_ring_size + 1) ** 2 * largest_toll
        turbines = np.arange(self.graph.turbine_count)
        self._own_bits = np.packbits(turbines[:, None] == turbines, axis=1, bitorder="little")
        scenario_count, width = self.completions.onward.shape[3:]
        entries_per_path = min(scenario_count, 3) * width + scenario_count + 20
        self._chunk = max(64, CHUNK_ENTRIES // entries_per_path)

    def _drop(self, bound: float, size: int) -> None:
        """Rings are left out that have this bound, and at least so many turbines."""
        size = max(size, self.graph.min_ring_size)
        self._floor = min(self._floor, (bound - self.rounding) / size)

    def _first_paths(self) -> Paths:
        graph, completions = self.graph, self.completions
        rows, turbines = np.nonzero(completions.by_first_turbine.min(axis=2) < self.rounding)
        starts = graph.homes.ends[rows, 0]
        moments = np.zeros((len(rows), 0 if graph.moment_limit is None else 3))
        if graph.moment_limit is not None:
            km = completions.feeder_km[starts, turbines]
            moments = longer_moments(moments, np.zeros(len(km)), km, graph.powers_mw[turbines])
        return Paths(
            starts,
            graph.homes.of(graph.homes.ends[rows]),
            turbines[:, None].astype(np.int32),
            graph.feeders[starts, turbines][:, None].astype(np.int32),
            self._own_bits[turbines],
            self.scenarios.steps[turbines],
            graph.powers_mw[turbines],
            completions.opening[rows, turbines],
            self.prices.triples.bits[turbines],
            self.prices.cliques.bits[graph.feeders[starts, turbines]],
            self.prices.walls.marks.first(turbines),
            moments,
        )

    def _best_steps(self, paths: Paths, width: int) -> Steps:
        parts, held = [], 0
        for start in range(0, len(paths), self._chunk):
            steps = self._steps(paths.take(slice(start, start + self._chunk)), width)
            parts.append(steps._replace(parents=steps.parents + start))
            held += len(steps.parents)
            if held > max(2 * width, 200_000):
                parts, held = [self._narrow(Steps.join(parts), width, paths.size + 1)], width
        return self._narrow(Steps.join(parts), width, paths.size + 1)

    def _steps(self, paths: Paths, most_leaps: int) -> Steps:
        """Every way to go on by one turbine that may still end below zero.

        The cheaper tests come first, so that the dearer ones have less to do.
        """
        self.monitor.check()
        graph, prices, last = self.graph, self.prices, paths.turbines[:, -1]
        rows, bounds = self._link_bounds(paths)
        hopeful = np.flatnonzero(bounds < self.rounding)
        parents = hopeful // bounds.shape[1]
        slots = hopeful - parents * bounds.shape[1]
        parents = rows.take(parents)
        heads = graph.neighbours.take(last.take(parents) * bounds.shape[1] + slots)
        bounds = bounds.take(hopeful)
        if self.missing is not None:
            leaps = self._leaps(paths, self.missing, most_leaps)
            parents, slots, heads, bounds = map(
                np.concatenate, zip((parents, slots, heads, bounds), leaps)
            )
        self.work_s += SECONDS_PER_BATCH + SECONDS_PER_STEP * len(heads)

        visited = paths.visited.take(parents * paths.visited.shape[1] + (heads >> 3))
        triples = paths.triples.take(parents, axis=0) & prices.triples.bits.take(heads, axis=0)
        penalties = prices.triples.price_of(triples)
        kept = np.flatnonzero(
            (bounds + penalties < self.rounding) & (visited >> (heads & 7) & 1 == 0)
        )
        parents, slots, heads, penalties, bounds = (
            column.take(kept) for column in (parents, slots, heads, penalties, bounds)
        )

        steps = self._costed(paths, parents, slots, heads, penalties, bounds + penalties)
        steps = steps.take(np.flatnonzero(steps.bounds < self.rounding))

        parents, links, heads = steps.parents, steps.links, steps.heads
        cliques = paths.cliques.take(parents, axis=0) & ~prices.cliques.bits.take(links, axis=0)
        walled, marks = prices.walls.marks.step(paths.marks.take(parents, axis=0), links, heads)
        penalties = prices.cliques.price_of(cliques) + walled
        steps = steps._replace(
            costs=steps.costs + penalties[:, None], bounds=steps.bounds + penalties, marks=marks
        )
        keep = (steps.bounds < self.rounding) & ~graph.conflict(paths.edges[parents, 0], links)
        loads_mw = paths.loads_mw[parents] + graph.powers_mw[heads]
        keep &= loads_mw <= graph.max_ring_mw + POWER_TOLERANCE_MW
        if graph.moment_limit is not None:
            moments = self._moments(paths.take(parents), steps)
            lasts = graph.homes.substations[paths.homes[parents]]
            keep &= graph.moment_limit.allows(moments, loads_mw, lasts, heads)
        return steps.take(np.flatnonzero(keep))

    def _link_bounds(self, paths: Paths) -> tuple[np.ndarray, np.ndarray]:
        """The paths that may go on by a link, and their bounds per slot.

        Few of a path's scenarios are still hopeful, so only those are looked up.
        """
        completions, scenario_count = self.completions, paths.costs.shape[1]
        places = np.ravel_multi_index(
            (paths.homes, paths.levels, paths.turbines[:, -1]), completions.onward.shape[:3]
        )
        least = completions.least_onward.reshape(-1, scenario_count).take(places, axis=0)
        hopeful = np.flatnonzero(least + paths.costs < self.rounding)
        rows = hopeful // scenario_count
        entries = hopeful + (places.take(rows) - rows) * scenario_count
        onward = completions.onward.reshape(-1, completions.onward.shape[4]).take(entries, axis=0)
        onward += paths.costs.take(hopeful)[:, None]
        self.work_s += SECONDS_PER_ENTRY * (onward.size + 2 * least.size)
        firsts = np.flatnonzero(np.diff(rows, prepend=-1))
        bounds, counts = onward.take(firsts, axis=0), np.diff(firsts, append=len(rows))
        for place in range(1, counts.max(initial=0)):
            more = np.flatnonzero(counts > place)
            bounds[more] = np.minimum(bounds[more], onward.take(firsts[more] + place, axis=0))
        return rows.take(firsts), bounds

    def _costed(
        self,
        paths: Paths,
        parents: np.ndarray,
        slots: np.ndarray,
        heads: np.ndarray,
        penalties: np.ndarray,
        bounds: np.ndarray,
    ) -> Steps:
        """As yet with no marks."""
        graph, scenarios, completions = self.graph, self.scenarios, self.completions
        tails, homes, levels = (
            each.take(parents) for each in (paths.turbines[:, -1], paths.homes, paths.levels)
        )
        arcs = tails * graph.links.shape[1] + slots
        links, km = graph.links.take(arcs), completions.link_km.take(arcs)
        tolls = completions.link_tolls.take(homes * graph.links.size + arcs)
        if self.missing is not None:
            leaps = np.flatnonzero(slots == LEAP)
            pairs = (tails[leaps], heads[leaps])
            links[leaps], km[leaps] = graph.no_edge, self.missing.km[pairs]
            tolls[leaps] = self.missing.tolls[pairs] + completions.visits[homes[leaps], pairs[1]]
        costs = scenarios.per_km.take(levels, axis=0) * km[:, None]
        costs += (tolls + penalties)[:, None]
        costs += paths.costs.take(parents, axis=0)
        self.work_s += SECONDS_PER_ENTRY * 3 * costs.size
        if self.wary is not None:
            self.work_s += SECONDS_PER_STEP / 2 * len(heads)
            triples = paths.triples.take(parents, axis=0) ^ self.prices.triples.bits.take(
                heads, axis=0
            )
            masks = self.wary.masks.of(heads, paths.visited.take(parents, axis=0), triples)
            levels = levels + scenarios.steps.take(heads)
            totals = self.wary.totals(costs, (homes, levels, heads), masks, self.rounding)
            np.putmask(costs, totals >= self.rounding, UNREACHABLE)
            bounds = np.maximum(bounds, np.ascontiguousarray(totals.T).min(axis=0))
        return Steps(parents, links, heads, km, costs, bounds, np.zeros((len(km), 0)))

    def _moments(self, paths: Paths, steps: Steps) -> np.ndarray:
        """Of each path after its step."""
        if self.graph.moment_limit is None:
            return paths.moments
        powers_mw = self.graph.powers_mw[steps.heads]
        return longer_moments(paths.moments, paths.loads_mw, steps.km, powers_mw)

    def _leaps(self, paths: Paths, missing: MissingPairs, most: int) -> tuple[np.ndarray, ...]:
        """The parents, slots, heads and bounds of the best steps by missing links."""
        completions, count = self.completions, self.graph.turbine_count
        last = paths.turbines[:, -1]
        hopeful = completions.leaping[paths.homes, paths.levels, last] + paths.costs < self.rounding
        parents = np.flatnonzero(hopeful.any(axis=1))  # as a rule, few
        self.work_s += SECONDS_PER_LEAP * int(hopeful.sum()) * count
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
        bounds = bounds.ravel()
        steps = np.flatnonzero(bounds < self.rounding)
        if len(steps) > most:
            limit = np.partition(bounds[steps], most)[most]
            self._drop(float(limit), paths.size + 1)
            steps = steps[bounds[steps] < limit]
        rows, heads = np.divmod(steps, count)
        return parents[rows], np.full(len(steps), LEAP), heads.astype(np.int32), bounds[steps]

    def _narrow(self, steps: Steps, width: int, size: int) -> Steps:
        if len(steps.parents) <= width:
            return steps
        kept, dropped = steps.best_to_each_turbine(width)
        self._drop(float(steps.bounds[dropped].min(initial=1)), size)
        return steps.take(kept)

    def _extended(self, paths: Paths, steps: Steps) -> Paths:
        graph, scenarios = self.graph, self.scenarios
        paths, links, heads = paths.take(steps.parents), steps.links, steps.heads
        self.paths_made += len(paths)
        return Paths(
            paths.starts,
            paths.homes,
            np.column_stack([paths.turbines, heads]),
            np.column_stack([paths.edges, links]),
            paths.visited | self._own_bits.take(heads, axis=0),
            paths.levels + scenarios.steps[heads],
            paths.loads_mw + graph.powers_mw[heads],
            steps.costs,
            paths.triples ^ self.prices.triples.bits.take(heads, axis=0),
            ~paths.cliques & self.prices.cliques.bits.take(links, axis=0),
            steps.marks,
            self._moments(paths, steps),
        )

    def _close(self, paths: Paths) -> Iterator[Rings]:
        if paths.size < self.graph.min_ring_size:
            return
        scenarios, completions = self.scenarios, self.completions
        lasts = self.graph.homes.substations
        at = (lasts[paths.homes], paths.turbines[:, -1])
        costs = scenarios.per_km[paths.levels] * completions.feeder_km[at][:, None]
        costs += paths.costs + scenarios.closing[paths.levels]
        rows = np.flatnonzero(costs.min(axis=1) + completions.feeder_tolls[at] < self.rounding)
        for start in range(0, len(rows), self.graph.rings_per_batch):
            self.monitor.check()
            closed = paths.take(rows[start : start + self.graph.rings_per_batch])
            ends = np.column_stack([closed.starts, lasts[closed.homes]])
            feeders = self.graph.feeders[ends[:, 1], closed.turbines[:, -1]]
            edges = np.concatenate([closed.edges, feeders[:, None]], axis=1)
            yield self.graph.rings(ends, closed.turbines, edges)
