"""Column generation: adds rings to the master until none would lower it, and proves a bound.

Where pricing is dear, it runs at steady prices from a climb, which need few rounds. Simplex duals
need many, but they alone end at the master's exact optimum.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from ...monitor import Monitor
from ...network import Ring, ring_pairs
from .ascent.ascent import Ascent
from .ascent.climbing import next_stride
from .ascent.guess import guessed_prices
from .cuts import LONG_RING, edge_use
from .graph import Graph
from .master import Master, Mix
from .paths.intake import choose_rings
from .paths.labels import Labelling, Priced
from .paths.pricer import Pricer
from .prices import Prices
from .scenarios import Scenarios

# Turbines times the square of their most on a ring. Below this, simplex alone is quicker.
SMALL_FARM = 3_000
LARGE_FARM = 300  # turbines; above this, the simplex method is too slow even for branches
BEAM_PATHS_PER_TURBINE = (12, 100)
TEMPERATURES = (0.01, 0.003)  # of the first climb and of the later ones
REACH = 8  # in temperatures: rings that near to undercutting the prices join the master too
LEEWAY_STEP, MOST_LEEWAY = 0.02, 0.5  # the step is per doubling of a proof's work
MOST_OVERRUN = 3  # a proof that is too long by less costs less than leeway to shorten it
MOST_CLIMBS, MOST_SOUNDINGS = 16, 5
ACCEPTED_LOSS = 0.25  # of a proof against its prices' value, in temperatures per turbine
QUICK_PROOF_S = 0.1  # of counted work; below this, branches are left to the simplex method
GROWTH_PER_RING_TURBINE = 0.125  # the least factor by which a round of triples lengthens a proof
PROOF_PAUSE = 3  # in proofs' work, while cuts that leave proofs as they are go in
DEAR_PROOF_S = 1.0  # above this, a branch is cut before it is proven
MOST_PATHS = 30_000_000  # ends a proof whose work was far underestimated
SECONDS_PER_EDGE = 5e-6
EVENINGS = 8


def _served(mix: Mix) -> np.ndarray:
    """How often the mix serves each turbine."""
    graph, turbines = mix.graph, mix.rings.turbines
    shares = mix.shares.repeat(graph.max_ring_size)
    return np.bincount(turbines.ravel(), shares, graph.turbine_count)[: graph.turbine_count]


def _evened(mix: Mix) -> Mix:
    """With each turbine served more nearly once. Else cuts seem broken or met that are not."""
    turbines = mix.rings.turbines
    sizes = (turbines != mix.graph.no_turbine).sum(axis=1)
    for _ in range(EVENINGS):
        excess = np.append(np.log(np.maximum(_served(mix), 0.1)), 0.0)
        mix = replace(mix, shares=mix.shares * np.exp(-excess[turbines].sum(axis=1) / sizes))
    return mix


class Generation:
    def __init__(self, master: Master, monitor: Monitor) -> None:
        self.master, self.graph, self.monitor = master, master.graph, monitor
        self.pricer = Pricer(self.graph, monitor)
        self.beams = [paths * self.graph.turbine_count for paths in BEAM_PATHS_PER_TURBINE]
        self.was_hasty = False
        self._is_small = self.graph.turbine_count * self.graph.max_ring_size**2 < SMALL_FARM
        self._temperature, self._stride = TEMPERATURES[0], 1.0
        self._leeway = 0.0  # that climbs give the triples, so that their prices stay low
        self._pause_end_s = 0.0
        self._wanted: list[Ring] = []  # they take missing pairs and would lower the master

    @property
    def work_s(self) -> float:
        """Counted, not timed."""
        return self.pricer.work_s + self.master.program.work_s

    @property
    def can_be_exact(self) -> bool:
        """Whether proofs can bear more triples."""
        growth = max(1.0, GROWTH_PER_RING_TURBINE * self.graph.max_ring_size)
        is_bearable = growth * self.pricer.proof_s < self.pricer.longest_proof_s
        return is_bearable and self._leeway < MOST_LEEWAY / 3

    def move_to(self, graph: Graph) -> None:
        self.graph, self.pricer.scenarios = graph, Scenarios(graph, self.pricer.scenarios)
        self.master.move_to(graph)
        self.pricer.work_s += SECONDS_PER_EDGE * graph.edge_count

    def start(self) -> Iterator[float]:
        """Give the master its first rings, cuts and centre. Yields proven bounds."""
        self.master.program.centre[: self.graph.turbine_count] = guessed_prices(self.graph)
        if not self._is_small:
            ascent = Ascent(self.master, self.pricer.scenarios, self.monitor)
            for bound in ascent.rounds():
                self.pricer.work_s = ascent.work_s
                yield float(bound)
        for reach in (0.1, 0.2, 0.4):
            self._take(self.pricer.search(self._steady_labelling(reach), self.beams[0]))
            self._sketch_wanted()

    def converge(self, cutoff: float, in_haste: bool) -> Iterator[tuple[Mix, float]]:
        """Yield a mix and a proven bound after each round. The last mix is the best.

        `in_haste`, that may be the rough mix of a climb, with no new bound. `was_hasty` says so.
        """
        self.was_hasty = False
        is_dear = self.pricer.proof_s > QUICK_PROOF_S or self.graph.turbine_count > LARGE_FARM
        may_climb = is_dear or (in_haste and not self._is_small)
        if not (may_climb and (yield from self._by_climbs(cutoff, in_haste))):
            yield from self._by_simplex(cutoff)

    def sound(self) -> Mix:
        """A quick mix, from a few narrow searches over the edges alone. It proves nothing."""
        master, reach = self.master, REACH * self._temperature
        self.was_hasty = not self._is_small
        for rounds in range(1, MOST_SOUNDINGS + 1):
            mix, error = self._climb() if self.was_hasty else (master.solve(self.monitor), 0.0)
            prices = master.prices(mix.duals).lowered(-reach / self.graph.max_ring_size)
            priced = self.pricer.search(
                self.pricer.labelling(prices, all_pairs=False), self.beams[0]
            )
            self._take(priced)
            if priced.reduced_costs.min(initial=0) > -3 * reach and error < 0.03 * (rounds + 1):
                break
        return mix

    def _by_climbs(self, cutoff: float, in_haste: bool) -> Generator[tuple[Mix, float], None, bool]:
        """Returns whether that has done."""
        # Heat costs a proof both paths and bound, so few and dear rounds cool faster.
        is_slow = self.graph.max_ring_size >= LONG_RING and self.pricer.proof_s > DEAR_PROOF_S / 2
        cooling = 0.6 if is_slow else 0.9
        self._temperature = max(TEMPERATURES[1], cooling * self._temperature)
        pricer, reach, proofs = self.pricer, REACH * self._temperature, 0
        for climbs in range(1, MOST_CLIMBS + 1):
            mix, error = self._climb()
            labelling = self._steady_labelling(reach)
            priced = self.pricer.search(labelling, self.beams[0])
            went_well = bool(priced.reduced_costs.min(initial=0) > -3 * reach)
            self._stride = next_stride(self._stride, went_well)
            is_settled = went_well and error < 0.03 * (climbs + 1)
            may_wait = in_haste and mix.objective < cutoff and not proofs and not pricer.is_late
            if is_settled and priced.is_exact:
                pricer.proof_s = min(pricer.proof_s, labelling.work_s)
            elif may_wait and not self.can_be_exact and pricer.work_s < self._pause_end_s:
                pass  # even to estimate a proof is dear
            elif is_settled and self._is_proof_due(labelling, may_wait):
                if climbs < MOST_CLIMBS - 2 and self._misses_rings(labelling.prices, mix, reach):
                    is_settled = False
                else:
                    if pricer.proof_s > DEAR_PROOF_S:
                        yield mix, priced.bound  # the search gets new jobs first
                    priced, proofs = pricer.prove(labelling, MOST_PATHS), proofs + 1
                    self._leeway *= 0.7
                    self._pause_end_s = pricer.work_s + PROOF_PAUSE * pricer.proof_s
                    # Where the beams had missed much, the next proof will be far better.
                    loss = (mix.objective - priced.bound) / self.graph.turbine_count
                    is_settled = proofs > 1 or loss < ACCEPTED_LOSS * self._temperature
            elif is_settled and climbs < MOST_CLIMBS - 4:
                is_settled = not self._ease_proof(labelling.prices)
            self._take(priced)
            yield mix, priced.bound
            if priced.bound >= cutoff:
                return True
            if is_settled:
                break
        if not is_settled or mix.objective >= cutoff:
            return False
        self.was_hasty = in_haste
        # A rough mix will do to split a branch by, but not to end one.
        graph, restriction = mix.graph, self.master.restriction
        use = edge_use(graph, mix.rings, mix.shares)
        is_split = ((abs(use - 0.5) < 0.35) & ~restriction.forced[:-1]).any()
        return in_haste or bool(is_split)

    def _is_proof_due(self, labelling: Labelling, may_wait: bool) -> bool:
        pricer = self.pricer
        if pricer.is_proof_due(labelling, may_wait):
            return True
        return not may_wait and pricer.proof_s < MOST_OVERRUN * pricer.longest_proof_s

    def _climb(self) -> tuple[Mix, float]:
        """The mix at the new centre, and the mean error in how often it serves a turbine."""
        self._sketch_wanted()
        master, count, size = self.master, self.graph.turbine_count, self.graph.max_ring_size
        sets = master.rows.sets[:count]
        leeway = self._leeway * master.rows.turbine_weights.any(axis=0)
        mix = master.mix_of(
            master.program.climb(sets, leeway, size, self._temperature, self._stride, self.monitor)
        )
        error = float(np.abs(_served(mix) - 1).mean())
        return _evened(mix), error

    def _misses_rings(self, prices: Prices, mix: Mix, reach: float) -> bool:
        """Whether a rehearsal of the proof finds rings that would spoil it. They are added."""
        priced = self.pricer.rehearse(prices, edge_use(self.graph, mix.rings, mix.shares))
        if priced is None:
            return False
        self._take(priced)
        return bool(priced.reduced_costs.min(initial=0) < -1.5 * reach)

    def _ease_proof(self, prices: Prices) -> bool:
        """Where triples make a proof too dear, give them more leeway. Returns whether it did."""
        longest_s = MOST_OVERRUN * self.pricer.longest_proof_s
        doublings = math.log2(max(self.pricer.proof_s, 1e-9) / longest_s)
        if doublings < 0 or not len(prices.triples.prices) or self._leeway >= MOST_LEEWAY:
            return False
        self._leeway += LEEWAY_STEP * (doublings + 0.5)
        return True

    def _by_simplex(self, cutoff: float) -> Iterator[tuple[Mix, float]]:
        master = self.master
        while True:
            self._sketch_wanted()
            mix = master.solve(self.monitor)
            # To rule a branch out, lower prices are enough, and far fewer rings undercut them.
            surplus = max(0.0, mix.objective - cutoff - 1e-3)
            bound, added = self._price(
                master.prices(mix.duals).lowered(surplus / self.graph.turbine_count)
            )
            if not added and not mix.needs_stand_ins:
                master.program.centre = mix.duals.copy()
            yield mix, bound
            if bound >= cutoff or not added:
                return

    def _price(self, prices: Prices) -> tuple[float, int]:
        """Widen the search until it finds rings or is exact. Returns a bound and a count."""
        widths = self.beams
        if not self.graph.is_complete:
            # The edges alone are quicker to search, though that proves nothing.
            labelling = self.pricer.labelling(prices, all_pairs=False)
            if added := self._take(self.pricer.search(labelling, widths[0])):
                return -math.inf, added
            widths = widths[1:]
        labelling = self.pricer.labelling(prices)
        for width in widths:
            priced = self.pricer.search(labelling, width)
            if (added := self._take(priced)) or priced.is_exact:
                return priced.bound, added
        if self.pricer.is_proof_due(labelling, may_wait=False):
            priced = self.pricer.prove(labelling, MOST_PATHS)
        return priced.bound, self._take(priced)

    def _steady_labelling(self, reach: float) -> Labelling:
        """At the centre, with a full ring's price raised by `reach`."""
        prices = self.master.prices(self.master.program.centre)
        return self.pricer.labelling(prices.lowered(-reach / self.graph.max_ring_size))

    def _take(self, priced: Priced) -> int:
        """Add the best rings, now or once their missing pairs are sketched. Returns how many."""
        rings, self._wanted = choose_rings(self.graph, priced)
        return self.master.add_rings(rings) + len(self._wanted)

    def _sketch_wanted(self) -> None:
        graph, wanted, self._wanted = self.graph, self._wanted, []
        new = {pair for ring in wanted for pair in ring_pairs(ring) if graph.missing[pair]}
        if new and not graph.is_outgrown:  # else some may have been drawn meanwhile
            self.move_to(Graph(graph.candidates, graph.cost_unit, (*graph.sketches, *sorted(new))))
            self.master.add_rings(self.graph.from_nodes(wanted))
