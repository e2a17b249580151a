"""The distance that cables keep from foundations they do not serve."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError, name_some
from ..layout import Cable
from ..monitor import Monitor
from ..problem import GeometryRules
from ..site import Site
from .limits import LEAST_CLEARANCE_M, LEAST_SPACING_M, ROUNDING_M
from .segments import Segments, as_complex, points_near_segments

_HAIR_M = 0.002  # keeps a route clear when its coordinates are rounded


def foundation_radius_m(rules: GeometryRules) -> float:
    """How close a route comes to a foundation that it bends round."""
    return max(rules.clearance_m + _HAIR_M, LEAST_SPACING_M)


def foundations_in_the_way(
    site: Site, rules: GeometryRules, cables: Sequence[Cable], monitor: Monitor
) -> np.ndarray:
    """Per cable, a node that it passes too closely, or -1."""
    segments = Segments.of(cables)
    nodes = as_complex(site.xy_m)
    starts, ends = np.array([[c.start for c in cables], [c.end for c in cables]], dtype=int)
    least_m = max(rules.clearance_m - ROUNDING_M, LEAST_CLEARANCE_M)
    found = np.full(len(cables), -1)
    for segment, node in points_near_segments(nodes, segments.tail, segments.head, least_m):
        monitor.check()
        cable = segments.cable[segment]
        third = (starts[cable] != node) & (ends[cable] != node)
        found[cable[third]] = node[third]
    return found


def check_foundations_apart(site: Site, rules: GeometryRules) -> None:
    """Raise InputError if a cable could not end on one foundation and stay clear of another."""
    nodes = as_complex(site.xy_m)
    least_m = max(rules.clearance_m, LEAST_SPACING_M)
    crowded = set()
    for ones, others in points_near_segments(nodes, nodes, nodes, 2 * foundation_radius_m(rules)):
        crowded.update(ones[ones < others].tolist())
    crowded_pairs = []
    for node in sorted(crowded):
        gaps_m = np.abs(nodes[node + 1 :] - nodes[node])
        if gaps_m.min() <= foundation_radius_m(rules):
            other = node + 1 + int(gaps_m.argmin())
            crowded_pairs.append(
                f"{site.label(node)} and {site.label(other)} ({gaps_m.min():.1f} m)"
            )
    if crowded_pairs:
        raise InputError(
            f"These foundations stand no further apart than the clearance of {least_m:g} m: "
            f"{name_some(crowded_pairs)}. Move them apart, or lower CLEARANCE."
        )
