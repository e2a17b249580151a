"""Branch, cut and price, lowest bound first."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...engines.linear import LinearProgram
from ...monitor import Monitor
from ...network import Ring
from .branching import Brancher, find_overload, is_whole
from .cuts import capacity_cuts, clique_cuts, triple_cuts
from .detours.cuts import unpaid_walls
from .diving import Dive, layout_of
from .generation import Generation
from .graph import Graph, Rings
from .master import Keepsake, Master, Mix
from .paths.pricer import DEAR_PROOF_S
from .restriction import Restriction
from .rows import Rows

PROOF_TOLERANCE = 2e-7
# Cutting goes on while the mean gain of so many rounds, up to a most, closes this share of the gap.
ROOT_CUTTING, BRANCH_CUTTING = (5, 100, 0.008), (1, 5, 0.05)
SPLIT_REACH = 40  # turbines; a split lifts one part of a larger farm, and cuts lift all parts
SECONDS_PER_CANDIDATE = 1e-4  # to build the network; rough, to pace the search
SECONDS_PER_TURBINE_PAIR = 1.5e-6  # to find cuts
DRAWING_SHARE = 0.1  # of the work, unless sketches hold the tree up
IDLE_SOLVES, IDLE_CLIMBS = 12, 3  # after which a cut without a price is dropped
DIVING_SHARE = 0.3  # of the work; it halves with each dive that finds nothing
LONGEST_DIVE_S, LONGEST_DIVE_SHARE = 3.0, 0.1  # or this share of all the work before it
PROOFS_PER_DIVE = 6  # a dive takes at least the work of so many


@dataclass
class _Branch:
    restriction: Restriction
    objectives: list[float] = field(default_factory=list)  # after each round of cuts
    is_root: bool = False
    keepsake: Keepsake | None = None


class Tree:
    """`steps` does the work; `lower_bound` is proven at every moment in between."""

    def __init__(self, graph: Graph, program: LinearProgram, monitor: Monitor) -> None:
        self.monitor = monitor
        self._dearest = graph.dearest_layout()
        self.master = Master(graph, program, 10 + 3 * graph.dearest_cable())
        self.generation = Generation(self.master, monitor)
        self._brancher = Brancher(self.master, monitor)
        self.best_rings: list[Ring] | None = None  # the cheapest that the tree itself found
        self.branch_count = 1
        self._cutoff = self._dearest
        self._open: list[tuple[float, int, _Branch]] = []
        self._order = itertools.count()
        self._current_bound = graph.cheapest_layout()
        self._closed_bound = math.inf
        self._next_drawing_s = self._next_dive_s = 0.0
        self._diving_share = DIVING_SHARE

    @property
    def graph(self) -> Graph:
        return self.master.graph

    @property
    def lower_bound(self) -> float:
        """In currency; inf once it is proven that no layout exists."""
        bound = min(self._current_bound, self._closed_bound, *(node[0] for node in self._open[:1]))
        if bound >= self._dearest * (1 - PROOF_TOLERANCE):
            return math.inf
        return bound * self.graph.cost_unit

    @property
    def work_s(self) -> float:
        return self.generation.work_s + self.master.work_s

    def offer(self, rings: Sequence[Ring]) -> None:
        """Learn of a whole valid layout: no branch dearer than it needs a look."""
        priced = self.graph.from_nodes(rings)
        self.master.add_rings(priced)
        if rings and len(priced) == len(rings):
            self._lower_cutoff(self._layout_cost(priced))

    def _layout_cost(self, rings: Rings) -> float:
        """The most that the tree could prove of it."""
        return float(rings.costs.sum()) + self.master.walls.layout_cost(rings)

    def _lower_cutoff(self, cost: float) -> None:
        self._cutoff = min(self._cutoff, cost * (1 - PROOF_TOLERANCE))

    def steps(self) -> Iterator[Mix | None]:
        """Yields after each piece of work, with a mix of rings if it has a promising one."""
        for bound in self.generation.start():
            self._raise_bound(bound)
            yield None
        yield from self._work_on(_Branch(self.master.restriction, is_root=True))
        self._close()
        while self._open:
            self._current_bound, _, branch = heapq.heappop(self._open)
            if self._current_bound < self._cutoff:
                self.master.restrict(branch.restriction)
                if branch.keepsake is not None:
                    self.master.recall(branch.keepsake, IDLE_SOLVES)
                yield from self._work_on(branch)
            self._close()
        yield None

    def _work_on(self, branch: _Branch) -> Iterator[Mix | None]:
        """Price and cut until the branch is ruled out, solved, split, or no longer the lowest."""
        # Between rounds of cuts, a bound is not needed every time.
        in_haste = branch.is_root or self.generation.pricer.proof_s > DEAR_PROOF_S
        while True:
            self._follow_candidates()
            for mix, bound in self.generation.converge(self._cutoff, in_haste):
                self._raise_bound(bound)
                yield self._if_promising(mix)
                if self.graph.is_outgrown:
                    break
            if self._current_bound >= self._cutoff:
                break
            if self.graph.is_outgrown:
                continue
            if mix.needs_stand_ins and self.master.stand_in_cost < 8 * self._dearest:
                self.master.raise_stand_in_cost()
                continue
            if mix.objective >= self._cutoff:  # pricing cannot prove it, and nothing else will
                break
            is_sketchy = mix.edge_use[self.graph.first_sketch :].any()
            if is_sketchy and self.work_s >= self._next_drawing_s and self._draw_sketches():
                continue
            branch.objectives.append(mix.objective)
            whole = is_whole(mix.edge_use)
            if (whole or not self._stalled(branch)) and len(cuts := self._find_cuts(mix)):
                if self._open and self._open[0][0] < self._current_bound - self._slack():
                    branch.objectives.pop()
                    return self._put_back([branch], mix)
                self.master.add_cuts(
                    cuts, IDLE_CLIMBS if self.generation.was_hasty else IDLE_SOLVES
                )
            elif is_sketchy:  # neither a layout nor a split may rest on a sketch
                if not self._draw_sketches():
                    break
            elif self.generation.was_hasty:
                in_haste = False
                branch.objectives.pop()
            elif whole and (overload := find_overload(self.graph, mix.distinct_rings)):
                if halves := overload.branches(self.master.restriction):
                    return self._split(halves, mix)
                if overload.is_certain:
                    self._raise_bound(math.inf)
                break
            elif whole:
                had_layout = self._cutoff < self._dearest
                self._keep(mix.distinct_rings)
                if not had_layout and self._current_bound < self._cutoff < self._dearest:
                    continue  # from now on, detours count
                self._lower_cutoff(mix.objective)
                break
            else:
                self._split(self._brancher.split(mix, self._cutoff), mix)
                if self.work_s >= self._next_dive_s:
                    yield from self._dive(mix)
                return

    def _dive(self, mix: Mix) -> Iterator[Mix | None]:
        """Look for a layout by forcing ever more edges of a mix. It proves nothing."""
        longest_s = max(LONGEST_DIVE_S, LONGEST_DIVE_SHARE * self.work_s)
        if self._cutoff == self._dearest:  # any layout is worth the wait
            longest_s = math.inf
        if PROOFS_PER_DIVE * self.generation.pricer.proof_s > longest_s:
            return
        began_s, dive = self.work_s, Dive(self.master.restriction, mix)
        first_serial = self.master.next_serial
        self._diving_share /= 2
        while self.work_s < began_s + longest_s and (restriction := dive.next_restriction()):
            self._follow_candidates()
            self.master.restrict(restriction)
            mix = self.generation.sound()
            if mix.objective < self._cutoff and (cuts := self._find_cuts(mix)):
                self.master.add_cuts(cuts, IDLE_CLIMBS)
                mix = self.generation.sound()
            dive.learn(self.master.restriction, mix, self._cutoff)
            if self.generation.was_hasty and dive.is_nearly_whole:
                mix = self.master.solve(self.monitor)
            if (rings := layout_of(mix)) and self._layout_cost(rings) < self._cutoff:
                self._keep(rings)
                self._diving_share = DIVING_SHARE
            yield self._if_promising(mix)
        self.master.drop_cuts_from(first_serial)
        self._next_dive_s = began_s + (self.work_s - began_s) / self._diving_share

    def _if_promising(self, mix: Mix) -> Mix | None:
        return mix if mix.objective < self._cutoff and not mix.needs_stand_ins else None

    def _keep(self, rings: Rings) -> None:
        self.best_rings = self.graph.to_nodes(rings)
        self.offer(self.best_rings)

    def _split(self, halves: list[Restriction], mix: Mix) -> None:
        self.branch_count += 2
        self._put_back([_Branch(half) for half in halves], mix)

    def _draw_sketches(self) -> bool:
        """Make them candidates, with true lengths and crossings. False if there is no room."""
        return self.graph.candidates.widen(self.graph.sketches)

    def _follow_candidates(self) -> None:
        if not self.graph.is_outgrown:
            return
        self.generation.intake.move_to(Graph(self.graph.candidates, self.graph.cost_unit))
        seconds = SECONDS_PER_CANDIDATE * self.graph.edge_count
        self.generation.pricer.work_s += seconds
        self._next_drawing_s = self.work_s + seconds / DRAWING_SHARE
        # A cable may be longer than its sketch, and so may the dearest layout.
        dearest = max(self._dearest, self.graph.dearest_layout())
        if self._closed_bound >= self._dearest * (1 - PROOF_TOLERANCE):
            self._closed_bound = math.inf
        if self._cutoff == self._dearest:
            self._cutoff = dearest
        self._dearest = dearest

    def _slack(self) -> float:
        """How far a branch may rise above the lowest before it has to wait."""
        return 0.1 * min(self._cutoff - self._current_bound, 0.01 * self._current_bound)

    def _put_back(self, branches: list[_Branch], mix: Mix) -> None:
        keepsake = self.master.keepsake(mix)
        for branch in branches:
            branch.keepsake = keepsake
            heapq.heappush(self._open, (self._current_bound, next(self._order), branch))
        self._current_bound = math.inf

    def _stalled(self, branch: _Branch) -> bool:
        """Whether more cuts would do less than a split."""
        objectives = branch.objectives
        span, most_rounds, share = ROOT_CUTTING if branch.is_root else BRANCH_CUTTING
        if len(objectives) <= span:
            return False
        if branch.is_root:
            share *= min(1.0, SPLIT_REACH / self.graph.turbine_count)
        gap = min(self._cutoff - objectives[-1], 0.02 * objectives[-1])
        gain = (objectives[-1] - objectives[-1 - span]) / span
        return len(objectives) > most_rounds or gain < share * gap

    def _find_cuts(self, mix: Mix) -> Rows:
        graph, most = self.graph, 10 + self.graph.turbine_count // 5
        self.master.work_s += SECONDS_PER_TURBINE_PAIR * graph.turbine_count**2
        cuts = [
            capacity_cuts(graph, mix.rings, mix.shares, most),
            clique_cuts(graph, mix.rings, mix.shares, 2 * most),
        ]
        if sum(map(len, cuts)) < most and self.generation.climber.bears_more_triples:
            cuts.append(triple_cuts(graph, mix.rings, mix.shares, most))
        # Detours could lift the bound past the dearest layout, which would say that none exists.
        if self.master.walls.can_cost and self._cutoff < self._dearest:
            walls = unpaid_walls(
                self.master.walls, mix.rings, mix.shares, mix.bends_m, mix.detour_costs, 3 * most
            )
            cuts.append(Rows.of_walls(graph, walls))
        return Rows.join(cuts)

    def _raise_bound(self, bound: float) -> None:
        self._current_bound = max(self._current_bound, bound)

    def _close(self) -> None:
        self._closed_bound = min(self._closed_bound, self._current_bound)
        self._current_bound = math.inf
