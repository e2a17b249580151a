"""Simulated annealing on trees: add an edge, and drop another from the loop that it closes.

Every rule may be broken on the way, at a price that rises until it is kept again. Each string
has a price of its own too, which rises while it is overloaded and falls while it has room.
That moves turbines along a row of full strings, where one price for all would freeze them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...monitor import Monitor
from ...network import Network
from ...problem import Problem
from ...routing.obstacles import mask_of
from .ac_limits import AcTrees, weight
from .proposals import Move, Prices, Proposal, Proposer, strain
from .space import TreeSpace
from .strings import String, string_of
from .tolls import Lessons, Tolls

# Heats and prices are shares of what a typical link costs.
FINAL_HEAT = 0.025
COLLECTING_HEAT = 0.15  # below it, strings are worth keeping
FIRST_STEP, LAST_STEP = 0.05, 0.02  # of a string's own price


class _Rule(NamedTuple):
    """A price's range, and its factors after a batch that ends with the rule broken or kept."""

    first: float
    least: float
    most: float
    rise: float = 1.05
    fall: float = 0.98


RULES = {
    "overload": _Rule(0.5, 0.05, 1.5, 1.006, 0.976),
    "intake": _Rule(1.0, 0.05, 1e3),
    "bay": _Rule(4.0, 2.0, 1e3),
    "branch": _Rule(1.0, 0.1, 1e3),
    "clash": _Rule(1.5, 1.0, 1e3),
    "excess": _Rule(1.0, 0.05, 1e3),
}
CLOSING_RULES = dict.fromkeys(RULES, _Rule(1.0, 0.5, 1e3, 1.2, 1.0))  # until all are kept
MOST_CLOSING_BATCHES = 40
PROPOSALS_PER_CHECK = 200


@dataclass(frozen=True)
class Job:
    """Work is counted in batches and not in seconds, so that a job always gives the same trees."""

    edges: Sequence[int]
    free: Sequence[int]  # the turbines of the strings that may change
    types: tuple[int, ...]
    capacity: int  # of those strings
    batches: int
    heat: float
    doubt: float  # as in Tolls
    seed: int
    lessons: Lessons


class Found(NamedTuple):
    edges: list[int] | None  # by turbine: the cheapest trees met that may be valid
    strings: list[String]


class Annealer:
    def __init__(self, space: TreeSpace, job: Job, ac: AcTrees | None, monitor: Monitor) -> None:
        self._space, self._job, self._ac, self._monitor = space, job, ac, monitor
        tariff = self._tariff = space.tariff(job.types)
        forest = self._forest = space.forest(job.edges)
        self._tolls = Tolls(space, tariff, job.lessons, job.doubt)
        self._km, self._flat_costs = space.likely_km.tolist(), self._tolls.flat_costs.tolist()
        self._prices = Prices(**{k: rule.first * tariff.link_cost for k, rule in RULES.items()})
        self._rules = RULES
        self._own_prices = [0.0] * space.site.node_count  # a string's is at its head
        self._cost = 0.0  # from that of the first trees
        self._best_cost = math.inf
        self._best_edges: list[int] | None = None
        self._strings: dict[tuple[float, int], tuple[float, String]] = {}
        self._built = mask_of(job.edges)
        self._breaches = dict.fromkeys(RULES, 0)
        self._count = count = space.site.turbine_count
        breaches = self._breaches
        breaches["clash"] = sum(self._tolls.against(e, self._built)[1] for e in job.edges) // 2
        heads = [turbine for turbine in job.free if forest.parent[turbine] >= count]
        for head in heads:  # one turbine's share of the feeder, so that long ones do not merge
            feeder = forest.edge[head]
            cost = self._km[feeder] * tariff.full_cost_per_km + space.ratings.bay_cost
            self._own_prices[head] = cost * space.loads.mean_turbine / job.capacity
        breaches["overload"] = sum(max(0, forest.load[head] - job.capacity) for head in heads)
        for node, (load, children) in enumerate(zip(forest.load, forest.child_count)):
            breaches["intake"] += max(0, load - space.most_load[node])
            crowding = max(0, children - space.most_children[node])
            breaches["branch" if node < count else "bay"] += crowding
        if ac is not None:
            trees = list(ac.split(job.edges))
            ac.build(trees)
            breaches["excess"] = sum(tree.excess for tree in trees)
        self._keep_if_best()

    def run(self) -> Found:
        """Raises StoppedError when the monitor expires."""
        job, link_cost = self._job, self._tariff.link_cost
        if not job.batches:
            return Found(self._best_edges, [])
        random = np.random.default_rng(job.seed)
        proposer = Proposer(
            self._space, self._tariff, self._tolls.flat_costs, job.free, job.capacity, random
        )
        names = random.integers(2**40, size=len(proposer.nodes)).astype(float)  # sums name strings
        schedule = np.geomspace((job.heat, FIRST_STEP), (FINAL_HEAT, LAST_STEP), job.batches)
        closing = [[FINAL_HEAT, LAST_STEP]] * min(MOST_CLOSING_BATCHES, job.batches)
        for batch, (heat, step) in enumerate(schedule.tolist() + closing):
            self._monitor.check()
            if batch >= job.batches:
                if self._best_edges and not any(self._breaches.values()):
                    break
                self._rules = CLOSING_RULES
            proposer.look_at(self._forest)
            heads = np.unique(proposer.heads[: len(job.free)])
            own_prices = self._adapt_prices(proposer, heads, step * link_cost)
            if heat < COLLECTING_HEAT and batch % 2:
                self._collect(proposer, heads, names)
            reliefs = self._reliefs(proposer)
            self._try(proposer.propose(heat * link_cost, self._prices, own_prices, reliefs))
        strings = [string for _, string in self._strings.values()]
        return Found(self._best_edges, strings)

    def _adapt_prices(self, proposer: Proposer, heads: np.ndarray, step: float) -> np.ndarray:
        """Returns the strings' own, in the proposer's places."""
        link_cost = self._tariff.link_cost
        for kind, rule in self._rules.items():
            price = getattr(self._prices, kind) * (rule.rise if self._breaches[kind] else rule.fall)
            setattr(
                self._prices, kind, min(max(price, rule.least * link_cost), rule.most * link_cost)
            )
        own_prices = np.zeros(len(proposer.nodes))
        for place, head, surplus in zip(
            heads.tolist(), proposer.nodes[heads].tolist(), proposer.surplus[heads].tolist()
        ):
            price = self._own_prices[head] + step * (1 if surplus > 0 else max(surplus, -1))
            own_prices[place] = self._own_prices[head] = max(price, 0.0)
        return own_prices

    def _reliefs(self, proposer: Proposer) -> np.ndarray:
        """What dropping each node's edge could save in tolls, clashes and AC limits."""
        reliefs, in_the_way = np.zeros(len(proposer.nodes)), self._space.in_the_way
        free, built = self._job.free, self._built
        for place, edge in enumerate(proposer.edges[: len(free)].tolist()):
            if in_the_way[edge] & built:
                toll, clashes = self._tolls.against(edge, built)
                reliefs[place] = toll + clashes * self._prices.clash
        if self._ac is not None:
            trees = (self._ac.holding(turbine, turbine) for turbine in free)
            reliefs[: len(free)] += [weight(tree, self._prices.excess) for tree in trees]
        return reliefs

    def _collect(self, proposer: Proposer, heads: np.ndarray, names: np.ndarray) -> None:
        """Keeps each string that is new, or cheaper than before."""
        heads = heads[proposer.loads[heads] <= self._tariff.capacity]
        sums = np.bincount(proposer.heads, names)[heads].tolist()
        costs = np.bincount(proposer.heads, proposer.costs)[heads].tolist()
        for head, key, cost in zip(
            heads.tolist(), zip(sums, proposer.edges[heads].tolist()), costs
        ):
            if key not in self._strings or cost < self._strings[key][0] * (1 - 1e-9):
                turbines = proposer.nodes[proposer.heads == head].tolist()
                string = string_of(self._space, self._job.types, self._forest, turbines, self._ac)
                if string.cost < math.inf and not self._crosses_itself(string):
                    self._strings[key] = (cost, string)

    def _crosses_itself(self, string: String) -> bool:
        own = mask_of(string.edges)
        return any(self._space.in_the_way[edge] & own for edge in string.edges)

    def _try(self, proposals: Iterable[Proposal]) -> None:
        edge_of, in_the_way = self._forest.edge, self._space.in_the_way
        for index, (moves, allowance, margin) in enumerate(proposals, start=1):
            if index % PROPOSALS_PER_CHECK == 0:
                self._monitor.check()
            # The sifting sees no tolls, and most that cross something fail on those alone.
            rest = self._built
            for move in moves:
                rest &= ~(1 << edge_of[move[3]])
            for move in moves:
                if in_the_way[move[2]] & rest:
                    toll, clashes = self._tolls.against(move[2], rest, margin)
                    margin -= toll + self._prices.clash * clashes
            if margin < 0:
                continue
            undoing: list[Move] = []
            for move in moves:
                made = self._make(move, allowance if move is moves[-1] else math.inf)
                if made is None:
                    for back in reversed(undoing):
                        self._make(back, math.inf)
                    break
                allowance -= made[0]
                undoing.append(made[1])
            else:
                self._keep_if_best()

    def _make(self, move: Move, allowance: float) -> tuple[float, Move] | None:
        """What it costs with all charges, and the move back. None if it is not made.

        This is the hot path, so it is one function on local names.
        """
        node, target, added, cut = move
        space, forest, prices, breaches = self._space, self._forest, self._prices, self._breaches
        parent, edge_of, load_of, child_count = (
            forest.parent, forest.edge, forest.load, forest.child_count,
        )  # fmt: skip
        if parent[node] == target or parent[target] == node:
            return None
        km, flat_costs, rates, ac = self._km, self._flat_costs, self._tariff.rates, self._ac
        most_children, most_load, own_prices = (
            space.most_children,
            space.most_load,
            self._own_prices,
        )
        count, capacity, unit = self._count, self._job.capacity, space.loads.mean_turbine
        dropped, moved, old_parent = edge_of[cut], load_of[cut], parent[cut]
        gaining, gaining_root = [], target
        while gaining_root < count:
            gaining.append(gaining_root)
            gaining_root = parent[gaining_root]
        losing, losing_root = [], node
        while losing_root < count and losing_root not in gaining:
            losing.append(losing_root)
            losing_root = parent[losing_root]
        if cut not in losing or space.network.required[dropped]:
            return None

        overload, intake, charge = 0, 0, 0.0
        if losing_root < count:  # the paths meet, and nothing changes above there
            del gaining[gaining.index(losing_root) :]
            gaining_root = losing_root
        else:
            own_price = own_prices[losing[-1]]
            for over, shift, own in (
                (load_of[losing[-1]] - capacity, -moved, own_price),
                (load_of[gaining[-1]] - capacity, moved, own_prices[gaining[-1]])
                if gaining
                else (-capacity, moved, own_price),
            ):
                overload += max(0, over + shift) - max(0, over)
                charge += strain((over + shift) / unit, own, prices.overload)
                charge -= strain(over / unit, own, prices.overload)
            if gaining_root != losing_root:
                room = most_load[gaining_root] - load_of[gaining_root]
                excess = load_of[losing_root] - most_load[losing_root]
                intake = min(moved, max(0, moved - room)) - min(moved, max(0, excess))

        rest, cost, clashes = self._built ^ 1 << dropped, 0.0, 0
        if space.in_the_way[added] & rest:
            cost, clashes = self._tolls.against(added, rest)
        if space.in_the_way[dropped] & rest:
            toll, freed = self._tolls.against(dropped, rest)
            cost, clashes = cost - toll, clashes - freed
        cost += km[added] * rates[added][moved] - km[dropped] * rates[dropped][moved]
        cost += flat_costs[added] - flat_costs[dropped]
        changes = [(above, load_of[above] + moved) for above in gaining]
        # Below the cut the flow turns round.
        changes += [(other, abs(load_of[other] - moved)) for other in losing if other != cut]
        for other, new_load in changes:
            edge = edge_of[other]
            cost += km[edge] * (rates[edge][new_load] - rates[edge][load_of[other]])
        crowding = [0, 0]  # at turbines, and at substations
        if target != old_parent:
            crowding[target >= count] += child_count[target] >= most_children[target]
            crowding[old_parent >= count] -= child_count[old_parent] > most_children[old_parent]
        if cut != node:
            crowding[0] += child_count[node] >= most_children[node]
            crowding[0] -= child_count[cut] > most_children[cut]
        charge += prices.branch * crowding[0] + prices.bay * crowding[1]
        charge += prices.clash * clashes + prices.intake * intake / unit
        if ac is not None:
            self._monitor.check()
            old_trees = ac.holding(node, target)
            charge -= weight(old_trees, prices.excess)
        charge += cost
        if charge > allowance:
            return None
        if ac is not None:
            new_trees = ac.swapped(old_trees, dropped, added)
            charge += weight(new_trees, prices.excess)
            if charge > allowance:
                return None
            ac.build(new_trees)
            cost += weight(new_trees, 0) - weight(old_trees, 0)
            breaches["excess"] += sum(tree.excess for tree in new_trees)
            breaches["excess"] -= sum(tree.excess for tree in old_trees)

        if target >= count:
            own_prices[node] = own_prices[losing[-1]]
        for other, new_load in changes:
            load_of[other] = new_load
        load_of[gaining_root] += moved
        load_of[losing_root] -= moved
        self._rehang(losing[: losing.index(cut) + 1], target, added, moved)
        self._built = rest | 1 << added
        self._cost += cost
        breaches["overload"] += overload
        breaches["intake"] += intake
        breaches["branch"] += crowding[0]
        breaches["bay"] += crowding[1]
        breaches["clash"] += clashes
        return charge, (cut, old_parent, dropped, node)

    def _rehang(self, path: Sequence[int], target: int, edge: int, load: int) -> None:
        """Turn round a path that leads up to the cut, and hang its first node on `target`."""
        forest = self._forest
        for node in path:
            forest.child_count[forest.parent[node]] -= 1
            forest.child_count[target] += 1
            forest.parent[node], target = target, node
            forest.edge[node], edge = edge, forest.edge[node]
            forest.load[node], load = load, forest.load[node]

    def _keep_if_best(self) -> None:
        if self._cost < self._best_cost and not any(self._breaches.values()):
            forest, rates, refused = self._forest, self._tariff.rates, self._job.lessons.refused
            edges = forest.edge[: self._count]
            if self._space.loads.fixed_types and any(
                load > rates[edge].capacity for edge, load in zip(edges, forest.load)
            ):
                return
            if not refused or hash(frozenset(edges)) not in refused:
                self._best_cost, self._best_edges = self._cost, edges


class Workshop:
    """Runs jobs, in this process or a worker's. What it keeps between them changes no result."""

    def __init__(self, space: TreeSpace, monitor: Monitor) -> None:
        self._space, self._monitor = space, monitor
        self._ac: tuple[tuple[int, ...], dict[int, float], AcTrees] | None = None

    def __call__(self, job: Job) -> Found:
        ac = self.ac_trees(job.types, job.lessons)
        return Annealer(self._space, job, ac, self._monitor).run()

    def ac_trees(self, types: tuple[int, ...], lessons: Lessons) -> AcTrees | None:
        """None if the AC flow sets no limits."""
        if not self._space.ratings.has_ac_limits:
            return None
        if self._ac is None or self._ac[:2] != (types, lessons.longest_km):
            km = dict(lessons.longest_km)
            self._ac = (types, km, AcTrees(self._space, types, km))
        return self._ac[2]


def open_workshop(setup: tuple[Problem, Network, bool], monitor: Monitor) -> Workshop:
    return Workshop(TreeSpace(*setup), monitor)
