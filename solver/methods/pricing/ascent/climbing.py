"""Climbs a smoothed dual function, in which each ring has the share exp(-reduced cost / T).

T is the temperature. The function is concave, so projected L-BFGS finds its top, and the prices
there lie well inside those that are good. A simplex method's lie at a far corner of them.
"""

from __future__ import annotations

import math
from typing import Callable, NamedTuple

import numpy as np

REMEMBERED_STEPS = 12
SCALINGS = 4
STRIDES = (0.05, 2.5)  # in typical links
STIFFNESS = 0.02  # the error in a row that moves its price as far as it may go

# For a change of the prices: the sum of all shares, and what those put into each row.
Measure = Callable[[np.ndarray], tuple[float, np.ndarray]]


class Slope(NamedTuple):
    """The rows, of which the turbines' come first, and how far their prices may change."""

    sides: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    turbine_count: int
    ring_size: int


def climb(measure: Measure, slope: Slope, temperature: float, calls: int) -> np.ndarray:
    """A change of the prices that comes near the top. It takes `calls` measurements."""
    count, size = slope.turbine_count, slope.ring_size
    stiffness = STIFFNESS / np.maximum(np.maximum(slope.upper, -slope.lower / 2), 1e-9)

    def loss(change: np.ndarray) -> tuple[float, np.ndarray]:
        total, activities = measure(change)
        pulls = stiffness * change
        value = temperature * total + _dot(change, pulls / 2 - slope.sides)
        return value, activities - slope.sides + pulls

    change = np.zeros(len(slope.sides))
    with np.errstate(all="ignore"):  # a step that overflows is not taken
        for _ in range(SCALINGS):  # these cope better with shares that are far too large
            activities = np.nan_to_num(measure(change)[1])
            excess = np.log(np.clip(activities[:count], math.exp(-size / 2), 1e100))
            change[:count] -= temperature * excess / size
            change = np.minimum(change, slope.upper)
        scales = temperature / size / np.clip(np.abs(activities), 1, size)
        lower = np.minimum(slope.lower, change)
        return _minimise(loss, change, lower, slope.upper, scales, calls - SCALINGS)


def exponential(exponents: np.ndarray) -> np.ndarray:
    """Kept clear of overflow, and of the tiny numbers that processors are slow with."""
    return np.asarray(np.exp(np.clip(exponents, -100, 100)))


def next_stride(stride: float, went_well: bool) -> float:
    """How far a climb may move the price of a full ring, beyond which it knows too few rings."""
    return float(np.clip(stride * (1.3 if went_well else 0.7), *STRIDES))


def _dot(first: np.ndarray, second: np.ndarray) -> float:
    """Without BLAS, whose idle threads spin on the cores that the search uses."""
    return float(np.add.reduce(first * second))


def _minimise(
    function: Measure,
    point: np.ndarray,
    lower: np.ndarray,
    upper: np.ndarray,
    scales: np.ndarray,
    most_calls: int,
) -> np.ndarray:
    """`function` gives a value and a gradient. `scales` guess at the inverse curvatures."""
    value, gradient = function(point)
    history: list[tuple[np.ndarray, np.ndarray, float]] = []
    calls, stretch = 1, 1.0
    while calls < most_calls:
        free = np.where(gradient > 0, point > lower, point < upper)
        direction, weights = -gradient * free, []
        for step, change, curvature in reversed(history):
            weights.append(_dot(step, direction) / curvature)
            direction -= weights[-1] * change
        direction *= stretch * scales * free
        for (step, change, curvature), weight in zip(history, reversed(weights)):
            direction += (weight - _dot(change, direction) / curvature) * step
        direction *= free
        while calls < most_calls:
            trial = np.clip(point + direction, lower, upper)
            new_value, new_gradient = function(trial)
            calls += 1
            if new_value <= value + 1e-4 * min(0.0, _dot(gradient, trial - point)):
                step, change = trial - point, (new_gradient - gradient) * free
                if (curvature := _dot(step, change)) > 1e-14:
                    history = [*history[1 - REMEMBERED_STEPS :], (step, change, curvature)]
                    stretch = curvature / _dot(change, change * scales)
                point, value, gradient = trial, new_value, new_gradient
                break
            direction *= 0.3
    return point
