"""Builds the network of candidate cables from the rules and from what the user supplies."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ..errors import InputError, name_some
from ..geometry.crossings import check_crossing_count, crossing_pairs
from ..geometry.limits import SNAP_M, TOUCH_M
from ..geometry.zones import Zones
from ..layout import Cable
from ..monitor import Monitor
from ..network import Course, Network
from ..problem import Pair, Problem, Routing
from .conflicts import pair_name, with_crossings
from .drafter import Draft, Drafter, is_straight
from .neighbours import check_candidate_count, within_range
from .seabed_costs import on_seabed


def build_network(
    problem: Problem,
    monitor: Monitor,
    with_conflicts: bool = True,
    more_pairs: Iterable[Pair] = (),
    for_bounds: bool = True,
    drafter: Drafter | None = None,
) -> Network:
    """The candidate cables: the links in order of their nodes, then the feeders.

    `more_pairs` join the automatic candidates, where they are in range. A `drafter` of this
    problem saves drawing again what it drew for an earlier network.
    Raises InputError if the site or a locked cable breaks the rules, or if a limit is passed.
    """
    site, drafter = problem.site, drafter or Drafter(problem, monitor)
    zones, count = drafter.zones, site.turbine_count
    locked = _locked_cables(problem, drafter, monitor)
    if problem.candidates is None:
        wanted = _wanted_pairs(problem, more_pairs)
        pairs = drafter.automatic_pairs | wanted
        check_candidate_count(len(pairs))
        wanted = pairs if problem.rules.max_range_m else wanted  # nothing will widen these
        if with_conflicts:
            _refuse_tangled_links(problem, zones, wanted - problem.forbidden, monitor)
        by_pair = drafter.draw(pairs - problem.forbidden - locked.keys(), wanted)
    else:
        by_pair = _user_candidates(problem, problem.candidates, drafter, monitor)
    by_pair.update((pair, Draft(cable, is_fixed=True)) for pair, cable in locked.items())
    order = sorted(pair for pair in by_pair if pair not in problem.forbidden)
    order = [p for p in order if p[1] < count] + [p for p in order if p[1] >= count]
    drafts = [by_pair[pair] for pair in order]

    firsts = [(edge, d.courses[0]) for edge, d in enumerate(drafts) if d.courses]
    seconds = [(edge, d.courses[1]) for edge, d in enumerate(drafts) if len(d.courses) > 1]
    keyed = {**{first[0]: first for first in firsts}, **dict(enumerate(seconds, len(drafts)))}
    network = Network(
        cables=tuple([draft.cable for draft in drafts]),
        least_lengths_m=np.array(drafter.least_lengths_m(drafts), dtype=float),
        flexible=np.array([d.cable.end >= count and not d.is_fixed for d in drafts], dtype=bool),
        required=np.array([pair in locked for pair in order], dtype=bool),
        conflicts=np.empty((0, 2), dtype=int),
        fixed=frozenset(edge for edge, draft in enumerate(drafts) if draft.is_fixed),
        courses={key: Course(e, d.way.contacts, d.length_m) for key, (e, d) in keyed.items()},
    )
    network = on_seabed(problem, network, monitor, for_bounds)
    if not with_conflicts:
        return network
    drawings = {key: drawing for key, (_, drawing) in keyed.items()}
    return with_crossings(problem, drafter, network, drawings, monitor)


def _refuse_tangled_links(
    problem: Problem, zones: Zones, pairs: set[Pair], monitor: Monitor
) -> None:
    """From their straight lines, as bending so many takes long. All of them would be drawn."""
    site, rules = problem.site, problem.rules
    if rules.avoid_crossings and rules.routing == Routing.BEND:
        links = [
            Cable.straight(site, low, high)
            for low, high in sorted(pairs)
            if not site.is_substation(high) and zones.regions[low] == zones.regions[high]
        ]
        check_crossing_count(links, monitor)


def _wanted_pairs(problem: Problem, more_pairs: Iterable[Pair]) -> set[Pair]:
    site, rules = problem.site, problem.rules
    return {
        (low, high)
        for low, high in (*more_pairs, *(cable.pair for cable in problem.start))
        if low != high and not site.is_substation(low) and within_range(site, rules, (low, high))
    }


def _locked_cables(problem: Problem, drafter: Drafter, monitor: Monitor) -> dict[Pair, Cable]:
    if not problem.locked:
        return {}
    site = problem.site
    cables = [cable.leaving(cable.pair[0]) for cable in problem.locked]
    locked: dict[Pair, Cable] = {}
    violations = []
    for cable, violation in zip(cables, drafter.violations(cables)):
        if cable.pair in problem.forbidden:
            violation = "is also forbidden"
        elif not _is_same_route(locked.setdefault(cable.pair, cable), cable):
            violation = "is locked twice, on different routes"
        if violation:
            violations.append(f"{pair_name(site, cable.pair)} {violation}")
    if problem.rules.avoid_crossings and not violations:
        names = [pair_name(site, pair) for pair in locked]
        crossings = crossing_pairs(list(locked.values()), monitor)
        violations = [f"{names[one]} crosses {names[other]}" for one, other in crossings]
    if violations:
        raise InputError(
            f"These locked cables cannot be built: {name_some(violations)}. "
            "Redraw or unlock them, or change the setting."
        )
    return locked


def _user_candidates(
    problem: Problem, candidates: Sequence[Cable], drafter: Drafter, monitor: Monitor
) -> dict[Pair, Draft]:
    """The usable candidates. One that is straight or as we would draw it is not fixed."""
    check_candidate_count(len(candidates))
    cables = [cable.leaving(cable.pair[0]) for cable in candidates]
    pairs = {c.pair for c in cables if c.start != c.end and not problem.site.is_substation(c.start)}
    ours = drafter.draw(pairs, pairs) if problem.rules.routing == Routing.BEND else {}
    drafts, fixed = {}, []
    for cable in cables:
        draft = ours.get(cable.pair)
        if draft and (is_straight(cable) or _is_same_route(cable, draft.cable)):
            drafts[cable.pair] = draft
        else:
            fixed.append(cable)
    fixed.sort(key=lambda cable: cable.route_length_m)
    drawn: dict[Pair, Cable] = {}
    dropped = []
    for cable, violation in zip(fixed, drafter.violations(fixed)):
        if not violation and drawn.setdefault(cable.pair, cable) is not cable:
            violation = "repeats a candidate of the same or less length"
        if violation:
            dropped.append(f"{pair_name(problem.site, cable.pair)} {violation}")
    if dropped:
        monitor.log(f"Candidate cables left out ({len(dropped):,}): {name_some(dropped)}.")
    return {**drafts, **{pair: Draft(cable, is_fixed=True) for pair, cable in drawn.items()}}


def _is_same_route(cable: Cable, other: Cable) -> bool:
    """Equal lengths count too: rounding decides which side of a row of turbines a route takes."""
    return len(cable.path_m) == len(other.path_m) and (
        max(map(math.dist, cable.path_m, other.path_m)) <= SNAP_M
        or abs(cable.route_length_m - other.route_length_m) <= TOUCH_M / 10
    )
