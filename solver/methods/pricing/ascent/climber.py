"""Rounds of pricing at the steady prices of a climb, with a proof whenever one is due."""

from __future__ import annotations

import math
from collections.abc import Generator

import numpy as np

from ....monitor import Monitor
from ..cuts import LONG_RING
from ..master import Master, Mix
from ..paths.intake import Intake
from ..paths.labels import Labelling
from ..paths.pricer import DEAR_PROOF_S, Pricer
from ..prices import Prices
from .climbing import next_stride

TEMPERATURES = (0.01, 0.003)  # of the first climb and of the later ones
REACH = 8  # in temperatures: rings that near to undercutting the prices join the master too
LEEWAY_STEP, MOST_LEEWAY = 0.02, 0.5  # the step is per doubling of a proof's work
MOST_OVERRUN = 3  # a proof that is too long by less costs less than leeway to shorten it
MOST_CLIMBS = 16
ERROR_PER_CLIMB = 0.03  # in how often a turbine is served; each further climb forgives that much
ACCEPTED_LOSS = 0.25  # of a proof against its prices' value, in temperatures per turbine
GROWTH_PER_RING_TURBINE = 0.125  # the least factor by which a round of triples lengthens a proof
PROOF_PAUSE = 3  # in proofs' work, while cuts that leave proofs as they are go in


class Climber:
    def __init__(self, master: Master, pricer: Pricer, intake: Intake, monitor: Monitor) -> None:
        self.master, self.pricer, self.intake, self._monitor = master, pricer, intake, monitor
        self._temperature, self._stride = TEMPERATURES[0], 1.0
        self._leeway = 0.0  # that climbs give the triples, so that their prices stay low
        self._pause_end_s = 0.0

    @property
    def reach(self) -> float:
        return REACH * self._temperature

    @property
    def bears_more_triples(self) -> bool:
        growth = max(1.0, GROWTH_PER_RING_TURBINE * self.master.graph.max_ring_size)
        is_bearable = growth * self.pricer.proof_s < self.pricer.longest_proof_s
        return is_bearable and self._leeway < MOST_LEEWAY / 3

    def converge(self, cutoff: float, in_haste: bool) -> Generator[tuple[Mix, float], None, bool]:
        """Yields as `Generation.converge` does. Returns whether no simplex rounds need follow."""
        # Heat costs a proof both paths and bound, so few and dear rounds cool faster.
        is_slow = (
            self.master.graph.max_ring_size >= LONG_RING and self.pricer.proof_s > DEAR_PROOF_S / 2
        )
        cooling = 0.6 if is_slow else 0.9
        self._temperature = max(TEMPERATURES[1], cooling * self._temperature)
        pricer, reach, proofs = self.pricer, self.reach, 0
        for climbs in range(1, MOST_CLIMBS + 1):
            mix, error = self.climb()
            labelling = self.labelling(reach)
            priced = pricer.search(labelling, pricer.beams[0])
            went_well = bool(priced.reduced_costs.min(initial=0) > -3 * reach)
            self._stride = next_stride(self._stride, went_well)
            is_settled = went_well and error < ERROR_PER_CLIMB * (climbs + 1)
            may_wait = in_haste and mix.objective < cutoff and not proofs and not pricer.is_late
            if is_settled and priced.is_exact:
                pricer.proof_s = min(pricer.proof_s, labelling.work_s)
            elif may_wait and not self.bears_more_triples and pricer.work_s < self._pause_end_s:
                pass  # even to estimate a proof is dear
            elif is_settled and self._is_proof_due(labelling, may_wait):
                if climbs < MOST_CLIMBS - 2 and self._misses_rings(labelling.prices, mix, reach):
                    is_settled = False
                else:
                    if pricer.proof_s > DEAR_PROOF_S:
                        yield mix, priced.bound  # the search gets new jobs first
                    priced, proofs = pricer.prove(labelling), proofs + 1
                    self._leeway *= 0.7
                    self._pause_end_s = pricer.work_s + PROOF_PAUSE * pricer.proof_s
                    # Where the beams had missed much, the next proof will be far better.
                    loss = (mix.objective - priced.bound) / self.master.graph.turbine_count
                    is_settled = proofs > 1 or loss < ACCEPTED_LOSS * self._temperature
            elif is_settled and climbs < MOST_CLIMBS - 4:
                is_settled = not self._ease_proof(labelling.prices)
            self.intake.take(priced)
            yield mix, priced.bound
            if priced.bound >= cutoff:
                return True
            if is_settled:
                break
        if not is_settled or mix.objective >= cutoff:
            return False
        # A rough mix will do to split a branch by, but not to end one.
        is_split = ((abs(mix.edge_use - 0.5) < 0.35) & ~self.master.restriction.forced[:-1]).any()
        return in_haste or bool(is_split)

    def _is_proof_due(self, labelling: Labelling, may_wait: bool) -> bool:
        pricer = self.pricer
        if pricer.is_proof_due(labelling, may_wait):
            return True
        return not may_wait and pricer.proof_s < MOST_OVERRUN * pricer.longest_proof_s

    def climb(self) -> tuple[Mix, float]:
        """The mix at the new centre, and the mean error in how often it serves a turbine."""
        self.intake.sketch_wanted()
        master, count, size = (
            self.master,
            self.master.graph.turbine_count,
            self.master.graph.max_ring_size,
        )
        sets = master.rows.sets[:count]
        leeway = self._leeway * master.rows.turbine_weights.any(axis=0)
        mix = master.mix_of(
            master.program.climb(sets, leeway, size, self._temperature, self._stride, self._monitor)
        )
        return mix.evened(), float(np.abs(mix.served - 1).mean())

    def _misses_rings(self, prices: Prices, mix: Mix, reach: float) -> bool:
        """Whether a rehearsal of the proof finds rings that would spoil it. They are added."""
        priced = self.pricer.rehearse(prices, mix.edge_use)
        if priced is None:
            return False
        self.intake.take(priced)
        return bool(priced.reduced_costs.min(initial=0) < -1.5 * reach)

    def _ease_proof(self, prices: Prices) -> bool:
        """Where triples make a proof too dear, give them more leeway. Returns whether it did."""
        longest_s = MOST_OVERRUN * self.pricer.longest_proof_s
        doublings = math.log2(max(self.pricer.proof_s, 1e-9) / longest_s)
        if doublings < 0 or not len(prices.triples.prices) or self._leeway >= MOST_LEEWAY:
            return False
        self._leeway += LEEWAY_STEP * (doublings + 0.5)
        return True

    def labelling(self, reach: float) -> Labelling:
        """At the centre, with a full ring's price raised by `reach`."""
        prices = self.master.prices(self.master.program.centre)
        return self.pricer.labelling(prices.lowered(-reach / self.master.graph.max_ring_size))
