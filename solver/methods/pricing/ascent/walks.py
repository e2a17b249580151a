"""Grows all walks of low reduced cost at once, and merges those that have the same future.

A state is a home, a level, a turbine, a scenario and a memory. Layer k has the states of the walks
with k turbines. A place is a state without its memory.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..paths.labels import Labelling
from .memory import MEMORY_BITS, Memory

CHUNK_ENTRIES = 100_000  # keeps the working arrays in the processor's cache
SAMPLED_WAYS = 2_000
END = 0  # the state in each layer at which rings end; before the first, where they start


class Steps(NamedTuple):
    """From one layer to the next, in the order of their sources."""

    sources: np.ndarray
    targets: np.ndarray
    moves: np.ndarray  # the home, the tail and the head in one number
    costs: np.ndarray

    def take(self, rows: np.ndarray) -> Steps:
        return Steps(*(column.take(rows) for column in self))


class _States(NamedTuple):
    """Row r is state r + 1 of its layer."""

    homes: np.ndarray
    levels: np.ndarray
    turbines: np.ndarray
    scenarios: np.ndarray
    memories: np.ndarray
    costs: np.ndarray  # of the cheapest way there


def run_starts(keys: np.ndarray) -> np.ndarray:
    """Where each run of equal keys starts."""
    is_new = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=is_new[1:])
    return np.flatnonzero(is_new)


class Walks:
    """Every ring with a reduced cost under `reach` is a walk in `layers`, and no dearer there.

    `reached` has the cost of the cheapest way to each state. Many states are dead ends.
    """

    def __init__(self, labelling: Labelling, memory: Memory, reach: float, width: int) -> None:
        """`reach` falls as far as it must to keep each layer to about `width` steps."""
        self.graph, self.scenarios = labelling.graph, labelling.scenarios
        self.completions, self.missing = labelling.completions, labelling.missing
        self.memory, self.reach, self._width = memory, reach, width
        self._place_shape = self.completions.leaping.shape
        node_count = self.graph.problem.site.node_count
        self.move_shape = (len(self.graph.homes), node_count, node_count)
        self.layers: list[Steps] = []
        self.reached = [np.zeros(1)]
        states = self._open()
        for size in range(1, self.graph.max_ring_size + 1):
            labelling.monitor.check()
            ends = self._ends(states, size)
            states = self._go_on(states, is_full=size == self.graph.max_ring_size)
            steps = Steps(*map(np.concatenate, zip(self.layers[-1], ends)))
            self.layers[-1] = steps.take(np.argsort(steps.sources, kind="stable"))
        if self.graph.min_ring_size == 1:
            self._add_lone_rings(labelling)

    def _moves(self, homes: np.ndarray, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        return np.asarray(np.ravel_multi_index((homes, tails, heads), self.move_shape))

    def _open(self) -> _States:
        graph, completions = self.graph, self.completions
        rows, turbines, scenarios = np.nonzero(completions.by_first_turbine < self.reach)
        arrivals = _States(
            graph.homes.of(graph.homes.ends)[rows],
            self.scenarios.steps[turbines],
            turbines,
            scenarios,
            self.memory.bits[turbines],
            completions.opening[rows, turbines, scenarios].astype(float),
        )
        tails = graph.homes.ends[rows, 0] + graph.turbine_count
        return self._add_layer(np.full(len(rows), END), tails, arrivals.costs, arrivals)

    def _add_lone_rings(self, labelling: Labelling) -> None:
        """The table leaves them out, so each has a state of its own."""
        graph = self.graph
        rings, costs = labelling.allowed(graph.lone_rings(all_pairs=self.missing is not None))
        homes, turbines = graph.homes.of(rings.ends), rings.turbines[:, 0]
        firsts, lasts = rings.ends.T + graph.turbine_count
        states, ends = len(self.reached[1]) + np.arange(len(rings)), np.full(len(rings), END)
        out = Steps(ends, states, self._moves(homes, firsts, turbines), costs)
        back = Steps(states, ends, self._moves(homes, turbines, lasts), np.zeros(len(rings)))
        for layer, steps in enumerate((out, back)):
            self.layers[layer] = Steps(*map(np.concatenate, zip(self.layers[layer], steps)))
        self.reached[1] = np.append(self.reached[1], costs)

    def _add_layer(
        self, sources: np.ndarray, tails: np.ndarray, costs: np.ndarray, arrivals: _States
    ) -> _States:
        places = np.ravel_multi_index(arrivals[:4], self._place_shape).astype(np.int64)
        keys = places << MEMORY_BITS | arrivals.memories
        order = np.argsort(keys)
        firsts = run_starts(keys[order])
        targets = np.empty(len(keys), dtype=np.intp)
        targets[order] = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(keys))) + 1
        moves = self._moves(arrivals.homes, tails, arrivals.turbines)
        self.layers.append(Steps(sources, targets, moves, costs))
        cheapest = np.minimum.reduceat(arrivals.costs[order], firsts)
        self.reached.append(np.append(np.inf, cheapest))
        rows = order[firsts]
        return _States(*(column[rows] for column in arrivals))._replace(costs=cheapest)

    def _ends(self, states: _States, size: int) -> Steps:
        graph, completions, scenarios = self.graph, self.completions, self.scenarios
        lasts, now = graph.homes.substations[states.homes], (states.levels, states.scenarios)
        costs = completions.feeder_km[lasts, states.turbines] * scenarios.per_km[now].astype(float)
        costs += completions.feeder_tolls[lasts, states.turbines] + scenarios.closing[now]
        may_end = size >= max(2, graph.min_ring_size)
        rows = np.flatnonzero((states.costs + costs < self.reach) & may_end)
        heads = lasts[rows] + graph.turbine_count
        moves = self._moves(states.homes[rows], states.turbines[rows], heads)
        return Steps(rows + 1, np.full(len(rows), END), moves, costs[rows])

    def _go_on(self, states: _States, is_full: bool) -> _States:
        firsts = run_starts(np.ravel_multi_index(states[:4], self._place_shape))
        cheapest = np.minimum.reduceat(states.costs, firsts)
        places = _States(*(column[firsts] for column in states))._replace(costs=cheapest)
        rows, heads, costs, bounds = self._ways_on(places, -np.inf if is_full else self.reach)
        ways, sources = self._takers(states, firsts, cheapest, rows, bounds)
        pairs = (places.turbines[rows].astype(np.intp) * self.graph.turbine_count + heads)[ways]
        free = np.flatnonzero(states.memories[sources] & self.memory.barring.take(pairs) == 0)
        ways, sources, pairs = ways[free], sources[free], pairs[free]
        heads, costs = heads[ways], costs[ways].astype(float)
        arrivals = _States(
            states.homes[sources],
            states.levels[sources] + self.scenarios.steps[heads],
            heads,
            states.scenarios[sources],
            states.memories[sources] & self.memory.kept.take(pairs) | self.memory.bits[heads],
            states.costs[sources] + costs,
        )
        return self._add_layer(sources + 1, states.turbines[sources], costs, arrivals)

    def _ways_on(self, places: _States, reach: float) -> tuple[np.ndarray, ...]:
        """Whatever the memory: the place's row, the head, the step's cost, and a bound."""
        graph, completions, missing = self.graph, self.completions, self.missing
        count = graph.turbine_count
        homes, levels, turbines, scenarios = at = places[:4]
        per_km, room = self.scenarios.per_km[levels, scenarios], reach - places.costs
        onward = completions.onward[at]
        rows, slots = np.nonzero(onward < room[:, None])
        links = (turbines[rows], slots)
        costs = completions.link_km[links] * per_km[rows]
        costs += completions.link_tolls[(homes[rows], *links)]
        bounds = onward[rows, slots] + places.costs[rows]
        parts: list[tuple[np.ndarray, ...]] = [(rows, graph.neighbours[links], costs, bounds)]
        if missing is None:
            return parts[0]
        hopeful = np.flatnonzero(completions.leaping[at] < room)
        chunk, held = 1 + CHUNK_ENTRIES // count, 0
        for start in range(0, len(hopeful), chunk):
            some = hopeful[start : start + chunk]
            costs = missing.km[turbines[some], :count] * per_km[some, None]
            costs += missing.tolls[turbines[some], :count]
            onward = costs + completions.arriving[homes[some], levels[some], scenarios[some]]
            room = (self.reach - places.costs[some, None]).astype(np.float32)
            rows, heads = np.divmod(np.flatnonzero(onward < room), count)
            costs = costs[rows, heads] + completions.visits[homes[some[rows]], heads]
            parts.append((some[rows], heads, costs, onward[rows, heads] + places.costs[some[rows]]))
            held += len(rows)
            if held > 2 * self._width:
                ways = tuple(map(np.concatenate, zip(*parts)))
                self.reach = min(self.reach, float(np.partition(ways[3], self._width)[self._width]))
                parts, held = [tuple(column[ways[3] < self.reach] for column in ways)], self._width
        return tuple(map(np.concatenate, zip(*parts)))

    def _takers(
        self,
        states: _States,
        firsts: np.ndarray,
        cheapest: np.ndarray,
        rows: np.ndarray,
        bounds: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Each way on, with each state of its place that it keeps within reach."""
        # With a place's states in order of cost, those come first. One sorted key holds both.
        lowest = float(bounds.min(initial=self.reach))
        span = self.reach - lowest + 1
        places = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=len(states.costs)))
        keys = places * span + np.minimum(states.costs - cheapest[places], span - 0.5)
        order = np.argsort(keys)
        keys, limits, starts = keys[order], rows * span - bounds, firsts[rows]

        def counts_within(reach: float, every: int) -> np.ndarray:
            return np.maximum(np.searchsorted(keys, limits[::every] + reach) - starts[::every], 0)

        counts = counts_within(self.reach, 1)
        if counts.sum() > self._width:
            every = 1 + len(rows) // SAMPLED_WAYS
            for _ in range(10):
                middle = (lowest + self.reach) / 2
                if counts_within(middle, every).sum() * every > self._width:
                    self.reach = middle
                else:
                    lowest = middle
            counts = counts_within(self.reach, 1)
        ways = np.repeat(np.arange(len(rows)), counts)
        return ways, order[np.arange(len(ways)) + (starts + counts - np.cumsum(counts))[ways]]
