"""The master program: the cheapest fractional mix of known rings that serves each turbine once.

Rows: the turbines, each substation's power, then `Rows`, which start with the feeder counts.
Columns: a dear stand-in per turbine and one for those counts, which keep it feasible, then
what each turbine's feeders pay for detours, then the rings.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...engines.linear import LinearProgram, LinearSolution
from ...monitor import Monitor
from .ascent.pool import Pool
from .cuts import edge_use, enlarge_cliques
from .detours.tolls import WallTolls, paying_coefficients, ring_coefficients
from .detours.walls import Walls
from .graph import Graph, Rings
from .priced_sets import PricedSets
from .prices import FORCING_TOLL, UNREACHABLE, Prices, Tolls, row_sums
from .restriction import Restriction
from .rows import WHOLE, Rows

FAINT_PRICE = 1.5e-3  # a climb leaves most idle cuts a little price, so up to this counts as none
USED = 1e-6
EVENINGS = 8
SECONDS_PER_ENTRY = 4e-8  # rough, to pace the search


@dataclass(frozen=True)
class Mix:
    objective: float
    rings: Rings  # those in use
    shares: np.ndarray
    stand_ins: np.ndarray  # per turbine, then the one for the feeder counts
    duals: np.ndarray
    graph: Graph  # whose edges the rings name
    bends_m: np.ndarray  # per ring, what it pays for; a ring may be in use with several
    detour_costs: np.ndarray  # per turbine

    @property
    def needs_stand_ins(self) -> bool:
        return bool(self.stand_ins.max() > USED)

    @property
    def distinct_rings(self) -> Rings:
        """Of a whole layout."""
        return self.rings.take(np.unique(self.rings.turbines.min(axis=1), return_index=True)[1])

    @cached_property
    def edge_use(self) -> np.ndarray:
        return edge_use(self.graph, self.rings, self.shares)

    @property
    def served(self) -> np.ndarray:
        """How often it serves each turbine. Only the simplex method makes that exactly once."""
        count, shares = self.graph.turbine_count, self.shares.repeat(self.graph.max_ring_size)
        return np.bincount(self.rings.turbines.ravel(), shares, count)[:count]

    def evened(self) -> Mix:
        """With each turbine served more nearly once, so that the cuts it breaks are real."""
        mix, turbines = self, self.rings.turbines
        sizes = (turbines != self.graph.no_turbine).sum(axis=1)
        for _ in range(EVENINGS):
            excess = np.append(np.log(np.maximum(mix.served, 0.1)), 0.0)
            mix = replace(mix, shares=mix.shares * np.exp(-excess[turbines].sum(axis=1) / sizes))
        return mix


@dataclass(frozen=True)
class Keepsake:
    """What a branch needs to take up its parent's work, after others have had the master."""

    graph: Graph
    cuts: Rows
    serials: np.ndarray  # of the cuts
    rings: Rings
    centre: np.ndarray  # of the rows that always stay, then of the cuts


def _edge_hashes(graph: Graph) -> np.ndarray:
    return np.random.default_rng(0).integers(1 << 56, size=graph.edge_count + 1)


class Master:
    def __init__(self, graph: Graph, program: LinearProgram, stand_in_cost: float) -> None:
        self.graph, self.program = graph, Pool(program)
        program = self.program
        count, substations = graph.turbine_count, graph.problem.site.substations
        self.rings, self.walls = graph.no_rings(), Walls(graph)
        self._bends_m = np.zeros(0)
        self.restriction = Restriction.of_problem(graph)
        self._allowed = np.zeros(0, dtype=bool)
        self._last_used = np.zeros(0, dtype=int)  # the solve in which each ring was last in use
        self._solve_count = 0
        self.work_s = 0.0  # counted, not timed
        self._known: set[int] = set()
        self._edge_hashes = _edge_hashes(graph)
        self._last_prices: Prices | None = None

        # Row 2k holds the least number of feeders of count k, and row 2k + 1 the most.
        self.rows = Rows.blank(graph, 2 * (len(substations) + 1))
        for home in range(len(substations)):
            self.rows.sets[count + home, [2 * home, 2 * home + 1, -2, -1]] = True
        self.rows = self.rows.weighing_sets(graph)
        self.rows.lower[::2] = self.restriction.fewest_feeders
        self.rows.upper[1::2] = self.restriction.most_feeders
        self._fixed_row_count = len(self.rows)
        self._last_binding = np.zeros(len(self.rows), dtype=int)
        self._serials = np.arange(len(self.rows))
        self.next_serial = len(self.rows)
        total_mw = float(graph.powers_mw.sum())
        limits_mw = [total_mw if each.max_mw is None else each.max_mw for each in substations]
        self._power_limits = (np.array(limits_mw) + 1e-6) / graph.max_ring_mw
        self._first_cut = count + len(substations)

        lower = np.concatenate(
            [np.ones(count), np.full(len(substations), -np.inf), self.rows.lower]
        )
        upper = np.concatenate([np.ones(count), self._power_limits, self.rows.upper])
        program.add_rows(lower, upper, np.zeros((len(lower), 0)))
        stand_ins = np.eye(len(lower), count + 1, dtype=np.int8)
        stand_ins[count, count] = 0
        stand_ins[self._first_cut :: 2, count] = 1
        self.stand_in_count, self.stand_in_cost = count + 1, stand_in_cost
        program.add_columns(np.full(count + 1, stand_in_cost), stand_ins)
        program.add_columns(np.ones(count), np.zeros((len(lower), count)))
        self._first_ring = self.stand_in_count + count
        self.room = min(600 + 10 * count, (program.most_columns or 10**9) - self._first_ring)

    @property
    def row_count(self) -> int:
        return self._first_cut + len(self.rows)

    @property
    def _lost(self) -> np.ndarray:
        """Per ring, whether it is left over from an earlier graph."""
        return np.asarray(self.rings.edges[:, 0] == self.graph.no_edge)

    def raise_stand_in_cost(self) -> None:
        self.stand_in_cost *= 8
        columns = np.arange(self.stand_in_count)
        self.program.set_costs(columns, np.full(len(columns), self.stand_in_cost))

    def move_to(self, graph: Graph) -> None:
        """Go on with a wider graph. Rings on edges that were drawn anew are priced anew."""
        old, edges = self.graph, graph.edges_from(self.graph)
        drawn = (np.arange(len(edges)) >= old.first_sketch) & (edges < graph.first_sketch)
        changed = drawn | (np.abs(graph.lengths_m[edges] - old.lengths_m) > 1e-6)
        changed |= np.abs(graph.flat_costs[edges] - old.flat_costs) > 1e-9
        outdated = changed[self.rings.edges].any(axis=1)
        renewed = graph.from_nodes(old.to_nodes(self.rings.take(outdated)))
        # To delete a ring that is in use would cost the solver its basis, so it is only barred.
        moved = np.where(outdated[:, None], graph.no_edge, edges[self.rings.edges])
        self.graph, self.rings = graph, replace(self.rings, edges=moved)
        self.rows, self.walls = self.rows.moved_to(graph, edges), Walls(graph)
        enlarge_cliques(graph, self.rows, edges[drawn])
        self._edge_hashes, self._last_prices = _edge_hashes(graph), None
        self._known = set(self._keys(self.rings, self._bends_m))
        self.restrict(self.restriction)
        self.add_rings(renewed)

    def restrict(self, restriction: Restriction) -> None:
        self.restriction = restriction = restriction.moved_to(self.graph)
        allowed = restriction.allows(self.rings) & ~self._lost
        changed = np.flatnonzero(allowed != self._allowed)
        uppers = np.where(allowed[changed], np.inf, 0.0)
        self.program.set_column_uppers(self._first_ring + changed, uppers)
        self._allowed = allowed
        self._limit_feeders(restriction)

    def _limit_feeders(self, restriction: Restriction) -> None:
        rows = self.rows
        for index, (fewest, most) in enumerate(
            zip(restriction.fewest_feeders, restriction.most_feeders)
        ):
            for row, sides, count in (
                (2 * index, rows.lower, fewest),
                (2 * index + 1, rows.upper, most),
            ):
                if sides[row] != count:
                    sides[row] = count
                    self.program.set_row_bounds(
                        self._first_cut + row, rows.lower[row], rows.upper[row]
                    )

    def add_rings(self, rings: Rings) -> int:
        """Add those that are new and allowed, and return how many."""
        fresh: list[int] = []
        allowed = self.restriction.allows(rings)
        bends_m = np.zeros(len(rings))
        if self._last_prices is not None:
            bends_m = self._last_prices.walls.of_rings(rings)[1]
        for row, key in enumerate(self._keys(rings, bends_m)):
            if allowed[row] and key not in self._known and len(fresh) < self.room // 3:
                self._known.add(key)
                fresh.append(row)
        if not fresh:
            return 0
        rings, bends_m = rings.take(np.array(fresh)), bends_m[fresh]
        if len(self.rings) + len(rings) > self.room:
            self._drop_idle_rings(len(self.rings) + len(rings) - 3 * self.room // 4)
        graph, columns = self.graph, np.arange(len(rings))
        covers = np.zeros((graph.turbine_count + 1, len(rings)), dtype=np.float32)
        covers[rings.turbines, columns[:, None]] = 1
        powers_mw = graph.powers_mw[rings.turbines].sum(axis=1)
        loads = graph.homes.loads[graph.homes.of(rings.ends)].T * powers_mw
        in_rows = self._coefficients(self.rows, rings, bends_m)
        block = np.vstack([covers[:-1], loads / graph.max_ring_mw, in_rows])
        self.program.add_columns(rings.costs + self.walls.cost_per_m * bends_m, block)
        self._bends_m = np.append(self._bends_m, bends_m)
        self.rings = Rings.join([self.rings, rings])
        self._allowed = np.append(self._allowed, np.ones(len(rings), dtype=bool))
        self._last_used = np.append(self._last_used, np.full(len(rings), self._solve_count - 1))
        return len(rings)

    def _coefficients(self, rows: Rows, rings: Rings, bends_m: np.ndarray) -> np.ndarray:
        walled = ring_coefficients(self.walls, rows.walls, rings, bends_m)
        return np.asarray(rows.coefficients(rings) + walled)

    def _keys(self, rings: Rings, bends_m: np.ndarray) -> list[int]:
        """Equal for a ring and its mirror image."""
        return list((self._edge_hashes[rings.edges].sum(axis=1) + bends_m.astype(int)).tolist())

    def _drop_idle_rings(self, count: int) -> None:
        """Drop those that are dear at the last prices and have long been out of use."""
        idle_solves = self._solve_count - self._last_used
        dearness = np.ones(len(self.rings))
        if self._last_prices is not None:
            own = np.flatnonzero(~self._lost)
            dearness[own] = np.minimum(self._last_prices.reduced_costs(self.rings.take(own)), 3.0)
        dearness[self._lost] = 3.0
        scores = np.where(idle_solves > 0, (dearness + 0.01) * (5 + idle_solves), 0.0)
        dropped = np.argsort(-scores, kind="stable")[:count]
        dropped = np.sort(dropped[scores[dropped] > 0])
        self.program.delete_columns(self._first_ring + dropped)
        self._known.difference_update(self._keys(self.rings.take(dropped), self._bends_m[dropped]))
        kept = np.delete(np.arange(len(self.rings)), dropped)
        self.rings, self._bends_m = self.rings.take(kept), self._bends_m[kept]
        self._allowed, self._last_used = self._allowed[kept], self._last_used[kept]

    def keepsake(self, mix: Mix) -> Keepsake:
        """The cuts that have a price in the last solve, and the rings that are cheapest in it."""
        centre = self.program.centre
        is_priced = np.abs(centre[self._first_cut :]) > FAINT_PRICE
        is_priced |= self._last_binding == self._solve_count
        priced = self._fixed_row_count + np.flatnonzero(is_priced[self._fixed_row_count :])
        fixed_count = self._first_cut + self._fixed_row_count
        centre = np.append(centre[:fixed_count], centre[self._first_cut + priced])
        allowed = self.rings.take(self._allowed)
        cheapest = np.argsort(self.prices(mix.duals).reduced_costs(allowed), kind="stable")
        rings = allowed.take(cheapest[: self.room // 3])
        return Keepsake(self.graph, self.rows.take(priced), self._serials[priced], rings, centre)

    def recall(self, kept: Keepsake, idle_solves: int) -> None:
        """Also drops other cuts, as `add_cuts` does."""
        self._last_binding[np.isin(self._serials, kept.serials)] = self._solve_count
        gone = np.flatnonzero(~np.isin(kept.serials, self._serials))
        cuts, rings = kept.cuts.take(gone), kept.rings
        if kept.graph is not self.graph:
            cuts = cuts.moved_to(self.graph, self.graph.edges_from(kept.graph))
            rings = self.graph.from_nodes(kept.graph.to_nodes(rings))
        self._drop_cuts(self._solve_count - self._last_binding > idle_solves)
        self._append_cuts(cuts, kept.serials[gone])
        by_serial = np.argsort(self._serials)
        places = by_serial[np.searchsorted(self._serials[by_serial], kept.serials)]
        places = np.append(np.arange(len(kept.centre) - len(places)), self._first_cut + places)
        self.program.centre = np.bincount(places, kept.centre, self.row_count)
        keys = self._keys(rings, np.zeros(len(rings)))
        known = np.isin(self._keys(self.rings, self._bends_m), keys)
        self._last_used[known] = np.maximum(self._last_used[known], self._solve_count - 1)
        self.add_rings(rings)

    def add_cuts(self, cuts: Rows, idle_solves: int) -> None:
        """Also drops the cuts that have had no price for more than `idle_solves`."""
        self._drop_cuts(self._solve_count - self._last_binding > idle_solves)
        self._append_cuts(cuts, self.next_serial + np.arange(len(cuts)))
        self.next_serial += len(cuts)

    def drop_cuts_from(self, serial: int) -> None:
        self._drop_cuts(self._serials >= serial)

    def _drop_cuts(self, dropped: np.ndarray) -> None:
        dropped[: self._fixed_row_count] = False
        self.program.delete_rows(self._first_cut + np.flatnonzero(dropped))
        self.rows = self.rows.take(np.flatnonzero(~dropped))
        self._serials, self._last_binding = self._serials[~dropped], self._last_binding[~dropped]

    def _append_cuts(self, cuts: Rows, serials: np.ndarray) -> None:
        paying = paying_coefficients(self.walls, cuts.walls)
        block = np.hstack([paying, self._coefficients(cuts, self.rings, self._bends_m)])
        block = np.pad(block, ((0, 0), (self.stand_in_count, 0)))
        self.program.add_rows(cuts.lower, cuts.upper, block)
        self.rows, self._serials = Rows.join([self.rows, cuts]), np.append(self._serials, serials)
        self._last_binding = np.append(self._last_binding, np.full(len(cuts), self._solve_count))

    def solve(self, monitor: Monitor) -> Mix:
        self.work_s += 0.002 + SECONDS_PER_ENTRY * self.row_count * len(self.rings)
        return self.mix_of(self.program.solve(monitor), faint_price=1e-9)

    def mix_of(self, solution: LinearSolution, faint_price: float = FAINT_PRICE) -> Mix:
        self._solve_count += 1
        stand_ins, paid, shares = np.split(solution.values, [self.stand_in_count, self._first_ring])
        used = np.flatnonzero(shares > USED)
        self._last_used[used] = self._solve_count
        is_binding = np.abs(solution.duals[self._first_cut :]) > faint_price
        self._last_binding[is_binding] = self._solve_count
        rings, duals = self.rings.take(used), solution.duals
        return Mix(
            solution.objective,
            rings,
            shares[used],
            stand_ins,
            duals,
            self.graph,
            self._bends_m[used],
            paid,
        )

    def estimate(self, restriction: Restriction, most_pivots: int) -> float:
        """Roughly the objective under a narrower restriction, with no new rings."""
        barred = np.flatnonzero(self._allowed & ~restriction.allows(self.rings))
        self._limit_feeders(restriction)
        objective = self.program.estimate(self._first_ring + barred, most_pivots)
        self._limit_feeders(self.restriction)
        self.work_s += 0.001 + 0.25 * SECONDS_PER_ENTRY * self.row_count * len(self.rings)
        return objective

    def prices(self, duals: np.ndarray) -> Prices:
        """Any duals will do: a wrong sign is clipped, so the bound never rests on the solver."""
        graph, rows, restriction = self.graph, self.rows, self.restriction
        covers, powers, cuts = np.split(duals, [graph.turbine_count, self._first_cut])
        powers = np.minimum(powers, 0.0)
        at_least = np.isfinite(rows.lower)
        cuts = np.where(at_least, np.maximum(cuts, 0.0), np.minimum(cuts, 0.0))
        walled = np.flatnonzero(cuts * rows.walls["cost"])
        walls = WallTolls(self.walls, rows.walls[walled], -cuts[walled])
        cuts[walled] = -walls.prices
        sides = np.where(at_least, rows.lower, rows.upper)
        dual_value = float(covers.sum() + powers @ self._power_limits + cuts @ sides)

        priced = np.flatnonzero(cuts)
        edge_weights, turbine_weights = (
            rows.edge_weights[:, priced],
            rows.turbine_weights[:, priced],
        )
        cuts = cuts[priced]
        edge_tolls = row_sums(edge_weights, -cuts / WHOLE) + walls.on_edges
        # A ring visits all of a chain or none, so only its total price matters. The solver may
        # split that wildly, and the table's paths would then pick the well-paid turbines.
        chains = restriction.chains
        covers = np.bincount(chains, covers)[chains] / np.bincount(chains)[chains]
        visits = -covers - np.outer(
            row_sums(graph.homes.loads, powers), graph.powers_mw[:-1] / graph.max_ring_mw
        )
        forced = np.flatnonzero(restriction.forced)
        edge_tolls[forced] -= FORCING_TOLL * np.where(graph.is_feeder[forced], 1, 2)
        visits += FORCING_TOLL * restriction.forced_at[:-1]
        edge_tolls[restriction.banned] = edge_tolls[graph.no_edge] = UNREACHABLE
        halved = edge_weights == 1
        cliques, triples = halved.any(axis=0), turbine_weights.any(axis=0)
        inside, substations = np.split(rows.sets[:, priced], [graph.turbine_count])
        sets = [
            (np.flatnonzero(inside[:, k]), -cuts[k]) for k in np.flatnonzero(inside.any(axis=0))
        ]
        full_turbines = np.flatnonzero(restriction.forced_at >= 2)
        self._last_prices = Prices(
            Tolls(edge_tolls, visits, sets, row_sums(substations, -cuts), full_turbines),
            PricedSets(turbine_weights[:, triples] > 0, -cuts[triples]),
            PricedSets(halved[:, cliques], -cuts[cliques] / WHOLE),
            walls,
            dual_value,
            restriction,
        )
        return self._last_prices
