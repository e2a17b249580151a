"""Colours for rings, chosen so that rings which lie side by side look different."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

# Dark enough for a white page and for a blue sea. Red is kept for faults.
PALETTE = (
    "#1f6fc4",
    "#ee8100",
    "#229c45",
    "#9648c4",
    "#00a5b5",
    "#e0489b",
    "#8a5a2b",
    "#a6a000",
    "#22306e",
    "#66737f",
)

Key = TypeVar("Key")


def colour_rings(midpoints: Mapping[Key, Sequence[tuple[float, float]]]) -> dict[Key, str]:
    """Give each ring, known by its cables' midpoints, the colour that is in use farthest away."""
    wearers = [np.empty((0, 2)) for _ in PALETTE]
    colours = {}
    for ring, points in midpoints.items():
        own = np.array(points, dtype=float).reshape(-1, 2)
        distances = [
            np.linalg.norm(own[:, None] - others, axis=2).min(initial=np.inf) for others in wearers
        ]
        chosen = int(np.argmax(distances))
        wearers[chosen] = np.vstack([wearers[chosen], own])
        colours[ring] = PALETTE[chosen]
    return colours
