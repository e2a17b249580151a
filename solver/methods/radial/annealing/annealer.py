"""Runs one job: cools its trees batch by batch, and keeps the best and the strings that it met."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from ....monitor import Monitor
from ....routing.masks import mask_of
from ..ac_limits import AcTrees, weight
from ..space import TreeSpace
from ..strings import String, string_of
from .charged_forest import ChargedForest
from .job import Found, Job
from .prices import CLOSING_RULES, RULES
from .proposals import Move, Proposal, Proposer

# Heats and steps are shares of what a typical link costs.
FINAL_HEAT = 0.025
COLLECTING_HEAT = 0.15  # below it, strings are worth keeping
FIRST_STEP, LAST_STEP = 0.05, 0.02  # of a string's own price
MOST_CLOSING_BATCHES = 40  # after the cooling, while a rule is still broken
PROPOSALS_PER_CHECK = 200


class Annealer:
    def __init__(self, space: TreeSpace, job: Job, ac: AcTrees | None, monitor: Monitor) -> None:
        self._space, self._job, self._ac, self._monitor = space, job, ac, monitor
        self._tariff = space.tariff(job.types)
        self._trees = ChargedForest(space, job, ac, monitor)
        self._best_cost = math.inf
        self._best_edges: list[int] | None = None
        # By the sum of its tags and its feeder, with the proposer's rounded cost.
        self._strings: dict[tuple[float, int], tuple[float, String]] = {}
        self._keep_if_best()

    def run(self) -> Found:
        """Raises StoppedError when the monitor expires."""
        job, trees, link_cost = self._job, self._trees, self._tariff.link_cost
        if not job.batches:
            return Found(self._best_edges, [])
        rng = np.random.default_rng(job.seed)
        proposer = Proposer(
            self._space, self._tariff, trees.tolls.flat_costs, job.free, job.capacity, rng
        )
        # The sum of its turbines' tags names a string, and is exact in a float.
        tags = rng.integers(2**40, size=len(proposer.nodes)).astype(float)
        schedule = np.geomspace((job.heat, FIRST_STEP), (FINAL_HEAT, LAST_STEP), job.batches)
        closing = [[FINAL_HEAT, LAST_STEP]] * min(MOST_CLOSING_BATCHES, job.batches)
        for batch, (heat, step) in enumerate(schedule.tolist() + closing):
            self._monitor.check()
            is_closing = batch >= job.batches
            if is_closing and self._best_edges and not any(trees.breaches.values()):
                break
            trees.prices.adapt(CLOSING_RULES if is_closing else RULES, trees.breaches, link_cost)
            proposer.look_at(trees.forest)
            heads = np.unique(proposer.heads[: len(job.free)])
            own_prices = self._adapt_own_prices(proposer, heads, step * link_cost)
            if heat < COLLECTING_HEAT and batch % 2:
                self._collect(proposer, heads, tags)
            reliefs = self._reliefs(proposer)
            self._try(proposer.propose(heat * link_cost, trees.prices, own_prices, reliefs))
        strings = [string for _, string in self._strings.values()]
        return Found(self._best_edges, strings)

    def _adapt_own_prices(self, proposer: Proposer, heads: np.ndarray, step: float) -> np.ndarray:
        """Returns them in the proposer's places."""
        by_node, by_place = self._trees.own_prices, np.zeros(len(proposer.nodes))
        for place, head, surplus in zip(
            heads.tolist(), proposer.nodes[heads].tolist(), proposer.surplus[heads].tolist()
        ):
            price = by_node[head] + step * (1 if surplus > 0 else max(surplus, -1))
            by_place[place] = by_node[head] = max(price, 0.0)
        return by_place

    def _reliefs(self, proposer: Proposer) -> np.ndarray:
        """What dropping each node's edge could save in tolls, clashes and AC limits."""
        reliefs, in_the_way = np.zeros(len(proposer.nodes)), self._space.in_the_way
        free, built, prices = self._job.free, self._trees.built, self._trees.prices
        for place, edge in enumerate(proposer.edges[: len(free)].tolist()):
            if in_the_way[edge] & built:
                toll, clashes = self._trees.tolls.against(edge, built)
                reliefs[place] = toll + clashes * prices.clash
        if self._ac is not None:
            trees = (self._ac.holding(turbine, turbine) for turbine in free)
            reliefs[: len(free)] += [weight(tree, prices.excess) for tree in trees]
        return reliefs

    def _collect(self, proposer: Proposer, heads: np.ndarray, tags: np.ndarray) -> None:
        """Keeps each string that is new, or cheaper than before."""
        forest = self._trees.forest
        heads = heads[proposer.loads[heads] <= self._tariff.capacity]
        sums = np.bincount(proposer.heads, tags)[heads].tolist()
        costs = np.bincount(proposer.heads, proposer.costs)[heads].tolist()
        for head, key, cost in zip(
            heads.tolist(), zip(sums, proposer.edges[heads].tolist()), costs
        ):
            if key not in self._strings or cost < self._strings[key][0] * (1 - 1e-9):
                turbines = proposer.nodes[proposer.heads == head].tolist()
                string = string_of(self._space, self._job.types, forest, turbines, self._ac)
                if string.cost < math.inf and not self._crosses_itself(string):
                    self._strings[key] = (cost, string)

    def _crosses_itself(self, string: String) -> bool:
        own = mask_of(string.edges)
        return any(self._space.in_the_way[edge] & own for edge in string.edges)

    def _try(self, proposals: Iterable[Proposal]) -> None:
        trees, edge_of, in_the_way = self._trees, self._trees.forest.edge, self._space.in_the_way
        for index, (moves, allowance, margin) in enumerate(proposals, start=1):
            if index % PROPOSALS_PER_CHECK == 0:
                self._monitor.check()
            # The sifting sees no tolls, and most that cross something fail on those alone.
            rest = trees.built
            for _, _, _, cut in moves:
                rest &= ~(1 << edge_of[cut])
            for _, _, added, _ in moves:
                if in_the_way[added] & rest:
                    toll, clashes = trees.tolls.against(added, rest, margin)
                    margin -= toll + trees.prices.clash * clashes
            if margin < 0:
                continue
            undoing: list[Move] = []
            for move in moves:
                made = trees.make(move, allowance if move is moves[-1] else math.inf)
                if made is None:
                    for back in reversed(undoing):
                        trees.make(back, math.inf)
                    break
                charge, back = made
                allowance -= charge
                undoing.append(back)
            else:
                self._keep_if_best()

    def _keep_if_best(self) -> None:
        trees = self._trees
        if trees.cost < self._best_cost and not any(trees.breaches.values()):
            forest, rates, refused = trees.forest, self._tariff.rates, self._job.lessons.refused
            edges = forest.edge[: self._space.site.turbine_count]
            if self._space.loads.fixed_types and any(
                load > rates[edge].capacity for edge, load in zip(edges, forest.load)
            ):
                return
            if not refused or hash(frozenset(edges)) not in refused:
                self._best_cost, self._best_edges = trees.cost, edges
