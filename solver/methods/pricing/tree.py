"""Branch, cut and price, lowest bound first. Feeders count at their least length."""

from __future__ import annotations

import heapq
import itertools
import math
import os
from collections.abc import Iterator, Sequence

import numpy as np

from ...engines.linear import LinearProgram
from ...monitor import Monitor
from ...network import Ring
from .branching import choose_branches, is_whole
from .cuts import capacity_cuts, clique_cuts, edge_use, triple_cuts
from .generation import Generation
from .graph import Graph
from .master import Master, Mix
from .restriction import Restriction
from .rows import Rows

PROOF_TOLERANCE = 2e-7
ROOT_ROUNDS, BRANCH_ROUNDS = 60, int(os.environ.get("BR", 3))
ROOT_STALL, BRANCH_STALL = (
    float(os.environ.get("RS", 0.02)),
    float(os.environ.get("BS", 0.05)),
)  # the share of the gap that a round of cuts must close
IDLE_SOLVES = int(os.environ.get("IDLE", 25))


class Tree:
    """`steps` does the work; `lower_bound` is proven at every moment in between."""

    def __init__(self, graph: Graph, program: LinearProgram, monitor: Monitor) -> None:
        self.graph, self.monitor = graph, monitor
        self._dearest = graph.dearest_layout()
        self.master = Master(graph, program, 10 + 3 * graph.dearest_cable())
        self.generation = Generation(self.master, monitor)
        self.best_rings: list[Ring] | None = None  # the cheapest that the tree itself found
        self.branch_count = 0
        self._cutoff = self._dearest
        self._open: list[tuple[float, int, Restriction]] = []
        self._order = itertools.count()
        self._current_bound = -math.inf
        self._closed_bound = math.inf

    @property
    def lower_bound(self) -> float:
        """In currency; inf once it is proven that no layout exists."""
        bound = min(self._current_bound, self._closed_bound, *(node[0] for node in self._open[:1]))
        if bound >= self._dearest * (1 - PROOF_TOLERANCE):
            return math.inf
        return bound * self.graph.cost_unit

    def offer(self, rings: Sequence[Ring]) -> None:
        """Learn of a whole valid layout: no branch dearer than it needs a look."""
        priced = self.graph.from_nodes(rings)
        self.master.add_rings(priced)
        if len(priced) == len(rings):
            self._cutoff = min(self._cutoff, float(priced.costs.sum()) * (1 - PROOF_TOLERANCE))

    def steps(self) -> Iterator[np.ndarray | None]:
        """Yields after each piece of work, with the use of each edge where a mix is at hand."""
        generation = self.generation
        guess = generation.guessed_duals()
        self._raise_bound(generation.certify(self.master.prices(guess), 0))
        yield None
        yield from self._solve_branch(guess)
        while self._open:
            self._current_bound, _, restriction = heapq.heappop(self._open)
            if self._current_bound < self._cutoff:
                self.master.restrict(restriction)
                yield from self._solve_branch(None)
            else:
                self._close()

    def _solve_branch(self, guess: np.ndarray | None) -> Iterator[np.ndarray | None]:
        self.branch_count += 1
        is_root = guess is not None
        most_rounds = ROOT_ROUNDS if is_root else BRANCH_ROUNDS
        objectives: list[float] = []
        while True:
            mix, bound = self.generation.converge(True, self._cutoff, guess)
            guess = None
            self._raise_bound(bound)
            use = edge_use(self.graph, mix.rings, mix.shares)
            if os.environ.get("V") and is_root:
                print(
                    f"{self.monitor.elapsed_s:.2f} lp {mix.objective * self.graph.cost_unit / 1e6:.3f} lb {self.lower_bound / 1e6:.3f} rows {len(self.master.rows)}",
                    self.generation.stats,
                )
            yield use
            if self._current_bound >= self._cutoff:
                break
            if mix.needs_stand_ins and self.master.stand_in_cost < 8 * self._dearest:
                self.master.raise_stand_in_cost()
                continue
            if mix.objective >= self._cutoff:  # pricing cannot prove it, but nothing more will
                break
            objectives.append(mix.objective)
            whole = is_whole(use)
            if whole or (len(objectives) <= most_rounds and not self._stalled(objectives, is_root)):
                cuts = self._find_cuts(mix)
                if len(cuts):
                    self.master.add_cuts(cuts, IDLE_SOLVES)
                    continue
            if whole:
                self.best_rings = self.graph.to_nodes(mix.rings)
                self.offer(self.best_rings)
            else:
                for branch in choose_branches(self.master, mix, use, self._cutoff, self.monitor):
                    heapq.heappush(self._open, (self._current_bound, next(self._order), branch))
                self._current_bound = math.inf
            break
        self._close()
        yield None

    def _stalled(self, objectives: list[float], is_root: bool) -> bool:
        span = 3 if is_root else 1
        if len(objectives) <= span:
            return False
        gap = min(self._cutoff - objectives[-1], 0.02 * objectives[-1])
        gain = (objectives[-1] - objectives[-1 - span]) / span
        return gain < (ROOT_STALL if is_root else BRANCH_STALL) * gap

    def _find_cuts(self, mix: Mix) -> Rows:
        graph, most = self.graph, 10 + self.graph.turbine_count // 5
        cuts = [
            capacity_cuts(graph, mix.rings, mix.shares, most),
            clique_cuts(graph, mix.rings, mix.shares, 2 * most),
        ]
        if (
            sum(map(len, cuts)) < most
            and self.generation.can_be_exact
            and not os.environ.get("NOSR")
        ):
            cuts.append(triple_cuts(graph, mix.rings, mix.shares, most))
        return Rows.join(cuts)

    def _raise_bound(self, bound: float) -> None:
        self._current_bound = max(self._current_bound, bound)

    def _close(self) -> None:
        self._closed_bound = min(self._closed_bound, self._current_bound)
        self._current_bound = math.inf
