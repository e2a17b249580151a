"""Trees for the annealing to start from."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...checks.feasibility import check_ring_candidates, check_ring_ratings
from ...errors import NoLayoutExistsError
from ...geometry.segments import as_complex
from ...monitor import Monitor
from ...network import Network, Ring
from ...problem import Problem
from ..search import first_rings
from .forest import spanning_edges
from .space import TreeSpace
from .strings import String, rooms_beside

BALANCING_STEPS = 200
BALANCING_STEP_LINKS = 0.25  # how much further off a full substation seems after each
LAST_STEP_SHARE = 0.05  # of that, as the steps shrink
SECTORS_PER_SPARE = 10  # up to one more than is needed, and a further one for so many


def sectors(
    space: TreeSpace, kept: Sequence[String], capacity: int, rng: np.random.Generator
) -> list[int]:
    """The kept strings, and the other turbines in sectors of equal load round their substations.

    Sectors hardly cross and are hardly overloaded, and each bearing gives others.
    """
    site, network, count = space.site, space.network, space.site.turbine_count
    points = as_complex(site.xy_m)
    free = np.setdiff1d(np.arange(count), [turbine for s in kept for turbine in s.turbines])
    powers = np.array(space.loads.of_turbine, dtype=float)[free]
    bays, rooms = rooms_beside(space, kept)
    offsets_m = points[free, None] - points[count:]
    links_away = np.abs(offsets_m) / (1e3 * space.link_km) + rng.random(len(bays))
    homes = _homes(links_away, powers, np.minimum(rooms, np.array(bays) * float(capacity)))
    sector, numbered = np.full(site.node_count, -1), 0
    for home in np.unique(homes).tolist():
        own = np.flatnonzero(homes == home)
        own = np.roll(own[np.argsort(np.angle(offsets_m[own, home]))], rng.integers(len(own)))
        total = powers[own].sum()
        fewest = math.ceil(total / capacity)
        spare = int(rng.integers(2 + fewest // SECTORS_PER_SPARE))
        wanted = max(1, min(fewest + spare, bays[home]))
        shares = (np.cumsum(powers[own]) - powers[own] / 2) / total
        sector[free[own]] = numbered + (shares * wanted).astype(int)
        numbered += wanted
    home_of = np.full(site.node_count, -1)
    home_of[free] = count + homes
    by_length = np.argsort(network.least_lengths_m, kind="stable")
    lows, highs = network.ends[by_length].T
    inner = by_length[(sector[lows] == sector[highs]) & (sector[lows] >= 0)]
    is_feeder = home_of[lows] == highs
    feeders = by_length[is_feeder][np.unique(sector[lows[is_feeder]], return_index=True)[1]]
    kept_edges = [edge for string in kept for edge in string.edges]
    return spanning_edges(site, network, [*kept_edges, *inner.tolist(), *feeders.tolist()])


def _homes(links_away: np.ndarray, powers: np.ndarray, rooms: np.ndarray) -> np.ndarray:
    """Each turbine's nearest substation, where those that lack room seem further off."""
    for step in np.geomspace(1, LAST_STEP_SHARE, BALANCING_STEPS) * BALANCING_STEP_LINKS:
        homes = links_away.argmin(axis=1)
        overfull = np.bincount(homes, powers, len(rooms)) > rooms
        if not overfull.any() or overfull.all():
            break
        links_away = links_away + step * overfull
    return homes


def opened_rings(problem: Problem, network: Network, seed: int, monitor: Monitor) -> list[int]:
    """Trees for a farm so tight that annealing finds none that can be laid; none without rings.

    The search for rings ends with its feeders routed, and a ring less one cable is two strings.
    Raises StoppedError.
    """
    try:
        check_ring_ratings(problem)
        check_ring_candidates(problem, network)
    except NoLayoutExistsError:
        return []
    rings = first_rings(problem, network, seed, monitor) or []
    return [edge for ring in rings for edge in _opened(network, ring)]


def _opened(network: Network, ring: Ring) -> list[int]:
    """It loses the longer feeder, which leaves most room, or else its longest unlocked link."""
    edges = network.ring_edges(ring)
    feeders = (edges[0], edges[-1])
    dropped = max(
        edges, key=lambda e: (not network.required[e], e in feeders, network.least_lengths_m[e])
    )
    edges.remove(dropped)  # only once: twin feeders are the same edge
    return edges
