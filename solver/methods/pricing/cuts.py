"""Finds rules that every layout meets but a fractional mix of rings breaks."""

from __future__ import annotations

import numpy as np

from .graph import Graph, Rings
from .rows import WHOLE, Rows

LEAST_VIOLATION = 0.02
MOST_CAPACITY_SEEDS = 200
LARGEST_CAPACITY_SET = 300
OUTWARD_LEANINGS = (0.0, 1.0, 0.0, 3.0)  # in links, for the furthest turbine
LONG_RING, CLOSE_TURBINES = 15, 6  # the second counts the turbine itself


def edge_use(graph: Graph, rings: Rings, shares: np.ndarray) -> np.ndarray:
    """How much of each edge a mix of rings builds. Twin feeders count once."""
    weights = np.repeat(shares[:, None], rings.edges.shape[1], axis=1)
    weights[rings.are_twins, 1] = 0
    return np.bincount(rings.edges.ravel(), weights.ravel(), graph.edge_count + 1)[:-1]


def capacity_cuts(graph: Graph, rings: Rings, shares: np.ndarray, most: int) -> Rows:
    links = np.flatnonzero(~graph.is_feeder)
    low, high = graph.network.ends[links].T
    joined = np.zeros((graph.turbine_count, graph.turbine_count))
    joined[low, high] = joined[high, low] = edge_use(graph, rings, shares)[links]
    return capacity_rows(graph, capacity_sets(graph, joined, most))


def capacity_rows(graph: Graph, sets: np.ndarray) -> Rows:
    """Turbines that need k rings have at most their number less k links among them."""
    rows, sizes = Rows.blank(graph, sets.shape[1]), sets.sum(axis=0)
    rows.sets[: graph.turbine_count] = sets
    powers_mw = (sets * graph.powers_mw[:-1, None]).sum(axis=0)
    rows.upper[:] = sizes - graph.fewest_rings(powers_mw, sizes)
    return rows.weighing_sets(graph)


def capacity_sets(graph: Graph, joined: np.ndarray, most: int) -> np.ndarray:
    """A column per set of turbines with too many links, where `joined` says how much of each.

    Sets grow greedily from many seeds at once. Some lean away from the substations, as a further
    ring costs most there.
    """
    count = graph.turbine_count
    seeds = np.unique(np.linspace(0, count - 1, MOST_CAPACITY_SEEDS).astype(int))
    home_m = graph.candidates.straight_m[:, count:].min(axis=1)
    leanings = np.outer(np.resize(OUTWARD_LEANINGS, len(seeds)), home_m / max(home_m.max(), 1.0))
    each = np.arange(len(seeds))
    added_at = np.full((len(seeds), count), count)
    pull = np.zeros((len(seeds), count))
    inner, power_mw = np.zeros(len(seeds)), np.zeros(len(seeds))
    violations = np.zeros((len(seeds), count))
    newest = seeds
    for size in range(1, min(count, LARGEST_CAPACITY_SET)):
        added_at[each, newest] = size
        inner += pull[each, newest]
        power_mw += graph.powers_mw[newest]
        violations[:, size] = inner - size + graph.fewest_rings(power_mw, np.array(size))
        pull += joined[newest]
        pull[each, newest] = -np.inf
        newest = (pull + leanings).argmax(axis=1)

    # Small sets make sparse rows, so they win near ties.
    scores = np.where(violations > LEAST_VIOLATION, violations / (20 + np.arange(count)), 0.0)
    sizes = scores.argmax(axis=1)
    best = scores[each, sizes]
    sets: list[np.ndarray] = []
    for seed in np.argsort(-best, kind="stable"):
        if best[seed] <= 0 or len(sets) == most:
            break
        inside = added_at[seed] <= sizes[seed]
        if all((inside ^ other).sum() > 0.1 * sizes[seed] for other in sets):
            sets.append(inside)
    return np.array(sets, dtype=bool).reshape(-1, count).T


def clique_cuts(graph: Graph, rings: Rings, shares: np.ndarray, most: int) -> Rows:
    """Of edges that pairwise cross or meet at a turbine, only one ring can use any."""
    used = np.setdiff1d(rings.edges, [graph.no_edge])
    crossing = graph.conflict(used[:, None], used)
    if not crossing.any():
        return Rows.blank(graph, 0)
    ends = graph.network.ends[used]
    rivals = crossing | _meet(graph, ends[:, None], ends)
    np.fill_diagonal(rivals, False)
    uses = np.zeros((len(rings), graph.edge_count + 1), dtype=bool)
    uses[np.arange(len(rings))[:, None], rings.edges] = True
    uses = uses[:, used]

    found: dict[bytes, tuple[float, list[int]]] = {}
    for seed in np.flatnonzero(crossing.any(axis=1)).tolist():
        clique, touched = [seed], uses[:, seed]
        options = np.flatnonzero(crossing[seed])
        still_possible = rivals[seed]
        while len(options):
            gains = (shares * ~touched) @ uses[:, options]
            if gains.max() <= 0:
                break
            clique.append(int(options[gains.argmax()]))
            touched = touched | uses[:, clique[-1]]
            still_possible = still_possible & rivals[clique[-1]]
            options = np.flatnonzero(still_possible)
        total = float(shares[touched].sum())
        if total > 1 + LEAST_VIOLATION:
            found.setdefault(touched.tobytes(), (total, clique))

    cliques = sorted(found.values(), reverse=True)[:most]
    rows = Rows.blank(graph, len(cliques))
    rows.upper[:] = 1
    for row, (_, clique) in enumerate(cliques):
        _set_clique(graph, rows, row, used[clique].tolist(), np.arange(graph.edge_count))
    return rows


def enlarge_cliques(graph: Graph, rows: Rows, edges: np.ndarray) -> None:
    """Let the cliques among `rows` take in new edges. No ring without those is affected."""
    is_clique = ~rows.sets.any(axis=0) & rows.edge_weights.any(axis=0)
    for row in np.flatnonzero(is_clique) if len(edges) else ():
        _set_clique(graph, rows, row, np.flatnonzero(rows.edge_weights[:, row]).tolist(), edges)


def _set_clique(graph: Graph, rows: Rows, row: int, clique: list[int], more: np.ndarray) -> None:
    edges = _enlarged(graph, clique, more)
    ends = graph.network.ends[edges]
    # Two edges that meet, or twins, can lie in one ring, which still counts once.
    meets_another = _meet(graph, ends[:, None], ends).sum(axis=1) > 1
    rows.edge_weights[edges, row] = np.where(meets_another | graph.may_twin[edges], 1, WHOLE)


def _meet(graph: Graph, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Whether two edges, given by their ends, share a turbine."""
    low, high = first[..., 0], first[..., 1]
    at_low = (low == second[..., 0]) | (low == second[..., 1])
    at_high = (high == second[..., 0]) | (high == second[..., 1])
    return np.asarray(at_low | (at_high & (high < graph.turbine_count)))


def _enlarged(graph: Graph, clique: list[int], options: np.ndarray) -> list[int]:
    """Add unused edges, short ones first, or the next mix would dodge the cut by them."""
    ends = graph.network.ends
    options = options[np.argsort(graph.lengths_m[options], kind="stable")]
    for edge in clique:  # it grows as it goes
        rival = graph.conflict(np.array(edge), options) | _meet(graph, ends[edge], ends[options])
        options = options[rival & (options != edge)]
        if not len(options):
            break
        if edge == clique[-1]:
            clique.append(int(options[0]))
    return clique


def triple_cuts(graph: Graph, rings: Rings, shares: np.ndarray, most: int) -> Rows:
    """Only one ring can visit two or more of any three turbines (subset-row cuts)."""
    count = graph.turbine_count
    visits = np.zeros((len(rings), count + 1))
    visits[np.arange(len(rings))[:, None], rings.turbines] = 1
    visits = visits[:, :count]
    together = (visits.T * shares) @ visits
    is_partner = (together > 1e-6) & (together < 1 - 1e-6)
    if graph.max_ring_size >= LONG_RING:
        # Close triples lift the bound as much, and the completion tables can foresee their prices.
        by_distance = np.argsort(graph.candidates.straight_m[:count, :count], axis=1, kind="stable")
        np.put_along_axis(is_partner, by_distance[:, CLOSE_TURBINES:], False, axis=1)
    found = []
    for first in range(count):
        near = np.flatnonzero(is_partner[first])
        if len(near) < 2:
            continue
        own = np.flatnonzero(visits[:, first])
        shared = visits[np.ix_(own, near)]
        totals = together[first, near][:, None] + together[first, near]
        totals += together[np.ix_(near, near)] - 2 * (shared.T * shares[own]) @ shared
        totals = np.triu(totals, 1).ravel()
        for best in np.argsort(-totals, kind="stable")[:3].tolist():
            if totals[best] > 1 + 5 * LEAST_VIOLATION:
                triple = sorted([first, *near[list(divmod(best, len(near)))].tolist()])
                found.append((-round(float(totals[best]), 6), triple))

    triples: list[list[int]] = []
    times_used = np.zeros(count, dtype=int)
    for _, triple in sorted(found):
        if len(triples) < most and triple not in triples and times_used[triple].max() < 2:
            triples.append(triple)
            times_used[triple] += 1
    rows = Rows.blank(graph, len(triples))
    rows.upper[:] = 1
    for row, triple in enumerate(triples):
        rows.turbine_weights[triple, row] = 1
    return rows
