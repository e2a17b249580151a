"""Simulated annealing, a batch of moves at a time, on exact losses and sized cables."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...network import Ring
from ...routing.courses import bits_of
from . import tuning
from .moves.batch import Batch, Tolls
from .moves.lineup import Lineup
from .moves.removal import Removal
from .moves.weights import PLACE_BITS, Pain, Weights
from .space import NO_EDGE
from .tally import Tally


class Annealer:
    """Rules may be broken on the way, at a price that rises for as long as they stay broken."""

    def __init__(
        self, tally: Tally, weights: Weights, seed: int, region: Sequence[int] = ()
    ) -> None:
        """Moves start at the turbines of `region`, or else at any."""
        self.tally, self._space, self._weights = tally, tally.space, weights
        space = tally.space
        self._rng = np.random.default_rng(seed)
        self._region = np.array(region or range(space.turbine_count), dtype=np.intp)
        self._link_cost = space.typical_link_cost
        self._penalty = tuning.FIRST_PENALTY_LINKS * self._link_cost
        # About what it costs to serve a far turbine by the rules.
        share = space.least_power_mw / min(space.max_ring_mw, sum(space.power_mw))
        self._overload_cost = share * max(ring.cost for ring in tally.rings)
        self._move_count = float(
            min(tuning.BATCH_MOVES[0], tuning.MOST_MOVES_PER_SEED * len(self._region))
        )
        self._was_valid = False
        self._lineup = Lineup(space, tally.rings)
        self.work_s = 0.0  # counted, not timed
        self.go_on_with(tally)

    def go_on_with(self, tally: Tally) -> None:
        """Other rings, or other costs for them, at the prices that were reached."""
        self.tally = tally
        self.forget_best()
        if tally.routing:
            self.work_s += tuning.SECONDS_PER_FEEDER * 2 * len(tally.rings)

    def forget_best(self) -> None:
        """The present rings become the best, if they are valid."""
        self.best_cost = math.inf
        self.best_rings: list[Ring] | None = None
        self._keep_if_best()

    def run_batch(self, temperature_links: float) -> None:
        space, tally, rng = self._space, self.tally, self._rng
        if self._lineup.rings is not tally.rings:
            self._lineup = Lineup(space, tally.rings)
        most_moves = 2**PLACE_BITS // (
            (tuning.ROWS[1] + 1)
            * (int(self._lineup.sizes.max()) + tuning.REMOVED[1] + space.most_turbines)
        )
        draws = rng.random(min(int(self._move_count), most_moves))
        seeds = self._region[(draws * len(self._region)).astype(np.intp)]
        removal = Removal(space, self._weights, self._lineup, seeds, rng)
        pains = self._pains()
        with self._weights.raised(pains, np.sqrt(rng.random(len(pains)))):
            batch = Batch(space, self._weights, self._lineup, removal, self._tolls(), rng)
        allowances = rng.standard_exponential(len(removal.seeds)) * (
            temperature_links * self._link_cost
        )
        self._adapt(self._take_moves(batch, allowances))
        self.work_s += tuning.SECONDS_PER_BATCH + tuning.SECONDS_PER_SECTION * batch.section_count

    def _take_moves(self, batch: Batch, allowances: np.ndarray) -> int:
        """The most promising go first. One whose rings another has changed is lost."""
        tally, rings, priced = self.tally, self.tally.rings, self._space.priced
        margin_links = tuning.MARGIN_LINKS
        if tally.violations:
            margin_links += tuning.MENDING_MARGIN_LINKS * self._rng.random() ** 2
        costs = batch.added_costs
        hopeful = (costs < allowances + margin_links * self._link_cost) & batch.is_changed.any(
            axis=0
        )
        moves = np.flatnonzero(hopeful)
        moves = moves[costs[moves].argsort(kind="stable")]
        columns = (batch.rings.T, batch.is_changed.T, costs, allowances)
        uses_before = tally.routing.use_count if tally.routing else 0
        gone: set[int] = set()
        tried: set[float] = set()  # equal costs are all but surely of the same move
        taken_count, most_tried = 0, tuning.MOST_TRIED_SHARE * len(costs)
        for move, indices, changes, cost, allowance in zip(
            moves.tolist(), *(c[moves].tolist() for c in columns)
        ):
            old = [index for index, is_changed in zip(indices, changes) if is_changed]
            if cost in tried or not gone.isdisjoint(old):
                continue
            tried.add(cost)
            paths = [batch.ring(row, move) for row, is_changed in enumerate(changes) if is_changed]
            new = [priced(path) for path in paths if len(path) > 2]
            if tally.exchange(
                [rings[i] for i in old], new, allowance, self._penalty, self._overload_cost
            ):
                gone.update(old)
                taken_count += 1
                self._keep_if_best()
            if len(tried) > most_tried:
                break
        self.work_s += len(tried) * self._space.seconds_per_try
        if tally.routing:
            self.work_s += (tally.routing.use_count - uses_before) * tuning.SECONDS_PER_ROUTING
        return taken_count

    def _pains(self) -> list[Pain]:
        """Sections that cost more than their weight as things stand, so that moves go for them."""
        space, tally, penalty = self._space, self.tally, self._penalty
        least = tuning.LEAST_PAIN_LINKS * self._link_cost
        costs: dict[int, float] = {}  # by edge
        for ring, feeder, _, cost in tally.cuts:
            if cost > least:
                link = (space.guesses.cuts[feeder] & ring.built).bit_length() - 1
                costs[feeder] = costs.get(feeder, 0.0) + cost
                costs[link] = costs.get(link, 0.0) + tuning.LINK_PAIN_SHARE * cost
        for feeder, detour_m in tally.routes.detours_m:
            if (cost := detour_m * space.feeder_cost_per_m) > least:
                costs[feeder] = cost if cost < math.inf else penalty
        for edge in tally.routes.crowded:
            costs[edge] = costs.get(edge, 0.0) + tuning.CROWDING_LINKS * self._link_cost
        costs.update((edge, penalty) for edge in tally.stranded)
        costs.update((edge, -penalty) for edge in bits_of(space.required & ~tally.built))
        cables = space.network.cables
        pains = [(cables[edge].start, cables[edge].end, cost) for edge, cost in costs.items()]
        for ring in tally.rings if tally.ring_violations else ():
            if ring.violations or ring.excluded & tally.built:
                is_alone = ring.violations and len(ring.nodes) == 3
                pains += [
                    (a, b, penalty)
                    for a, b, edge in zip(ring.nodes, ring.nodes[1:], ring.edges)
                    if is_alone or edge == NO_EDGE or space.conflicts[edge] & tally.built
                ]
        return pains

    def _tolls(self) -> Tolls:
        space, tally = self._space, self.tally
        if not (space.has_limits and tally.other_violations):
            return Tolls(self._overload_cost)
        is_over = np.zeros((2, self._weights.node_count))
        for substation in space.substations:
            is_over[:, substation] = np.sign(space.excess(substation, tally.rings))
        per_end = tuning.VIOLATIONS_PER_SURPLUS_RING / 2
        per_mw = tuning.VIOLATIONS_PER_SURPLUS_TURBINE / space.least_power_mw
        price = self._penalty * self._rng.random()
        return Tolls(
            self._overload_cost, is_over[0] * (price * per_end), is_over[1] * (price * per_mw)
        )

    def _keep_if_best(self) -> None:
        tally = self.tally
        self._was_valid |= not tally.violations
        if tally.cost < self.best_cost * (1 - 1e-9):
            self.best_cost, self.best_rings = tally.cost, tally.nodes

    def _adapt(self, taken_count: int) -> None:
        """The prices, and the size of a batch: a large one wastes moves while many are taken."""
        tally, link_cost = self.tally, self._link_cost
        penalty = self._penalty * (tuning.PENALTY_FALL if self._was_valid else tuning.PENALTY_RISE)
        self._penalty = _between(
            penalty, tuning.LEAST_PENALTY_LINKS * link_cost, tuning.MOST_PENALTY_LINKS * link_cost
        )
        self._was_valid = not tally.violations
        lack = tuning.FITTING_SHARE - (not tally.overload)
        cost = self._overload_cost * math.exp(tuning.OVERLOAD_PACE * lack)
        self._overload_cost = _between(
            cost, tuning.LEAST_OVERLOAD_LINKS * link_cost, tuning.MOST_OVERLOAD_LINKS * link_cost
        )
        seed_count = len(self._region)
        ring_count = len(tally.rings) * seed_count / self._space.turbine_count
        count = self._move_count * (
            1.1 if taken_count < tuning.TAKEN_PER_RING * ring_count else 0.9
        )
        most = max(tuning.BATCH_MOVES[1], seed_count)
        self._move_count = min(
            _between(count, tuning.BATCH_MOVES[0], most), tuning.MOST_MOVES_PER_SEED * seed_count
        )


def _between(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)
