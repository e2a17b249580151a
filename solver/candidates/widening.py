"""The automatic candidates as a set that grows, and the pairs that it still lacks."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..errors import InputError
from ..geometry.limits import SNAP_M
from ..geometry.segments import as_complex
from ..layout import Cable
from ..monitor import Monitor
from ..network import Network
from ..problem import Pair, Problem, Routing
from ..seabed.floors import quick_floors
from .drafter import Drafter
from .neighbours import feeder_pairs, link_pairs
from .network_builder import build_network

MOST_CANDIDATES = 30_000  # the methods' tables of conflicts grow with the square of this
MOST_FLOORED_LINKS = 150_000  # the shortest; longer ones hardly pay even on free ground
FIRST_REACH = 12  # missing pairs per turbine, when the candidates are first widened all round


def pairs_of(chosen: np.ndarray) -> list[Pair]:
    """The pairs that a mask of turbines by nodes marks, from either end."""
    count, upper = len(chosen), chosen.copy()
    upper[:, :count] |= chosen[:, :count].T
    lows, highs = np.nonzero(np.triu(upper))
    return list(zip(lows.tolist(), highs.tolist()))


def without(chosen: np.ndarray, pairs: Iterable[Pair] | np.ndarray) -> np.ndarray:
    """A mask of turbines by nodes, less some pairs."""
    count, chosen = len(chosen), chosen.copy()
    ends = np.array(list(pairs), dtype=int).reshape(-1, 2)
    for tails, heads in (ends.T, ends.T[::-1]):
        chosen[tails[tails < count], heads[tails < count]] = False
    return chosen


class Candidates:
    """`network` is replaced by a wider one on request, unless the user has set its extent.

    A pair is *missing* until it has been asked for. It then has a cable, or can have none.
    """

    def __init__(self, problem: Problem, monitor: Monitor) -> None:
        self.problem, self._monitor = problem, monitor
        self._drafter = Drafter(problem, monitor)
        self.network: Network = build_network(problem, monitor, drafter=self._drafter)
        self.is_automatic = problem.candidates is None and not problem.rules.max_range_m
        self.is_full = False  # the last request would have passed the limits on size
        self._room = MOST_CANDIDATES - len(self.network.cables)
        self._added: list[Pair] = []
        self._reach = FIRST_REACH

    @cached_property
    def straight_m(self) -> np.ndarray:
        """From each turbine to each node. No route is shorter."""
        nodes = as_complex(self.problem.site.xy_m)
        return np.abs(nodes[: self.problem.site.turbine_count, None] - nodes)

    @cached_property
    def least_lengths_m(self) -> np.ndarray:
        """The same with the rise from the seabed at each end, for pairs that have no cable yet."""
        site = self.problem.site
        if site.seabed is None or site.seabed.depth_m is None:
            return self.straight_m
        rises_m = np.maximum(site.seabed.depth_m.between_cells(as_complex(site.xy_m)), 0)
        return np.asarray(self.straight_m + rises_m[: site.turbine_count, None] + rises_m)

    @cached_property
    def least_route_costs(self) -> np.ndarray:
        """With `least_lengths_m`, no route of a missing pair costs less."""
        site, per_m = self.problem.site, self.problem.ratings.least_cost_per_m
        count, costs = site.turbine_count, np.zeros(self.straight_m.shape)
        if site.seabed is None:
            return costs
        lows, highs = np.nonzero(np.triu(self.missing))
        order = np.lexsort((self.straight_m[lows, highs], highs < count))
        order = order[: MOST_FLOORED_LINKS + (highs >= count).sum()]
        lows, highs, nodes = lows[order], highs[order], as_complex(site.xy_m)
        floors = quick_floors(site.seabed, nodes[lows], nodes[highs], per_m, self._monitor.check)
        costs[lows, highs] = np.maximum(floors - per_m * self.straight_m[lows, highs], 0)
        costs[:, :count] = np.maximum(costs[:, :count], costs[:, :count].T)
        return costs

    @cached_property
    def missing(self) -> np.ndarray:
        """A mask of turbines by nodes."""
        site, rules = self.problem.site, self.problem.rules
        count = site.turbine_count
        missing = np.full((count, site.node_count), self.is_automatic)
        if not self.is_automatic:
            return missing
        np.fill_diagonal(missing, False)
        if rules.feeder_range_m:
            missing[:, count:] = self.straight_m[:, count:] <= rules.feeder_range_m + SNAP_M
        # A neighbour that lies a long way round a zone is drawn only once it is asked for.
        asked = link_pairs(site, rules, Monitor()) if rules.routing == Routing.STRAIGHT else set()
        asked |= feeder_pairs(site, rules, np.zeros(site.node_count, dtype=int))
        return without(missing, asked | self.problem.forbidden | self.network.edge_of.keys())

    def with_sketches(self, pairs: Sequence[Pair]) -> Network:
        """For bounds: the network, then these missing pairs as lines that cross nothing."""
        network, site = self.network, self.problem.site
        if not pairs:
            return network
        ends = (*zip(*pairs),)
        return replace(
            network,
            cables=(*network.cables, *(Cable.straight(site, *pair) for pair in pairs)),
            least_lengths_m=np.append(network.least_lengths_m, self.least_lengths_m[ends]),
            route_floors=np.append(network.least_route_costs, self.least_route_costs[ends]),
            route_estimates=None,
            flexible=np.pad(network.flexible, (0, len(pairs))),
            required=np.pad(network.required, (0, len(pairs))),
        )

    def widen(self, pairs: Iterable[Pair]) -> bool:
        """Ask for those of these pairs that are missing. False if nothing has changed."""
        pairs = [pair for pair in pairs if self.missing[pair]]
        self.is_full = bool(pairs) and len(pairs) > self._room
        if self.is_full or not pairs:
            return False
        # What the builder has to say, it has said the first time.
        silent = Monitor(should_stop=lambda: self._monitor.expired)
        try:
            self.network = build_network(
                self.problem, silent, more_pairs=self._added + pairs, drafter=self._drafter
            )
        except InputError:
            self.is_full, self._room = True, len(pairs) // 2
            return False
        self._added += pairs
        self._room -= len(pairs)
        self.missing = without(self.missing, pairs)
        return True

    def widen_all_round(self) -> bool:
        """Ask for each turbine's shortest missing links and feeders, twice as many each time."""
        count = self.problem.site.turbine_count
        lengths_m = np.where(self.missing, self.straight_m, np.inf)
        chosen = np.zeros_like(self.missing)
        for nodes, most in ((np.s_[:count], self._reach), (np.s_[count:], self._reach // 4)):
            longest_m = np.sort(lengths_m[:, nodes], axis=1)[:, :most][:, -1:]
            chosen[:, nodes] = lengths_m[:, nodes] <= longest_m + SNAP_M
        self._reach *= 2
        return self.widen(pairs_of(chosen & self.missing))

    def widen_where_short(self) -> bool:
        """Ask for all missing links of turbines with under two, and feeders of those with none."""
        count, ends = self.problem.site.turbine_count, self.network.ends
        is_link = ends[:, 1] < count
        chosen = self.missing.copy()
        chosen[np.bincount(ends[is_link].ravel(), minlength=count) >= 2, :count] = False
        chosen[ends[~is_link, 0], count:] = False
        return self.widen(pairs_of(chosen))
