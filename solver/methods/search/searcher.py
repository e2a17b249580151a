"""Runs the annealer in bursts, and hands what it finds to the independent check."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...assessment.costs import choose_types
from ...geometry.routing import Router
from ...monitor import Monitor
from ...network import Network, Ring
from ...problem import Pair, Problem
from ..best_layout import BestLayout
from .annealing import Annealer
from .savings import savings_rings
from .space import SearchSpace

COLD_LINKS = 0.01  # the last temperature of every burst
MOVES_PER_CHECK = 10


class Searcher:
    """Bursts are counted in moves, never in seconds, so the same calls give the same layouts.

    Every method raises StoppedError when the monitor expires.
    """

    def __init__(self, problem: Problem, network: Network, seed: int, monitor: Monitor) -> None:
        self.problem, self.network, self.monitor = problem, network, monitor
        self.best = BestLayout(problem, network, monitor)
        self.rings: list[Ring] | None = None  # those of the best layout
        self.space = SearchSpace(problem, network)
        start = [cable.pair for cable in problem.start]
        self.annealer = Annealer(
            self.space, Router(problem, network), savings_rings(self.space, start), seed
        )

    def find_first(self, most_moves: int) -> None:
        """Mend the starting rings until they are valid."""
        annealer = self.annealer
        last_move = annealer.moves_made + most_moves
        self.submit()
        while self.rings is None and annealer.moves_made < last_move:
            self.monitor.check()
            annealer.run(MOVES_PER_CHECK, 0.1)
            self.submit()

    def burst(self, move_count: int, heat_links: float) -> None:
        """Cool from `heat_links`, starting where the annealer stands."""
        step_count = max(1, move_count // MOVES_PER_CHECK)
        for step in range(step_count):
            self.monitor.check()
            temperature = heat_links * (COLD_LINKS / heat_links) ** (step / step_count)
            self.annealer.run(MOVES_PER_CHECK, temperature)
        self.submit()

    def go_to(self, pairs: Iterable[Pair]) -> None:
        """Stand at rings that use as many of these cables as fit, the first ones foremost."""
        self.annealer.restart(savings_rings(self.space, pairs))

    def submit(self) -> None:
        """Lay, check and price the annealer's best, if it may be the cheapest yet."""
        annealer = self.annealer
        if annealer.best_rings is not None and annealer.best_cost < self.best.cost * (1 - 1e-9):
            self.offer(annealer.best_rings)
        annealer.best_rings, annealer.best_cost = None, math.inf

    def offer(self, rings: Sequence[Ring]) -> None:
        cost_before = self.best.cost
        edges = [edge for ring in rings for edge in self.network.ring_edges(ring)]
        if self.best.offer(edges) < cost_before:
            self.rings = list(rings)
