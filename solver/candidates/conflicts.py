"""Which candidates cross as drawn, and which of those can never both be built."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError, name_some
from ..geometry.clearance import foundation_radius_m
from ..geometry.crossings import crossing_pairs, decoded_pairs, pair_codes
from ..geometry.segments import as_complex, beside_m2, directions_of
from ..geometry.zones import Zones
from ..layout import Cable
from ..monitor import Monitor
from ..network import Network
from ..problem import Pair, Problem
from ..routing.traces import Traces
from ..routing.ways import Way
from ..site import Site
from .courses import NEAR_SHARE
from .drafter import Drafter, Drawing, is_straight

_PAIRS_PER_BATCH = 3_000


def pair_name(site: Site, pair: Pair) -> str:
    return f"{site.label(pair[0])} to {site.label(pair[1])}"


def with_crossings(
    problem: Problem,
    drafter: Drafter,
    network: Network,
    drawings: Mapping[int, Drawing],
    monitor: Monitor,
) -> Network:
    """The network with its conflicts, clashes and blockages. `drawings` are its courses."""
    if problem.rules.avoid_crossings:
        clashes = _clashes(drafter, network, drawings, monitor)
        if len(network.fixed) == len(network.cables):
            network = replace(network, conflicts=clashes)
        else:
            blocked = _blocked(network, clashes)
            firm = _are_inseparable(problem, drafter.zones, network, blocked)
            network = replace(
                network,
                conflicts=blocked.compress(firm, axis=0),
                clashes=clashes,
                blockages=blocked.compress(~firm, axis=0),
            )
    if problem.exclusive is not None:
        network = replace(network, conflicts=_with_listed(problem, network, monitor))
    return network


def _clashes(
    drafter: Drafter, network: Network, drawings: Mapping[int, Drawing], monitor: Monitor
) -> np.ndarray:
    edge_count = len(network.cables)
    seconds = [key for key in drawings if key >= edge_count]
    keys = np.flatnonzero(~network.flexible).tolist() + seconds
    drawn = [network.cables[key] if key < edge_count else drawings[key].cable for key in keys]
    pairs = np.array(keys, dtype=int)[crossing_pairs(drawn, monitor)]
    if not (drawings and drafter.zones.exist):
        return pairs
    # Two links round one corner touch as they are drawn, but may well lie side by side.
    ways: list[Way] = []
    corners, pegs = [], drafter.pegs
    places = np.full(edge_count + len(seconds), -1)
    for key, (way, _, _) in drawings.items():
        if own := {peg for peg, _ in way.contacts if peg >= pegs.node_count}:
            places[key] = len(ways)
            ways.append(way)
            corners.append(own)
    rows = np.flatnonzero((places[pairs[:, 0]] >= 0) & (places[pairs[:, 1]] >= 0))
    rows = rows[[not corners[a].isdisjoint(corners[b]) for a, b in places[pairs[rows]].tolist()]]
    kept = np.ones(len(pairs), dtype=bool)
    kept[rows] = Traces(pegs, ways).cross(places[pairs[rows]], monitor.check)
    return pairs.compress(kept, axis=0)


def _blocked(network: Network, clashes: np.ndarray) -> np.ndarray:
    """The pairs of edges that clash whichever courses they take."""
    count = len(network.cables)
    seconds = [course.edge for key, course in network.courses.items() if key >= count]
    edge_of = np.array([*range(count), *seconds], dtype=np.int64)
    codes = pair_codes(edge_of[clashes[:, 0]], edge_of[clashes[:, 1]], count)
    codes, clash_counts = np.unique(codes, return_counts=True)
    pairs, course_counts = decoded_pairs(codes, count), np.bincount(edge_of)
    ones, others = pairs.T
    on_all = clash_counts == course_counts[ones] * course_counts[others]
    return pairs.compress(on_all & (ones != others), axis=0)


def _are_inseparable(
    problem: Problem, zones: Zones, network: Network, pairs: np.ndarray
) -> np.ndarray:
    """Both are fixed, or their straight lines cross well away from all four turbines.

    A link with a zone in its way, or one that the START layout bends, may go anywhere.
    """
    site = problem.site
    fixed, roaming = np.zeros((2, len(network.cables)), dtype=bool)
    fixed[list(network.fixed)] = True
    if zones.exist:
        firsts = [key for key, c in network.courses.items() if key == c.edge and c.contacts]
        lines = [Cable.straight(site, *network.cables[edge].pair) for edge in firsts]
        roaming[firsts] = zones.lie_across(lines)
    for cable in problem.start:
        if cable.pair in network.edge_of and not is_straight(cable):
            roaming[network.edge_of[cable.pair]] = True
    tails, heads = as_complex(site.xy_m)[network.ends.T]
    rules = problem.rules
    sector_m = rules.keep_out_radius_m if rules.keep_out_width_deg else 0.0
    lengths_m, turns = np.abs(heads - tails), directions_of(tails, heads).conj()
    reaches_m2 = (max(foundation_radius_m(rules), sector_m) + NEAR_SHARE * lengths_m) ** 2
    reaches_m2[roaming & ~fixed] = np.inf
    firm = np.ones(len(pairs), dtype=bool)
    for first in range(0, len(pairs), _PAIRS_PER_BATCH):
        batch = slice(first, first + _PAIRS_PER_BATCH)
        one = pairs[batch].T.copy()
        tail, head, turn, length_m = tails[one], heads[one], turns[one], lengths_m[one]
        left, right = (tail[::-1] - tail) * turn, (head[::-1] - tail) * turn
        gaps_m2 = np.minimum(beside_m2(left, length_m), beside_m2(right, length_m))
        crossing = (left.imag * right.imag < 0) & (gaps_m2 > reaches_m2[one])
        firm[batch] = crossing.all(axis=0) | fixed[one].all(axis=0)
    return firm


def _with_listed(problem: Problem, network: Network, monitor: Monitor) -> np.ndarray:
    """The conflicts, and the user's pairs but for those that only record a crossing."""
    cables, count = network.cables, len(network.cables)
    codes = pair_codes(network.conflicts[:, 0], network.conflicts[:, 1], count)
    listed = _listed_edges(problem, cables, monitor)
    listed_codes = pair_codes(listed[:, 0], listed[:, 1], count)
    lacking = len(np.setdiff1d(codes, listed_codes))
    if lacking:
        monitor.log(f"Crossings that the CROSSINGS layer lacks, avoided too: {lacking:,}.")
    bending = ~np.isin(listed, list(network.fixed)).all(axis=1) & ~np.isin(listed_codes, codes)
    if problem.rules.avoid_crossings and bending.any():
        # Such a cable bends round what it would cross, so only other reasons keep its pairs.
        given = {cable.pair: cable for cable in problem.candidates or ()}
        edges = np.unique(listed[bending])
        as_given = [given.get(cables[edge].pair, cables[edge]) for edge in edges]
        ones, others = crossing_pairs(as_given, monitor).T
        crossing = pair_codes(edges[ones], edges[others], count)
        listed_codes = listed_codes[~(bending & np.isin(listed_codes, crossing))]
    return decoded_pairs(np.union1d(codes, listed_codes), count)


def _listed_edges(problem: Problem, cables: Sequence[Cable], monitor: Monitor) -> np.ndarray:
    """The user's exclusive pairs as rows of two edges."""
    edge_of = {cable.pair: edge for edge, cable in enumerate(cables)}
    left_out = problem.forbidden | {cable.pair for cable in problem.candidates or ()}
    rows = []
    unknown: set[Pair] = set()
    for index, (one, other) in enumerate(problem.exclusive or ()):
        if index % 10_000 == 0:
            monitor.check()
        if one not in edge_of or other not in edge_of:
            unknown.update(p for p in (one, other) if p not in edge_of and p not in left_out)
        elif one != other:
            rows.append((edge_of[one], edge_of[other]))
    if unknown:
        names = name_some(pair_name(problem.site, pair) for pair in sorted(unknown))
        raise InputError(
            f"The CROSSINGS layer names cables that are not candidates: {names}. "
            "Make it again from the current candidates, or leave it out."
        )
    return np.array(rows, dtype=int).reshape(-1, 2)
