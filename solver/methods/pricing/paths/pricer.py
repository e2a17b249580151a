"""Runs the searches, counts their work, and says when an exact one, a *proof*, is worth it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....monitor import Monitor
from ..graph import Graph
from ..prices import UNREACHABLE, Prices
from ..scenarios import Scenarios
from .labels import Labelling, Priced

BEAM_PATHS_PER_TURBINE = (12, 100)  # narrow and wide
MOST_PATHS = 30_000_000  # ends a proof whose work was far underestimated
# All seconds are counted work.
DEAR_PROOF_S = 1.0  # above this, a branch is cut before it is proven
TIGHT_PROOF_S = 0.25  # above this, more scenarios pay
TIGHT_SHORTFALL, FEW_SCENARIOS = 0.0004, 12
LONGEST_PROOF_S, LONGEST_PROOF_SHARE = 4.0, 0.15  # or this share of all the work before it
LAST_PROOFS = 1.5  # with less time left than for so many, a proof may not wait
REHEARSED_PROOF_S, REHEARSED_PATHS_PER_S = 0.4, 50_000  # per second of the proof


def tightened(scenarios: Scenarios) -> Scenarios:
    """Others that undercut real rings by less, unless these are many already."""
    if scenarios.per_km.shape[1] > FEW_SCENARIOS:
        return scenarios
    return Scenarios(scenarios.graph, shortfall=TIGHT_SHORTFALL)


class Pricer:
    """`work_s` is counted, not timed. The caller adds its own, as proofs are paced by all of it."""

    def __init__(self, graph: Graph, monitor: Monitor) -> None:
        self.scenarios, self._monitor = Scenarios(graph), monitor
        self.beams = [paths * graph.turbine_count for paths in BEAM_PATHS_PER_TURBINE]
        self.work_s = 0.0
        self.proof_s = 0.0  # what the next would take
        self._last_proof_s = self._proven_at_s = 0.0
        self._is_tight = False

    @property
    def longest_proof_s(self) -> float:
        return max(LONGEST_PROOF_S, LONGEST_PROOF_SHARE * self.work_s)

    @property
    def is_late(self) -> bool:
        """Whether the time limit is so near that what is not proven now will never be."""
        monitor, proof_s = self._monitor, min(self.proof_s, self.longest_proof_s)
        return monitor.remaining_s * self.work_s < LAST_PROOFS * proof_s * monitor.elapsed_s

    def labelling(self, prices: Prices, all_pairs: bool = True) -> Labelling:
        if self.proof_s > TIGHT_PROOF_S and not self._is_tight:
            self.scenarios, self._is_tight = tightened(self.scenarios), True
        all_pairs = all_pairs and not self.scenarios.graph.is_complete
        labelling = Labelling(self.scenarios, prices, all_pairs, self._monitor)
        labelling.beware(min(self.proof_s, self.longest_proof_s) / 2)
        self.work_s += labelling.work_s
        return labelling

    def search(self, labelling: Labelling, width: int) -> Priced:
        before_s = labelling.work_s
        priced = labelling.search_beam(width)
        self.work_s += labelling.work_s - before_s
        return priced

    def is_proof_due(self, labelling: Labelling, may_wait: bool) -> bool:
        """Proofs that may wait take a third of the work, or come as they grow dearer."""
        before_s = labelling.work_s
        self.proof_s = labelling.estimate_work_s()
        if labelling.beware(self.proof_s):
            self.proof_s = labelling.estimate_work_s()
        self.work_s += labelling.work_s - before_s
        has_grown = self.proof_s > 3 * self._last_proof_s
        is_due = has_grown or self.work_s - self._proven_at_s > 2 * self.proof_s
        # Without triples, nothing can make it shorter.
        patience = 1.5 if len(labelling.prices.triples.prices) else 5
        return self.proof_s < patience * self.longest_proof_s and (is_due or not may_wait)

    def rehearse(self, prices: Prices, edge_use: np.ndarray) -> Priced | None:
        """Before a dear proof, search the links in use, where most missed rings lie.

        The result's bound holds for those links only.
        """
        if self.proof_s < REHEARSED_PROOF_S:
            return None
        graph = self.scenarios.graph
        is_idle = np.append((edge_use == 0) & ~graph.is_feeder, True)
        tolls = replace(prices.tolls, edges=np.where(is_idle, UNREACHABLE, prices.tolls.edges))
        labelling = self.labelling(replace(prices, tolls=tolls), all_pairs=False)
        width = int(REHEARSED_PATHS_PER_S * self.proof_s / graph.max_ring_size)
        return self.search(labelling, width)

    def prove(self, labelling: Labelling) -> Priced:
        before_s = labelling.work_s
        priced = labelling.search_all(MOST_PATHS)
        self._last_proof_s = self.proof_s = labelling.work_s - before_s
        self.work_s += self.proof_s
        self._proven_at_s = self.work_s
        return priced
