"""The search for layouts, begun anew on a wider network without losing its best layout."""

from __future__ import annotations

import random
from dataclasses import replace
from functools import partial

import numpy as np

from ...candidates.widening import Candidates
from ...layout import Layout
from ...monitor import Monitor
from ...network import Network, Ring
from ...problem import Pair
from ..best_layout import BestLayout
from ..search.lanes import Lanes
from ..search.searcher import Searcher
from .graph import has_ring
from .master import Mix

S_PER_TURBINE_BETWEEN_STARTS = 0.04  # at least, as a start takes a while
SHARE_OF_WORK_BETWEEN_STARTS = 0.5  # of all that went before
# Without a layout after so much work, the candidates widen all round.
STUCK_S_PER_TURBINE, STUCK_SHARE_OF_WORK = 0.02, 2.0


class WideningSearch:
    """`searcher` may lag behind the candidates."""

    def __init__(self, candidates: Candidates, seed: int, lanes: Lanes, monitor: Monitor) -> None:
        self.candidates, self._seed, self.lanes, self._monitor = candidates, seed, lanes, monitor
        self.searcher = Searcher(candidates.problem, candidates.network, seed, lanes, monitor)
        self._earlier = self.searcher.best
        self._earlier_work_s = 0.0
        self._can_widen = True

    @property
    def best(self) -> BestLayout:
        return min(self.searcher.best, self._earlier, key=lambda best: best.rank)

    @property
    def cost(self) -> float:
        return self.best.cost

    @property
    def layout(self) -> Layout | None:
        return self.best.layout

    def widen_if_stuck(self) -> None:
        is_stuck = self.layout is None and (
            self.searcher.is_stale or self._has_worked(STUCK_S_PER_TURBINE, STUCK_SHARE_OF_WORK)
        )
        if is_stuck and self._can_widen:
            self._can_widen = self.candidates.widen_all_round()
            self._catch_up()

    def offer(self, rings: list[Ring]) -> None:
        """Take up a layout of the candidates."""
        if not self._knows(rings):
            self._catch_up()
        self.searcher.offer(rings)

    def follow(self, mix: Mix) -> None:
        """Start jobs from this mix, and catch up if it uses candidates that the search lacks."""
        is_due = self._has_worked(S_PER_TURBINE_BETWEEN_STARTS, SHARE_OF_WORK_BETWEEN_STARTS)
        if is_due and self.searcher.network is not self.candidates.network:
            rings = mix.graph.to_nodes(mix.rings)
            if not self._knows([ring for ring in rings if has_ring(self.candidates.network, ring)]):
                self._catch_up()
        self.searcher.plans.hint = partial(promising_cables, mix, self.searcher.network)

    def _catch_up(self) -> None:
        """Go on with all of the candidates."""
        old, problem = self.searcher, self.candidates.problem
        if old.network is self.candidates.network:
            return
        old.finish(out_of_time=False)
        self._earlier = self.best
        self._earlier_work_s += old.work_s
        if self.layout is not None:
            problem = replace(problem, start=self.layout.cables)
        self._seed += 1
        self.searcher = Searcher(
            problem, self.candidates.network, self._seed, self.lanes, self._monitor
        )
        if old.best_rings and self._knows(old.best_rings):
            self.searcher.offer(old.best_rings)
        self.searcher.start()

    def _has_worked(self, s_per_turbine: float, share: float) -> bool:
        least_s = s_per_turbine * self.searcher.turbine_count
        return self.searcher.work_s >= max(least_s, share * self._earlier_work_s)

    def _knows(self, rings: list[Ring]) -> bool:
        return all(has_ring(self.searcher.network, ring) for ring in rings)


def promising_cables(mix: Mix, network: Network, rng: random.Random) -> tuple[list[Pair], int]:
    """The cables of some rings that fit together, then the links that the mix uses most.

    Only those that `network` has are given. With them comes the mix's number of rings.
    """
    graph = mix.graph
    appeal = mix.shares * np.array([rng.uniform(0.5, 1.0) for _ in mix.shares])
    served = np.zeros(graph.turbine_count + 1, dtype=bool)
    banned = np.zeros(graph.edge_count + 1, dtype=bool)
    chosen: list[int] = []
    for ring in np.argsort(-appeal, kind="stable"):
        turbines, edges = mix.rings.turbines[ring], mix.rings.edges[ring]
        if not served[turbines].any() and not banned[edges].any():
            served[turbines[turbines != graph.no_turbine]] = True
            banned |= graph.conflicting(edges)
            chosen += edges[edges != graph.no_edge].tolist()
    use = np.where(graph.is_feeder, 0.0, mix.edge_use)
    chosen += np.argsort(-use, kind="stable")[: (use > 0.1).sum()].tolist()
    pairs = [(low, high) for low, high in graph.network.ends[chosen].tolist()]
    return [pair for pair in pairs if pair in network.edge_of], round(float(mix.shares.sum()))
