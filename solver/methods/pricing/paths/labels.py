"""Finds rings of negative reduced cost by growing all paths at once, a turbine at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from ..graph import Rings
from .batches import Paths
from .growth import Growth
from .wary import WaryCompletions, affordable_bits

NEGATIVE = -1e-6
MOST_LEAPS = 1_000_000  # from one batch of paths
MOST_RINGS = 200_000  # beyond twice as many, a search keeps only the best
SAMPLED_PATHS = 1_000
SECONDS_PER_RING_TURBINE = 3e-7  # rough, to pace the search


@dataclass(frozen=True)
class Priced:
    rings: Rings
    reduced_costs: np.ndarray
    bound: float  # proven, for the layouts that the prices hold for
    is_exact: bool  # no path was dropped, so a wider search would find no better ring


class Labelling(Growth):
    """Searches under one set of prices. A search that never drops a path is exact."""

    _wary_bits = 0

    def beware(self, proof_s: float) -> bool:
        """Let later searches use a better wary table, if a proof of so much work calls for one."""
        bits = affordable_bits(self.scenarios, proof_s)
        if is_better := bits > self._wary_bits + 1:
            self._wary_bits = bits
            self.wary = WaryCompletions(
                self.scenarios, self.prices, self.completions, self.missing, bits, self.monitor
            )
            self.work_s += self.wary.work_s
        return is_better

    def search_beam(self, width: int) -> Priced:
        """Keep the best `width` paths of each length."""

        def closable() -> Iterator[Paths]:
            paths = self._first_paths()
            while len(paths) and paths.size < self.graph.max_ring_size:
                paths = self._extended(paths, self._best_steps(paths, width))
                yield paths

        return self._priced(closable())

    def search_all(self, most_paths: int) -> Priced:
        """Depth first, a batch at a time, so that it needs little memory."""
        limit = self.paths_made + most_paths

        def closable(paths: Paths) -> Iterator[Paths]:
            for start in range(0, len(paths), self._chunk):
                batch = paths.take(slice(start, start + self._chunk))
                steps = self._steps(batch, MOST_LEAPS)
                if self.paths_made > limit:
                    self._drop(float(steps.bounds.min(initial=1)), paths.size + 1)
                    continue
                longer = self._extended(batch, steps)
                yield longer
                if longer.size < self.graph.max_ring_size:
                    yield from closable(longer)

        return self._priced(closable(self._first_paths()) if self.graph.max_ring_size > 1 else ())

    def estimate_work_s(self) -> float:
        """Of `search_all`, from an even sample of the paths of each length."""
        paths, weight, work_s = self._first_paths(), 1.0, 0.0
        while len(paths) and paths.size < self.graph.max_ring_size:
            before_s, steps = self.work_s, self._best_steps(paths, MOST_LEAPS)
            work_s += weight * (self.work_s - before_s)
            count = len(steps.parents)
            rows = np.linspace(0, count - 1, min(count, SAMPLED_PATHS)).astype(int)
            paths, weight = (
                self._extended(paths, steps.take(rows)),
                weight * count / max(1, len(rows)),
            )
        return work_s

    def allowed(self, rings: Rings) -> tuple[Rings, np.ndarray]:
        """Those that the restriction allows, and their reduced costs."""
        rings = rings.take(self.prices.restriction.allows(rings))
        reduced = self.prices.reduced_costs(rings)
        if self.missing is not None:
            reduced += self.missing.ring_tolls(rings)
        self.work_s += SECONDS_PER_RING_TURBINE * rings.turbines.size
        return rings, reduced

    def _priced(self, closable: Iterable[Paths]) -> Priced:
        graph, self._floor = self.graph, 0.0
        batches = chain.from_iterable(map(self._close, closable))
        if graph.min_ring_size == 1:
            batches = chain([graph.lone_rings(all_pairs=self.missing is not None)], batches)
        found, costs, held = [graph.no_rings()], [np.zeros(0)], 0
        worst = np.zeros(graph.turbine_count + 1)
        for rings, reduced in map(self.allowed, batches):
            rings, reduced = rings.take(reduced < 0), reduced[reduced < 0]
            worst = np.minimum(worst, self._worst_shares(rings, reduced))
            found.append(rings)
            costs.append(reduced)
            held += len(rings)
            if held > 2 * MOST_RINGS:
                reduced = np.concatenate(costs)
                best = np.argsort(reduced, kind="stable")[:MOST_RINGS]
                found, costs, held = [Rings.join(found).take(best)], [reduced[best]], MOST_RINGS
        rings, reduced = Rings.join(found), np.concatenate(costs)
        bound = self.prices.dual_value + float(np.minimum(worst[:-1], self._floor).sum())
        kept = reduced < NEGATIVE
        return Priced(rings.take(kept), reduced[kept], bound, self._floor == 0)

    def _worst_shares(self, rings: Rings, reduced: np.ndarray) -> np.ndarray:
        """Each turbine answers for its share of the worst ring that it could be on."""
        graph = self.graph
        shares = reduced / (rings.turbines != graph.no_turbine).sum(axis=1)
        order = np.argsort(-shares)
        worst = np.zeros(graph.turbine_count + 1)
        worst[rings.turbines[order].ravel()] = np.repeat(shares[order], graph.max_ring_size)
        return worst
