"""Moves for the annealing, priced in numpy a thousand at a time. Few are worth judging in Python.

A move hangs `node` on `target` by a new edge, with all that a cut at or above `node` sets free.
A transfer takes one turbine out of a string and into another, by up to three moves: they close
the gap behind it, hang it on its new neighbour, and lead that neighbour's cable through it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ..forest import Forest
from ..space import Tariff, TreeSpace
from .prices import Prices, strain

MOVES_PER_TURBINE, MORE_MOVES = 14, 100  # in a batch
INNER_SHARE = 0.6  # that are tried of those within a string, which pass most often and do least
BATCHES_DRAWN = 12  # each batch is a random stretch of so many

Move = Sequence[int]  # node, target, edge, cut
Proposal = tuple[Sequence[Move], float, float]  # what it may cost, and how much of that seems left


class _Batch(NamedTuple):
    """The arrays are by place."""

    heat: float
    prices: Prices
    own_prices: np.ndarray
    strains: np.ndarray
    savings: np.ndarray  # from dropping its edge
    joining: np.ndarray  # the charge on one more child
    leaving: np.ndarray  # and the relief from one fewer


class Proposer:
    """Its arrays have a place for each free turbine, and then for each substation.

    Their prices are rounded and go stale within a batch, so they only sift the moves.
    """

    def __init__(
        self,
        space: TreeSpace,
        tariff: Tariff,
        flat_costs: np.ndarray,
        free: Sequence[int],
        capacity: int,
        rng: np.random.Generator,
    ) -> None:
        site, self._count = space.site, len(free)
        self._space, self._tariff, self._flat_costs = space, tariff, flat_costs
        self._capacity, self._rng = capacity, rng
        self.nodes = np.array([*free, *range(site.turbine_count, site.node_count)])
        self._of_nodes = itemgetter(*self.nodes.tolist())
        self._places = np.arange(len(self.nodes))
        self._place_of = np.full(site.node_count, -1)
        self._place_of[self.nodes] = self._places
        moves = np.column_stack([self._place_of[space.moves[:, :2]], space.moves[:, 2]])
        chances = space.move_chances * (moves >= 0).all(axis=1)
        self._size = MOVES_PER_TURBINE * len(free) + MORE_MOVES
        drawn = rng.choice(len(moves), BATCHES_DRAWN * self._size, p=chances / chances.sum())
        self._moves = np.ascontiguousarray(moves[drawn].T)
        self._edge_between = np.full((len(self.nodes),) * 2, -1, dtype=np.int32)
        self._edge_between[tuple(moves[chances > 0, :2].T)] = moves[chances > 0, 2]
        # Loads may be in tiny units, and numpy 1 on Windows would add them in 32 bits.
        powers = [*space.loads.of_turbine, *[0] * len(site.substations)]
        self._powers = np.array(powers, dtype=np.int64)[self.nodes]
        self._most_children = np.array(space.most_children)[self.nodes]
        self._most_load = np.array(space.most_load, dtype=np.int64)[self.nodes]
        self._has_intake_limits = bool((self._most_load < space.loads.total).any())
        top, rates = tariff.top_level, tariff.level_rates
        levels = np.arange(top + 1)[:, None]
        # By table, level and the levels that are added. Below nothing, the flow turns round.
        self._rises = rates[:, abs(levels + np.arange(-top, top + 1))] - rates[:, levels]
        self._unchanged = self._places * (2 * top + 1) + top

    def look_at(self, forest: Forest) -> None:
        """Takes the trees as they are now. No move must come between this and `propose`."""
        tariff, count = self._tariff, self._count
        lists = (forest.parent, forest.edge, forest.load, forest.child_count)
        rows = np.array([*map(self._of_nodes, lists)], dtype=np.int64)
        parents, self.edges, self.loads, self._child_counts = rows
        self._parents = self._place_of[parents]
        self._parents[count:] = self._places[count:]
        self._levels = np.minimum(self.loads // tariff.load_per_level, tariff.top_level)
        tables, km = tariff.table_of_edge[self.edges], self._space.likely_km[self.edges]
        km[count:] = 0
        self.costs = km * tariff.level_rates[tables, self._levels] + self._flat_costs[self.edges]
        # Both double their reach in each step: the ancestors, and the rises summed over them.
        above, rises = self._places[None], self._rises[tables, self._levels] * km[:, None]
        jump = self._parents
        while True:
            above, rises = np.concatenate([above, jump[above]]), rises + rises[jump]
            jump = jump[jump]
            if jump.min() >= count:
                break
        self._above, self._path_rises, self._roots = above, rises.ravel(), jump
        self._depths = (above < count).sum(axis=0)
        self.heads = above[self._depths - 1, self._places]  # a substation is its own
        self._overloads = self.loads * (self._places < count) - self._capacity
        self.surplus = self._overloads / self._space.loads.mean_turbine

    def propose(
        self, heat: float, prices: Prices, own_prices: np.ndarray, reliefs: np.ndarray
    ) -> list[Proposal]:
        """`own_prices` are those of the strings at their heads.

        `reliefs` are what dropping each node's edge could save besides its cost.
        """
        first = self._rng.integers((BATCHES_DRAWN - 1) * self._size)
        drawn = self._moves[:, first : first + self._size]
        required = self._space.network.required[self.edges]
        spare = self._most_children - self._child_counts
        crowding = np.where(self._places < self._count, prices.branch, prices.bay)
        batch = _Batch(
            heat,
            prices,
            own_prices,
            strain(self.surplus, own_prices, prices.overload),
            np.where(required, -np.inf, self.costs + reliefs),
            crowding * (spare <= 0),
            crowding * (spare < 0),
        )
        is_inner = self.heads[drawn[0]] == self.heads[drawn[1]]
        is_new = self.edges[drawn[0]] != drawn[2]
        outer = drawn.compress(is_new & ~is_inner, axis=1)
        inner = drawn.compress(is_new & is_inner, axis=1)
        inner = inner[:, : int(INNER_SHARE * inner.shape[1]) + 1]
        # The rarest come first, before the others make them stale.
        return [*self._transfers(batch, outer), *self._single_moves(batch, inner, outer)]

    def _single_moves(
        self, batch: _Batch, inner: np.ndarray, outer: np.ndarray
    ) -> Iterator[Proposal]:
        """Within a string, and from one to another."""
        depths, places = self._depths, self._places
        steps = np.arange(depths.max())[:, None]
        downward = np.where(steps < depths, self._above[depths - 1 - steps, places], -1 - places)
        shared = (downward.take(inner[0], axis=1) == downward.take(inner[1], axis=1)).sum(axis=0)
        reach = depths[inner[0]] - shared  # the turbines below where the two ways home meet
        inner, reach = inner.compress(reach > 0, axis=1), reach[reach > 0]
        forks = np.concatenate([self._roots[outer[0]], self._above[reach, inner[0]]])
        reach = np.concatenate([depths[outer[0]], reach])
        nodes, targets, edges = np.concatenate([outer, inner], axis=1)
        climbs = (self._rng.random(len(nodes)) ** 2 * reach).astype(int)  # mostly short
        cuts = self._above[climbs, nodes]
        old_parents, levels = self._parents[cuts], self._levels[cuts]

        rise = self._rise
        costs = self._cost_at(edges, levels) - batch.savings[cuts]
        costs += rise(targets, levels) - rise(forks, levels)
        costs += rise(nodes, -levels) - rise(cuts, -levels)
        costs += rise(old_parents, -levels) - rise(forks, -levels)
        costs += (batch.joining[targets] - batch.leaving[old_parents]) * (targets != old_parents)
        if not self._space.branching:
            costs += (batch.joining[nodes] - batch.leaving[cuts]) * (climbs > 0)
        moved = self.loads[cuts[: outer.shape[1]]]
        costs[: outer.shape[1]] += self._strains(batch, outer[0], outer[1], moved)
        kept, allowances, margins = self._sifted(batch, costs)
        nodes, targets, cuts = self.nodes[np.array([nodes[kept], targets[kept], cuts[kept]])]
        moves = np.array([nodes, targets, edges[kept], cuts]).T[:, None].tolist()
        return zip(moves, allowances, margins)

    def _transfers(self, batch: _Batch, outer: np.ndarray) -> Iterator[Proposal]:
        parents, count, places, tariff = self._parents, self._count, self._places, self._tariff
        steps = np.minimum(self._powers // tariff.load_per_level, tariff.top_level)
        children = places.copy()
        children[parents[:count]] = places[:count]
        bypasses = np.where(self._child_counts == 1, self._edge_between[children, parents], -1)
        closing = self._cost_at(bypasses, self._levels[children]) - batch.savings[children]
        closing = np.where(bypasses >= 0, closing, np.where(self._child_counts, np.inf, 0))
        leaving = closing - batch.savings + self._rise(parents, -steps)

        useful = (outer[1] < count) & (leaving[outer[0]] < np.inf)
        nodes, targets, edges = outer.compress(useful, axis=1)
        step, level, above = steps[nodes], self._levels[targets], parents[targets]
        as_leaf = self._cost_at(edges, step) + self._rise(targets, step) + batch.joining[targets]
        as_leaf[bypasses[nodes] < 0] = np.inf  # a single move does that
        onward = self._edge_between[nodes, above]
        in_line = self._cost_at(edges, level) + self._cost_at(onward, level + step)
        in_line += self._rise(above, step) - batch.savings[targets]
        onward[in_line >= as_leaf] = -1
        costs = leaving[nodes] + np.where(onward >= 0, in_line, as_leaf)
        costs += self._strains(batch, nodes, targets, self._powers[nodes])

        kept, allowances, margins = self._sifted(batch, costs)
        nodes, targets = nodes[kept], targets[kept]
        ends = self.nodes[np.array([children[nodes], parents[nodes], nodes, targets, above[kept]])]
        child, parent, node, target, above = ends
        moves = np.array(
            [
                [child, parent, bypasses[nodes], node],
                [node, target, edges[kept], node],
                [node, above, onward[kept], target],
            ]
        ).transpose(2, 0, 1)
        needed = ([move for move in three if move[2] >= 0] for three in moves.tolist())
        return zip(needed, allowances, margins)

    def _sifted(
        self, batch: _Batch, costs: np.ndarray
    ) -> tuple[np.ndarray, list[float], list[float]]:
        """Which pass, with their allowances and margins."""
        allowances = batch.heat * self._rng.standard_exponential(len(costs))
        kept = np.flatnonzero(costs < allowances)
        return kept, allowances[kept].tolist(), (allowances[kept] - costs[kept]).tolist()

    def _cost_at(self, edges: np.ndarray, levels: np.ndarray) -> np.ndarray:
        rates = self._tariff.level_rates[self._tariff.table_of_edge[edges], levels]
        return np.asarray(self._space.likely_km[edges] * rates + self._flat_costs[edges])

    def _rise(self, nodes: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """What so much more load costs on the whole way home from each node."""
        return np.asarray(self._path_rises[self._unchanged[nodes] + levels])

    def _strains(
        self, batch: _Batch, nodes: np.ndarray, targets: np.ndarray, moved: np.ndarray
    ) -> np.ndarray:
        """What loads that move from one string to another add to the charges on full ones."""
        unit, prices = self._space.loads.mean_turbine, batch.prices
        heads, shifts = self.heads[np.array([nodes, targets])], np.array([-moved, moved])
        own = batch.own_prices[heads]
        own[1] = np.where(targets < self._count, own[1], own[0])  # a new string inherits it
        surplus = (self._overloads[heads] + shifts) / unit
        costs = strain(surplus, own, prices.overload) - batch.strains[heads]
        if self._has_intake_limits:
            roots = self._roots[heads]
            over = (self.loads - self._most_load)[roots]
            added = np.maximum(over + shifts, 0) - np.maximum(over, 0)
            costs += prices.intake / unit * added * (roots[0] != roots[1])
        return np.asarray(costs[0] + costs[1])
