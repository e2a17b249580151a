"""Simulated annealing, a batch of moves at a time, on exact losses and sized cables."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...network import Ring
from . import tuning
from .moves.batch import Batch, most_moves
from .moves.fees import Tolls
from .moves.lineup import Lineup
from .moves.removal import Removal
from .moves.weights import Weights
from .pressures import pains, substation_tolls
from .tally import Tally


class Annealer:
    """Rules may be broken on the way, at a price that rises for as long as they stay broken."""

    def __init__(
        self, tally: Tally, weights: Weights, seed: int, region: Sequence[int] = ()
    ) -> None:
        """Moves start at the turbines of `region`, or else at any."""
        self._space = space = tally.space
        self._weights, self._link_cost = weights, space.typical_link_cost
        self._rng = np.random.default_rng(seed)
        self._region = np.array(region or range(space.turbine_count), dtype=np.intp)
        self._penalty_links = float(tuning.FIRST_PENALTY_LINKS)
        # About what it costs to serve a far turbine by the rules.
        share = space.least_power_mw / min(space.max_ring_mw, sum(space.power_mw))
        self._overload_links = share * max(ring.cost for ring in tally.rings) / self._link_cost
        self._move_count = float(tuning.BATCH_MOVES[0])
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
        routing = self.tally.routing
        uses_before = routing.use_count if routing else 0
        batch = self.propose()
        allowances = self._rng.standard_exponential(len(batch.added_costs))
        self._adapt(self._take_moves(batch, allowances * temperature_links * self._link_cost))
        self.work_s += tuning.SECONDS_PER_BATCH + tuning.SECONDS_PER_SECTION * batch.section_count
        if routing:
            self.work_s += tuning.SECONDS_PER_ROUTING * (routing.use_count - uses_before)

    def propose(self) -> Batch:
        """Each batch feels the pressures by another share, so that none steers all moves."""
        space, tally, weights, rng = self._space, self.tally, self._weights, self._rng
        if self._lineup.rings is not tally.rings:
            self._lineup = Lineup(space, tally.rings)
        lineup, region = self._lineup, self._region
        count = min(self._move_count, tuning.MOST_MOVES_PER_SEED * len(region), most_moves(lineup))
        seeds = region[(rng.random(int(count)) * len(region)).astype(np.intp)]
        removal = Removal(space, weights, lineup, seeds, rng)
        penalty = self._penalty_links * self._link_cost
        felt = pains(tally, penalty)
        share = rng.random() ** 2
        tolls = Tolls(
            overload=self._overload_links * self._link_cost,
            lone=penalty * share * (space.smallest_ring > 1),
            substations=substation_tolls(tally, penalty, share),
        )
        with weights.raised(felt, np.sqrt(rng.random(len(felt)))):
            return Batch(space, weights, lineup, removal, tolls, rng)

    def _take_moves(self, batch: Batch, allowances: np.ndarray) -> int:
        """The most promising go first. One whose rings another has changed is lost."""
        tally, rings, priced = self.tally, self.tally.rings, self._space.priced
        prices = (self._penalty_links * self._link_cost, self._overload_links * self._link_cost)
        moves = self._hopeful_moves(batch, allowances)
        columns = (batch.rings.T, batch.is_changed.T, batch.added_costs, allowances)
        rows = zip(moves.tolist(), *(column[moves].tolist() for column in columns))
        gone: set[int] = set()
        tried: set[float] = set()  # equal costs are all but surely of the same move
        taken_count = 0
        for move, indices, changes, cost, allowance in rows:
            old = [index for index, is_changed in zip(indices, changes) if is_changed]
            if cost in tried or not gone.isdisjoint(old):
                continue
            tried.add(cost)
            paths = [batch.ring(row, move) for row, is_changed in enumerate(changes) if is_changed]
            new = [priced(path) for path in paths if len(path) > 2]
            if tally.exchange([rings[index] for index in old], new, allowance, *prices):
                gone.update(old)
                taken_count += 1
                self._keep_if_best()
            if len(tried) > tuning.MOST_TRIED_SHARE * len(allowances):
                break
        self.work_s += len(tried) * self._space.seconds_per_try
        return taken_count

    def _hopeful_moves(self, batch: Batch, allowances: np.ndarray) -> np.ndarray:
        margin_links = tuning.MARGIN_LINKS
        if self.tally.violations:
            margin_links += tuning.MENDING_MARGIN_LINKS * self._rng.random() ** 2
        is_cheap = batch.added_costs < allowances + margin_links * self._link_cost
        moves = np.flatnonzero(is_cheap & batch.is_changed.any(axis=0))
        return np.asarray(moves[batch.added_costs[moves].argsort(kind="stable")])

    def _keep_if_best(self) -> None:
        tally = self.tally
        self._was_valid |= not tally.violations
        if tally.cost < self.best_cost * (1 - 1e-9):
            self.best_cost, self.best_rings = tally.cost, tally.nodes

    def _adapt(self, taken_count: int) -> None:
        """The prices, and the size of a batch: a large one wastes moves while many are taken."""
        tally = self.tally
        step = tuning.PENALTY_FALL if self._was_valid else tuning.PENALTY_RISE
        self._penalty_links = _clipped(self._penalty_links * step, tuning.PENALTIES_LINKS)
        self._was_valid = not tally.violations
        step = math.exp(tuning.OVERLOAD_PACE * (tuning.FITTING_SHARE - (not tally.overload)))
        self._overload_links = _clipped(self._overload_links * step, tuning.OVERLOADS_LINKS)
        ring_count = len(tally.rings) * len(self._region) / self._space.turbine_count
        step = 1.1 if taken_count < tuning.TAKEN_PER_RING * ring_count else 0.9
        fewest, most = tuning.BATCH_MOVES
        self._move_count = _clipped(self._move_count * step, (fewest, max(most, len(self._region))))


def _clipped(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])
