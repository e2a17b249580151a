"""Which edges a dive forces next, and when it takes some back."""

from __future__ import annotations

import numpy as np

from .branching import find_overload, is_whole
from .graph import Rings
from .master import Mix
from .restriction import Restriction

DOUBTFUL, LIKELY, SURE = 0.3, 0.6, 0.95  # of an edge's use
STEP_SHARE = 0.15  # of the edges in doubt
RISE_SHARE = 0.2  # of the room under the cutoff; a step that takes more is made shorter
MOST_RETREATS = 6


class Dive:
    def __init__(self, restriction: Restriction, mix: Mix) -> None:
        self._retreats = 0
        self._count = mix.graph.edge_count  # of the edges to force; with none, the first is banned
        self._stand_on(restriction, mix)

    def _stand_on(self, restriction: Restriction, mix: Mix) -> None:
        self._restriction, self._objective = restriction, mix.objective
        use = mix.edge_use
        is_open = ~(restriction.forced | restriction.banned)[:-1]
        is_open[mix.graph.first_sketch :] = False
        edges = np.flatnonzero(is_open & (use > DOUBTFUL) & (use < SURE))
        self._edges = edges[np.argsort(-use[edges], kind="stable")]
        most = min(STEP_SHARE * len(edges), (use[edges] > LIKELY).sum(), 1.5 * self._count + 1)
        self._count = max(1, int(most))
        self.is_nearly_whole = len(edges) < mix.graph.turbine_count / 2

    def next_restriction(self) -> Restriction | None:
        restriction = self._restriction
        if not len(self._edges) or self._retreats > MOST_RETREATS:
            return None
        if not self._count:
            return restriction.banning(int(self._edges[0]))
        for edge in self._edges[: self._count]:
            if not restriction.banned[edge]:
                restriction = restriction.forcing(np.array([edge]))
        return restriction

    def learn(self, restriction: Restriction, mix: Mix, cutoff: float) -> None:
        """What came of the last restriction, which may have moved to a wider graph since."""
        is_lost = mix.objective >= cutoff or mix.needs_stand_ins
        is_steep = mix.objective - self._objective > RISE_SHARE * (cutoff - self._objective)
        if is_lost and not self._count:
            self._retreats += MOST_RETREATS
        elif is_lost or (is_steep and self._count > 2):
            self._retreats += 1
            self._count = (self._count + 1) // 3
        else:
            self._stand_on(restriction, mix)


def layout_of(mix: Mix) -> Rings | None:
    """Its rings, if it is whole and no branch would rule it out."""
    graph, use = mix.graph, mix.edge_use
    if mix.needs_stand_ins or not is_whole(use) or (mix.served.round() != 1).any():
        return None
    built, rings = np.flatnonzero(use > 0.5), mix.distinct_rings
    if built[-1] >= graph.first_sketch or graph.conflicting(built)[built].any():
        return None
    return None if find_overload(graph, rings) else rings
