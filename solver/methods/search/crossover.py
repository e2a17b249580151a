"""Takes the better parts of two layouts."""

from __future__ import annotations

import math

from ...network import Ring
from .space import PricedRing
from .tally import Tally

PROHIBITIVE = 1e3  # times the cost of the layout


def cross(tally: Tally, others: list[Ring]) -> None:
    """Where some of `others` serve the turbines of whole rings for less, they take their place.

    A valid tally stays so, and any other stays as it is.
    """
    for old, group in _exchangeable_groups(tally, others) if math.isfinite(tally.cost) else ():
        price = PROHIBITIVE * tally.cost
        new = [tally.space.priced(ring) for ring in group]
        tally.exchange(old, new, -1e-9 * tally.cost, price, price)


def _exchangeable_groups(
    tally: Tally, rings: list[Ring]
) -> list[tuple[list[PricedRing], list[Ring]]]:
    """The smallest groups of new rings that cover whole rings of the tally, each after those."""
    groups: list[tuple[list[PricedRing], list[Ring]]] = []
    for ring in rings:
        if tally.ring_of[ring[1]].nodes in (ring, ring[::-1]):
            continue
        replaced, members = [tally.ring_of[turbine] for turbine in ring[1:-1]], [ring]
        for group in [group for group in groups if not set(group[0]).isdisjoint(replaced)]:
            groups.remove(group)
            replaced, members = replaced + group[0], members + group[1]
        groups.append((list(dict.fromkeys(replaced)), members))
    return groups
