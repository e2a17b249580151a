"""How to split a branch whose best mix of rings is fractional, or overloads a substation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from ...checks.substations import substation_loads
from ...checks.violations import SLACK_MW
from ...electrical.circuits import find_circuits
from ...layout import Layout
from ...monitor import Monitor
from ...problem import Pair
from ...sizing.type_choice import size_circuits
from .graph import Graph, Rings
from .master import Master, Mix
from .restriction import Restriction

FRACTIONAL = 1e-4
FIRST_TRIALS, TRIALS, FEWEST_TRIALS = 40, 12, 4
TRIALS_WORK_S = 0.6
PIVOTS_PER_TRIAL = 40


def is_whole(use: np.ndarray) -> bool:
    return bool(np.abs(use - np.round(use)).max() < FRACTIONAL)


class Brancher:
    """Tries splits on the known rings, and remembers what each cable's trial gave."""

    def __init__(self, master: Master, monitor: Monitor) -> None:
        self._master, self._monitor = master, monitor
        self._worths: dict[Pair, float] = {}  # both lifts multiplied, per doubt

    @property
    def _work_s(self) -> float:
        return self._master.work_s + self._master.program.work_s

    def split(self, mix: Mix, cutoff: float) -> list[Restriction]:
        """On what lifts both sides most. The more promising side comes first."""
        graph, restriction, use = self._master.graph, self._master.restriction, mix.edge_use

        def tried(halves: Sequence[Restriction]) -> tuple[float, list[Restriction]]:
            self._monitor.check()
            estimates = [self._master.estimate(half, PIVOTS_PER_TRIAL) for half in halves]
            lifts = np.maximum(np.minimum(estimates, cutoff) - mix.objective, 1e-4)
            return float(lifts.prod()), [halves[side] for side in np.argsort(lifts, kind="stable")]

        trials = [tried(halves) for halves in _count_splits(restriction, mix)]
        doubts = use * (1 - use)
        is_open = ~(restriction.forced | restriction.banned)[:-1]
        fractional = np.flatnonzero(is_open & (np.minimum(use, 1 - use) >= FRACTIONAL))
        pairs = {edge: graph.network.cables[edge].pair for edge in fractional.tolist()}
        known = [edge for edge, pair in pairs.items() if pair in self._worths]
        known.sort(key=lambda edge: -self._worths[pairs[edge]] * doubts[edge])
        # A long feeder decides little, as its ring finds another at much the same cost.
        fresh = [edge for edge, pair in pairs.items() if pair not in self._worths]
        fresh.sort(key=lambda edge: -doubts[edge] / graph.lengths_m[edge] ** 0.25)
        in_turn = [edge for two in zip_longest(known, fresh) for edge in two if edge is not None]
        end_s = self._work_s + TRIALS_WORK_S
        for count, edge in enumerate(in_turn[: TRIALS if self._worths else FIRST_TRIALS]):
            if count >= FEWEST_TRIALS and self._work_s > end_s:
                break
            trials.append(tried((restriction.banning(edge), restriction.forcing(np.array([edge])))))
            worth = trials[-1][0] / doubts[edge]
            self._worths[pairs[edge]] = (worth + self._worths.get(pairs[edge], worth)) / 2
        return max(trials, key=lambda trial: trial[0])[1]


def _count_splits(restriction: Restriction, mix: Mix) -> list[tuple[Restriction, Restriction]]:
    """On each number of feeders that is fractional."""
    graph = restriction.graph
    feeders = np.bincount(mix.rings.ends.ravel(), mix.shares.repeat(2), graph.substation_count)
    # Feeders come in pairs, except at the substations of joined rings.
    steps = [1 if graph.homes.any_join else 2] * len(feeders) + [2]
    feeders = np.append(feeders, feeders.sum())
    counts = feeders.clip(restriction.fewest_feeders, restriction.most_feeders) / steps
    return [
        restriction.split_feeders(index, step * int(count), step * (int(count) + 1))
        for index, (step, count) in enumerate(zip(steps, counts.tolist()))
        if abs(count - round(count)) > 0.01 and (index or graph.substation_count > 1)
    ]


@dataclass(frozen=True)
class Overload:
    """The rings of a whole mix that overload one substation. Further rings would only add."""

    edges: list[int]  # those that matter most come first
    is_certain: bool  # for every layout with these edges, however it is routed and sized

    def branches(self, restriction: Restriction) -> list[Restriction]:
        """Without one of the edges, and with it. None are left once all are forced."""
        for edge in self.edges:
            if not restriction.forced[edge]:
                return [restriction.banning(edge), restriction.forcing(np.array([edge]))]
        return []


def find_overload(graph: Graph, rings: Rings) -> Overload | None:
    """With each cable on the route that it has as a candidate."""
    if not graph.homes.relaxes_limits:
        return None
    site, ratings, network = graph.problem.site, graph.problem.ratings, graph.network
    layout = Layout(tuple(network.cables[edge] for edge in _edges(graph, rings)))
    loads = substation_loads(site, size_circuits(find_circuits(site, layout), ratings))
    for place, (substation, load) in enumerate(zip(site.substations, loads)):
        if substation.max_mw is not None and load.worst_mw > substation.max_mw + SLACK_MW:
            return _overload(
                graph, rings.take((rings.ends == place).any(axis=1)), substation.max_mw
            )
    return None


def _overload(graph: Graph, rings: Rings, limit_mw: float) -> Overload:
    ratings, powers_mw = graph.problem.ratings, graph.powers_mw[rings.turbines].sum(axis=1)
    is_joined = rings.ends[:, 0] != rings.ends[:, 1]
    edges = _edges(graph, rings.take(np.lexsort((-powers_mw, ~is_joined))))
    # A forced feeder need not be laid twice, and under a cap other rings can change the types.
    is_settled = (
        graph.network.fixed.issuperset(edges)
        and not rings.are_twins.any()
        and (ratings.max_cable_types or np.inf) >= len(ratings.cable_types)
    )
    least_mw = powers_mw[~is_joined & ~rings.are_twins].sum() + (powers_mw * is_joined).max()
    feeders_first = sorted(edges, key=lambda edge: not graph.is_feeder[edge])
    return Overload(feeders_first, is_settled or bool(least_mw > limit_mw + SLACK_MW))


def _edges(graph: Graph, rings: Rings) -> list[int]:
    return list(rings.edges[rings.edges != graph.no_edge].tolist())
