"""Tolerances, and the sizes past which a site is refused."""

TOUCH_M = 0.01  # cables this close touch
TOUCH_ANGLE = 1.2e-5  # cables that leave a node this few radians apart overlap
ROUNDING_M = 0.01  # forgiven in clearances, ranges and zones, as files round coordinates
SNAP_M = 0.05  # lines this close to each other all the way are the same line
TIE = 0.01  # distances this close, as a share, are equal: surveyed grids are never exact
LEAST_CLEARANCE_M = 0.1  # closer than this, a cable runs through the foundation
LEAST_SPACING_M = 1.0  # unless a corridor is too narrow even for that

MAX_FOUNDATIONS = 5_000
MAX_CANDIDATES = 60_000
MAX_CONFLICTS = 5_000_000
MAX_ZONE_VERTICES = 100_000
