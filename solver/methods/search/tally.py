"""Some rings, with their cost and their broken rules, kept up as rings are exchanged."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...network import Ring
from . import tuning
from .routed_detours import RoutedDetours, Routes
from .space import PricedRing, SearchSpace


class Cut(NamedTuple):
    """A ring across a feeder's way."""

    ring: PricedRing
    feeder: int
    owner: PricedRing  # of the feeder
    cost: float  # the guess at going round


class Tally:
    """Detours count as routed if there is a `routing`, and else as guessed."""

    def __init__(
        self, space: SearchSpace, rings: Sequence[Ring], routing: RoutedDetours | None = None
    ) -> None:
        self.space, self.routing = space, routing
        self.rings = [space.priced(ring) for ring in rings]
        by_turbine = {turbine: ring for ring in self.rings for turbine in ring.nodes[1:-1]}
        self.ring_of = [by_turbine[turbine] for turbine in range(space.turbine_count)]
        self.built = sum(ring.built for ring in self.rings)
        self.straight_cost = sum(ring.cost for ring in self.rings)
        self.overload = sum(ring.overload for ring in self.rings)
        self.ring_violations = sum(ring.violations for ring in self.rings)
        self.ring_violations += space.crossings(self.rings, 0)
        self.other_violations = self._other_violations(self.rings, self.built)
        self.stranded = space.stranded(self.built)
        self.cuts = self._new_cuts(self.rings, [], 0)
        self.guessed_cost = sum(cut.cost for cut in self.cuts)
        self.routes = Routes(0.0) if routing is None else routing.counted(self.rings, self.built)

    @property
    def nodes(self) -> list[Ring]:
        return [ring.nodes for ring in self.rings]

    @property
    def violations(self) -> float:
        without_route = len(self.stranded) + self.routes.unrouted
        return self.ring_violations + self.other_violations + without_route

    @property
    def cost(self) -> float:
        """Infinite while a rule is broken."""
        if self.violations or self.overload:
            return math.inf
        return self.straight_cost + (self.routes.cost if self.routing else self.guessed_cost)

    def exchange(
        self,
        old: list[PricedRing],
        new: list[PricedRing],
        allowance: float,
        penalty: float,
        overload_cost: float,
    ) -> bool:
        """Unless it adds more than `allowance`, at these prices for a violation and an overload.

        Each test is dearer than the last, and can only lower the allowance that is left.
        """
        space = self.space
        added_cost = sum([ring.cost for ring in new]) - sum([ring.cost for ring in old])
        added_overload = sum([ring.overload for ring in new]) - sum([ring.overload for ring in old])
        allowance += penalty * self.violations - added_cost - added_overload * overload_cost
        cuts = [cut for cut in self.cuts if cut[0] not in old and cut[2] not in old]
        kept_cost = sum([cut[3] for cut in cuts])
        hope = self.guessed_cost - kept_cost + self._unguessed_hope()
        if allowance + hope < 0:
            return False

        others, ring_violations = self.built, self.ring_violations
        for ring in old:
            others ^= ring.built
            ring_violations -= ring.violations
        if self.ring_violations:
            ring_violations -= space.crossings(old, others)
        ring_violations += space.crossings(new, others)
        built = others
        for ring in new:
            built |= ring.built
            ring_violations += ring.violations
        allowance -= penalty * ring_violations
        if allowance + hope < 0:
            return False

        rest = [ring for ring in self.rings if ring not in old]
        rings = rest + new
        other_violations = self._other_violations(rings, built)
        allowance -= penalty * other_violations
        new_cuts = self._new_cuts(new, rest, others)
        new_cost = sum([cut[3] for cut in new_cuts])
        trust = tuning.TRUST_IN_GUESSES if self.routing else 1.0
        if allowance + hope < trust * new_cost:
            return False

        stranded = self.stranded
        if stranded or space.may_strand(new, built):
            stranded = space.stranded(built)
        allowance -= penalty * len(stranded)
        # A move tells the rings that it changed by sums of weights, which may agree by chance.
        if allowance + hope < trust * new_cost or _turbines(old) != _turbines(new):
            return False

        if self.routing is not None:
            allowance += self.routes.cost
            if self.routes.unrouted:
                routes = self.routing.counted(rings, built)
            else:
                routes = self.routing.within(rings, built, allowance, self.routes.cost)
            if routes.cost + penalty * routes.unrouted > allowance:
                return False
            self.routes = routes

        self.rings, self.built, self.cuts = rings, built, cuts + new_cuts
        self.stranded = stranded
        self.straight_cost += added_cost
        self.guessed_cost = kept_cost + new_cost
        self.overload += added_overload
        self.ring_violations, self.other_violations = ring_violations, other_violations
        for ring in new:
            for turbine in ring.nodes[1:-1]:
                self.ring_of[turbine] = ring
        return True

    def _unguessed_hope(self) -> float:
        """One exchange rarely straightens much, so detours all over the farm earn it little."""
        if self.routing is None:
            return 0.0
        routes, most = self.routes, tuning.MOST_STRAIGHTENED_LINKS * self.space.typical_link_cost
        unguessed = routes.cost - routes.crowding_cost - tuning.TRUST_IN_GUESSES * self.guessed_cost
        return min(max(0.0, unguessed), most) + routes.crowding_cost

    def _other_violations(self, rings: list[PricedRing], built: int) -> float:
        """Locked cables that are not built, and substations over their limits."""
        space = self.space
        violations = float(bin(space.required & ~built).count("1")) if space.required else 0.0
        if space.has_limits:
            for substation in space.substations:
                violations += sum(space.excess(substation, rings))
        return violations

    def _new_cuts(self, new: list[PricedRing], rest: list[PricedRing], others: int) -> list[Cut]:
        """Those in which a new ring has a part. `others` are the edges of the rest."""
        guesses, rings = self.space.guesses, rest + new
        cuts, found = guesses.cuts, []
        for ring in new:
            built, turbines = ring.built, ring.turbines
            for owner in [owner for owner in rings if owner.cut_at & turbines]:
                found += [(ring, f, owner) for f in owner.flexible_feeders if cuts[f] & built]
            for feeder in ring.flexible_feeders if ring.cut_at else ():
                across = cuts[feeder] & others
                while across:
                    other = self.ring_of[guesses.turbine_of[across.bit_length() - 1]]
                    across ^= across & other.built
                    found.append((other, feeder, ring))
        per_m = tuning.GUESS_FACTOR * self.space.feeder_cost_per_m
        return [Cut(r, f, owner, per_m * guesses.round_m(f, r.nodes)) for r, f, owner in found]


def _turbines(rings: list[PricedRing]) -> int:
    return sum([ring.turbines for ring in rings])
