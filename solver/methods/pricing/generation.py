"""Column generation: adds rings to the master until none would lower it, and proves a bound.

Where pricing is dear, it runs at steady prices from a climb, which need few rounds. Simplex duals
need many, but they alone end at the master's exact optimum.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

from ...monitor import Monitor
from .ascent.ascent import Ascent
from .ascent.climber import ERROR_PER_CLIMB, Climber
from .ascent.guess import guessed_prices
from .master import Master, Mix
from .paths.intake import Intake
from .paths.pricer import Pricer
from .prices import Prices

# Turbines times the square of their most on a ring. Below this, simplex alone is quicker.
SMALL_FARM = 3_000
LARGE_FARM = 300  # turbines; above this, the simplex method is too slow even for branches
QUICK_PROOF_S = 0.1  # of counted work; below this, branches are left to the simplex method
MOST_SOUNDINGS = 5


class Generation:
    def __init__(self, master: Master, monitor: Monitor) -> None:
        self.master, self.monitor, graph = master, monitor, master.graph
        self.pricer = Pricer(graph, monitor)
        self.intake = Intake(master, self.pricer)
        self.climber = Climber(master, self.pricer, self.intake, monitor)
        self.was_hasty = False
        self._is_small = graph.turbine_count * graph.max_ring_size**2 < SMALL_FARM

    @property
    def work_s(self) -> float:
        """Counted, not timed."""
        return self.pricer.work_s + self.master.program.work_s

    def start(self) -> Iterator[float]:
        """Give the master its first rings, cuts and centre. Yields proven bounds."""
        self.master.program.centre[: self.master.graph.turbine_count] = guessed_prices(
            self.master.graph
        )
        if not self._is_small:
            ascent = Ascent(self.master, self.pricer.scenarios, self.monitor)
            for bound in ascent.rounds():
                self.pricer.work_s = ascent.work_s
                yield float(bound)
        for reach in (0.1, 0.2, 0.4):
            self.intake.take(
                self.pricer.search(self.climber.labelling(reach), self.pricer.beams[0])
            )
            self.intake.sketch_wanted()

    def converge(self, cutoff: float, in_haste: bool) -> Iterator[tuple[Mix, float]]:
        """Yield a mix and a proven bound after each round. The last mix is the best.

        `in_haste`, that may be the rough mix of a climb, with no new bound. `was_hasty` says so.
        """
        self.was_hasty = False
        is_dear = (
            self.pricer.proof_s > QUICK_PROOF_S or self.master.graph.turbine_count > LARGE_FARM
        )
        may_climb = is_dear or (in_haste and not self._is_small)
        if may_climb and (yield from self.climber.converge(cutoff, in_haste)):
            self.was_hasty = in_haste
        else:
            yield from self._by_simplex(cutoff)

    def sound(self) -> Mix:
        """A quick mix, from a few narrow searches over the edges alone. It proves nothing."""
        master, reach = self.master, self.climber.reach
        self.was_hasty = not self._is_small
        for rounds in range(1, MOST_SOUNDINGS + 1):
            mix, error = (
                self.climber.climb() if self.was_hasty else (master.solve(self.monitor), 0.0)
            )
            prices = master.prices(mix.duals).lowered(-reach / self.master.graph.max_ring_size)
            priced = self.pricer.search(
                self.pricer.labelling(prices, all_pairs=False), self.pricer.beams[0]
            )
            self.intake.take(priced)
            is_even = error < ERROR_PER_CLIMB * (rounds + 1)
            if priced.reduced_costs.min(initial=0) > -3 * reach and is_even:
                break
        return mix

    def _by_simplex(self, cutoff: float) -> Iterator[tuple[Mix, float]]:
        master = self.master
        while True:
            self.intake.sketch_wanted()
            mix = master.solve(self.monitor)
            # To rule a branch out, lower prices are enough, and far fewer rings undercut them.
            surplus = max(0.0, mix.objective - cutoff - 1e-3)
            bound, added = self._price(
                master.prices(mix.duals).lowered(surplus / self.master.graph.turbine_count)
            )
            if not added and not mix.needs_stand_ins:
                master.program.centre = mix.duals.copy()
            yield mix, bound
            if bound >= cutoff or not added:
                return

    def _price(self, prices: Prices) -> tuple[float, int]:
        """Widen the search until it finds rings or is exact. Returns a bound and a count."""
        widths = self.pricer.beams
        if not self.master.graph.is_complete:
            # The edges alone are quicker to search, though that proves nothing.
            labelling = self.pricer.labelling(prices, all_pairs=False)
            if added := self.intake.take(self.pricer.search(labelling, widths[0])):
                return -math.inf, added
            widths = widths[1:]
        labelling = self.pricer.labelling(prices)
        for width in widths:
            priced = self.pricer.search(labelling, width)
            if (added := self.intake.take(priced)) or priced.is_exact:
                return priced.bound, added
        if self.pricer.is_proof_due(labelling, may_wait=False):
            priced = self.pricer.prove(labelling)
        return priced.bound, self.intake.take(priced)
