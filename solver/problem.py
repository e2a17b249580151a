"""What to design, and how hard to try."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path

from .layout import Cable
from .ratings import Ratings
from .site import Site
from .sizing.costs import PricedLayout

PROVEN_GAP_PERCENT = 1e-4  # a gap this small is a proof, within the solvers' tolerances

Pair = tuple[int, int]  # two nodes, lower first


class Routing(IntEnum):
    BEND = 0
    STRAIGHT = 1


class Method(IntEnum):
    RING_PRICING = 0
    MIQP = 1
    SWEEP = 2


class Engine(IntEnum):
    AUTOMATIC = 0
    GUROBI = 1
    HIGHS = 2


@dataclass(frozen=True)
class GeometryRules:
    max_range_m: float = 0.0  # 0: chosen from the site's spacing
    feeder_range_m: float = 0.0  # 0: no limit
    clearance_m: float = 50.0
    routing: Routing = Routing.BEND
    avoid_crossings: bool = True
    spacing_m: float | None = None  # between any two cables; None: half the clearance
    turbine_approach_m: float = 250.0  # within these radii, cables that end there may fan in
    substation_approach_m: float = 500.0
    ring_separation_m: float | None = None  # between two cables of one ring; None: the spacing
    zone_setback_m: float = 0.0  # from the zones' edges, outside a cable's own approaches
    turn_radius_m: float = 0.0  # 0: a cable may turn on a point
    keep_out_bearing_deg: float = 0.0  # clockwise from the y axis; a turbine may have its own
    keep_out_width_deg: float = 0.0  # of a sector at each turbine that no cable enters; 0: none
    keep_out_radius_m: float = 150.0

    def apart_m(self, in_one_ring: bool = False) -> float:
        """The least distance between two cables."""
        spacing_m = self.clearance_m / 2 if self.spacing_m is None else self.spacing_m
        return max(spacing_m, self.ring_separation_m or 0.0) if in_one_ring else spacing_m

    def approach_m(self, site: Site, node: int) -> float:
        return self.substation_approach_m if site.is_substation(node) else self.turbine_approach_m


@dataclass(frozen=True)
class Problem:
    site: Site
    ratings: Ratings = field(default_factory=Ratings)
    rules: GeometryRules = GeometryRules()
    candidates: tuple[Cable, ...] | None = None  # None: made from the rules
    exclusive: tuple[tuple[Pair, Pair], ...] | None = None  # the user's list of crossings
    locked: tuple[Cable, ...] = ()  # must stay, exactly as drawn
    forbidden: frozenset[Pair] = frozenset()
    start: tuple[Cable, ...] = ()  # an earlier layout, whole or in part
    min_ring_turbines: int = 2  # 1 allows a turbine on twin feeders
    max_ring_turbines: int = 0  # 0: no limit
    join_substations: bool = False  # a ring may end at another substation than it left
    minimise_outages: bool = False  # radial designs only: their EENG counts in the objective

    def objective(self, priced: PricedLayout) -> float:
        """What a design minimises, and what its bound and gap refer to."""
        return priced.cost_with_eeng if self.minimise_outages else priced.total_cost

    @property
    def may_join(self) -> bool:
        return self.join_substations and len(self.site.substations) > 1

    @property
    def ring_sizes(self) -> range:
        """How many turbines a ring may have. Straight twin feeders would lie on each other."""
        may_twin = self.rules.routing == Routing.BEND or not self.rules.avoid_crossings
        most = min(self.max_ring_turbines or self.site.turbine_count, self.site.turbine_count)
        return range(max(self.min_ring_turbines, 1 if may_twin or self.may_join else 2), most + 1)


@dataclass(frozen=True)
class SolveOptions:
    """The time limit is the `Monitor`'s, as it also covers reading the inputs."""

    method: Method = Method.RING_PRICING
    engine: Engine = Engine.AUTOMATIC
    target_gap_percent: float = 0.1
    seed: int = 0
    use_k_dct: bool = True  # the MIQP only
    model_path: Path | None = None  # the MIQP only: a .lp or .mps file to write
    sweep_start: int | None = None  # the sweep only: a turbine; None: the best of all
    branching: bool = True  # radial layouts only
    cores: int = 0  # the most to use; 0: all that this process may

    @property
    def accepted_gap_percent(self) -> float:
        """The gap at which a method stops, and at which its layout is called optimal."""
        return max(self.target_gap_percent, PROVEN_GAP_PERCENT)
