"""Raises the bound by rounds: draw the diagram at some prices, then climb to the best for it.

As the temperature falls, fewer walks matter, so they can be given a longer memory. Their shares
show which capacity cuts are broken. Nothing here has to converge for the bound to hold.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ....monitor import Monitor
from ..cuts import capacity_sets
from ..master import Master
from ..paths.labels import Labelling
from ..paths.pricer import tightened
from ..prices import UNREACHABLE
from ..scenarios import Scenarios
from .climbing import climb, exponential, next_stride
from .diagram import Diagram
from .memory import Memory
from .relaxation import Relaxation
from .walks import Walks

HOTTEST, COLDEST = 0.08, 0.008  # in typical links
COOLING = (0.9, 0.65)  # per round while the prices still gain, and once they have settled
MEMORY_SIZES = (2, 12)  # while hot, and when cold
REACH = 25  # of a diagram, in temperatures
CALLS = 50  # of a climb
MOST_ROUNDS, COLD_ROUNDS = 60, 1
STEPS_PER_TURBINE = (600, 40)  # in a layer at most: of the walks, and of the diagram
# Rough, to pace the search.
SECONDS_PER_WALK_STEP, SECONDS_PER_STEP, SECONDS_PER_LAYER = 3e-7, 1.2e-8, 2e-5
SECONDS_PER_CALL, SECONDS_PER_CUT_PAIR = 2e-4, 2e-7


class Ascent:
    def __init__(self, master: Master, scenarios: Scenarios, monitor: Monitor) -> None:
        self.graph, self.scenarios, self.monitor = master.graph, scenarios, monitor
        self.relaxation = Relaxation(master)
        self.work_s = 0.0  # counted, not timed
        self._temperature, self._stride = HOTTEST, 2.0
        self._memory = Memory(master.restriction, MEMORY_SIZES[0])
        # No walk undercuts the safe prices, and the next diagram is drawn at the trial ones.
        self._safe = self._trial = master.program.centre.copy()

    def rounds(self) -> Iterator[float]:
        """From the master's centre, which it moves in the end. Yields proven bounds."""
        count, size = self.graph.turbine_count, self.graph.max_ring_size
        floor = float(self._labelling().completions.by_first_turbine.min())
        self._safe[:count] += floor / size if floor < UNREACHABLE / 1e4 else 0.0
        value, cold_rounds = -math.inf, 0
        for _ in range(MOST_ROUNDS):
            labelling = self._labelling()
            diagram = self._diagram(labelling)
            if diagram.reach < self._temperature:
                self._step_back(diagram.reach if value == -math.inf else 0.0)
                yield -math.inf
                continue
            lifts = self._lifts(diagram)
            self._safe = self._trial
            self._safe[:count] += lifts[:count]
            # That much covers the rounding of a full ring's steps, and the table's.
            yield labelling.prices.dual_value + lifts.sum() - 3 * labelling.rounding * count / size
            if cold_rounds == COLD_ROUNDS:
                break
            self._stride = next_stride(self._stride, diagram.floor > -0.3 * diagram.reach)
            last_value, (value, flows) = value, self._climb(diagram, lifts)
            error = np.abs(np.bincount(diagram.heads, flows, count)[:count] - 1).mean()
            if error < 0.1:
                self._cut(diagram, flows)
            is_settled = error < 0.05 and value - last_value < 0.1 * self._temperature * count
            cold_rounds += self._temperature == COLDEST and error < 0.1
            self._cool(COOLING[int(is_settled)])
        self.relaxation.hand_over(self._safe)

    def _cool(self, factor: float) -> None:
        if self._temperature * factor <= COLDEST < self._temperature:
            self.scenarios = tightened(self.scenarios)
        self._temperature = max(COLDEST, self._temperature * factor)
        coldness = math.log(HOTTEST / self._temperature) / math.log(HOTTEST / COLDEST)
        size = round(float(np.interp(coldness, (0.3, 0.9), MEMORY_SIZES)))
        if size != self._memory.size:
            self._memory = Memory(self.relaxation.master.restriction, size)

    def _step_back(self, first_reach: float) -> None:
        """Too many walks undercut the trial prices. At first, none are known to be safe."""
        excess = self._temperature - 2 * min(first_reach, 0.0)
        self._safe[: self.graph.turbine_count] -= excess / self.graph.max_ring_size
        self._trial = self._safe + 0.4 * (self._trial - self._safe)
        self._stride = next_stride(self._stride, False)
        self._temperature = max(COLDEST, self._temperature * COOLING[1])

    def _labelling(self) -> Labelling:
        prices = self.relaxation.prices(self._trial)
        labelling = Labelling(self.scenarios, prices, not self.graph.is_complete, self.monitor)
        self.work_s += labelling.work_s
        return labelling

    def _diagram(self, labelling: Labelling) -> Diagram:
        width, kept = (steps * self.graph.turbine_count for steps in STEPS_PER_TURBINE)
        walks = Walks(labelling, self._memory, REACH * self._temperature, width)
        self.work_s += SECONDS_PER_WALK_STEP * sum(len(steps.costs) for steps in walks.layers)
        return Diagram(walks, kept * self.graph.max_ring_size)

    def _lifts(self, diagram: Diagram) -> np.ndarray:
        """Per node, a change of its price after which no ring undercuts the prices.

        A turbine takes its share of what its cheapest walk has to spare, or lacks. A short walk
        that lacks something needs larger shares, so they grow. No walk gains more than the reach.
        """
        graph, count = self.graph, self.graph.turbine_count
        longest, shortest = graph.max_ring_size, graph.min_ring_size
        lifts, size = np.zeros(graph.problem.site.node_count), longest
        spare = diagram.least_through(np.zeros(len(diagram.heads)))[:count]
        while True:
            shares = np.where(spare < 0, spare / size, spare / longest)
            lifts[:count] = np.minimum(lifts[:count] + shares, diagram.reach / longest)
            if size == shortest:
                return lifts
            spare = diagram.least_through(-lifts[diagram.heads])[:count]
            size = max(shortest, size // 2) if spare.min() < -1e-3 else shortest

    def _climb(self, diagram: Diagram, lifts: np.ndarray) -> tuple[float, np.ndarray]:
        """Find new trial prices. Returns their dual value, and the flow per move."""
        temperature, slope = self._temperature, self.relaxation.slope(self._safe, self._stride)
        moves, rows, values = self.relaxation.coefficients(diagram)
        weights = exponential((lifts[diagram.heads][diagram.moves] - diagram.costs) / temperature)

        def flows_at(change: np.ndarray) -> tuple[float, np.ndarray]:
            self.monitor.check()
            gains = np.bincount(moves, values * change[rows], len(diagram.heads))
            return diagram.flows(weights, exponential(gains / temperature))

        def measure(change: np.ndarray) -> tuple[float, np.ndarray]:
            total, flows = flows_at(change)
            return total, np.bincount(rows, values * flows[moves], len(change))

        change = climb(measure, slope, temperature, CALLS)
        self._trial = self._safe + change
        call_s = SECONDS_PER_CALL + SECONDS_PER_LAYER * self.graph.max_ring_size
        self.work_s += CALLS * (call_s + SECONDS_PER_STEP * (len(weights) + len(rows)))
        with np.errstate(all="ignore"):
            return float((slope.sides * self._trial).sum()), flows_at(change)[1]

    def _cut(self, diagram: Diagram, flows: np.ndarray) -> None:
        """Swap the idle cuts for broken ones."""
        count, first = self.graph.turbine_count, self.relaxation.first_cut
        links = (diagram.tails < count) & (diagram.heads < count)
        pairs = diagram.tails[links] * count + diagram.heads[links]
        joined = np.bincount(pairs, flows[links], count**2).reshape(count, count)
        new = capacity_sets(self.graph, joined + joined.T, 10 + count // 4)
        self.work_s += SECONDS_PER_CUT_PAIR * count**2
        kept = np.maximum(self._safe, self._trial)[first:] > 1e-9
        self.relaxation.change_cuts(kept, new)
        self._safe, self._trial = (
            np.concatenate([point[:first], point[first:][kept], np.zeros(new.shape[1])])
            for point in (self._safe, self._trial)
        )
