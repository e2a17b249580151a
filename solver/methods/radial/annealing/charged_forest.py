"""The trees of one job, with running totals of their cost and of the rules that they break."""

from __future__ import annotations

from collections.abc import Sequence

from ....monitor import Monitor
from ....routing.masks import mask_of
from ..ac_limits import AcTrees, weight
from ..space import TreeSpace
from ..tolls import Tolls
from .job import Job
from .prices import RULES, Prices, strain
from .proposals import Move


class ChargedForest:
    def __init__(self, space: TreeSpace, job: Job, ac: AcTrees | None, monitor: Monitor) -> None:
        self._space, self._capacity, self._ac, self._monitor = space, job.capacity, ac, monitor
        tariff, count = space.tariff(job.types), space.site.turbine_count
        forest = self.forest = space.forest(job.edges)
        self.built = mask_of(job.edges)
        self.cost = 0.0  # less that of the first trees
        self.tolls = Tolls(space, tariff, job.lessons, job.doubt)
        self._count, self._rates = count, tariff.rates
        self._km, self._flat_costs = space.likely_km.tolist(), self.tolls.flat_costs.tolist()

        self.prices = Prices.first(tariff.link_cost)
        self.own_prices = [0.0] * space.site.node_count  # a string's is at its head
        heads = [turbine for turbine in job.free if forest.parent[turbine] >= count]
        for head in heads:  # one turbine's share of the feeder, so that long ones do not merge
            cost = self._km[forest.edge[head]] * tariff.full_cost_per_km + space.ratings.bay_cost
            self.own_prices[head] = cost * space.loads.mean_turbine / job.capacity

        breaches = self.breaches = dict.fromkeys(RULES, 0)
        breaches["clash"] = sum(self.tolls.against(e, self.built)[1] for e in job.edges) // 2
        breaches["overload"] = sum(max(0, forest.load[head] - job.capacity) for head in heads)
        for node, (load, children) in enumerate(zip(forest.load, forest.child_count)):
            breaches["intake"] += max(0, load - space.most_load[node])
            crowding = max(0, children - space.most_children[node])
            breaches["branch" if node < count else "bay"] += crowding
        if ac is not None:
            trees = list(ac.split(job.edges))
            ac.build(trees)
            breaches["excess"] = sum(tree.excess for tree in trees)

    def make(self, move: Move, allowance: float) -> tuple[float, Move] | None:
        """What it costs with all charges, and the move back. None if it is not made.

        This is the hot path, so it is one function on local names.
        """
        node, target, added, cut = move
        space, forest, prices, breaches = self._space, self.forest, self.prices, self.breaches
        parent, edge_of, load_of, child_count = (
            forest.parent, forest.edge, forest.load, forest.child_count,
        )  # fmt: skip
        if parent[node] == target or parent[target] == node:
            return None
        km, flat_costs, rates, ac = self._km, self._flat_costs, self._rates, self._ac
        most_children, most_load, own_prices = space.most_children, space.most_load, self.own_prices
        count, capacity, unit = self._count, self._capacity, space.loads.mean_turbine
        dropped, moved, old_parent = edge_of[cut], load_of[cut], parent[cut]
        # The turbines on the two ways home, which gain and lose the load that moves.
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

        rest, cost, clashes = self.built ^ 1 << dropped, 0.0, 0
        if space.in_the_way[added] & rest:
            cost, clashes = self.tolls.against(added, rest)
        if space.in_the_way[dropped] & rest:
            toll, freed = self.tolls.against(dropped, rest)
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
        self.built = rest | 1 << added
        self.cost += cost
        breaches["overload"] += overload
        breaches["intake"] += intake
        breaches["branch"] += crowding[0]
        breaches["bay"] += crowding[1]
        breaches["clash"] += clashes
        return charge, (cut, old_parent, dropped, node)

    def _rehang(self, path: Sequence[int], target: int, edge: int, load: int) -> None:
        """Turn round a path that leads up to the cut, and hang its first node on `target`."""
        forest = self.forest
        for node in path:
            forest.child_count[forest.parent[node]] -= 1
            forest.child_count[target] += 1
            forest.parent[node], target = target, node
            forest.edge[node], edge = edge, forest.edge[node]
            forest.load[node], load = load, forest.load[node]
