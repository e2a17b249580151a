"""What a cable of a tree can carry, and what that costs. Loads are whole units of power."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from ...network import Network
from ...problem import Problem
from ...ratings import POWER_TOLERANCE_MW

STEPS_PER_MW = 10**11  # fine enough that rounding stays inside the power tolerance
MOST_LOAD_BANDS = 48
RUIN = 20  # times a cable's cost, for each turbine too many on a fixed type


class Band(NamedTuple):
    """Loads from `low` to `high` on one cable type. Usually they are equal: one exact load."""

    low: int
    high: int
    type_index: int


def outage_cost_per_mw_km(problem: Problem) -> float:
    """As far as it is minimised. In a tree, a cable's fault cuts off just what it carries."""
    return problem.ratings.economics.outage_cost_per_mw_km if problem.minimise_outages else 0.0


class Loads:
    def __init__(self, problem: Problem, network: Network) -> None:
        ratings = self._ratings = problem.ratings
        steps = [round(turbine.power_mw * STEPS_PER_MW) for turbine in problem.site.turbines]
        self._unit_steps = math.gcd(*steps)
        self.unit_mw = self._unit_steps / STEPS_PER_MW
        self.of_turbine = [step // self._unit_steps for step in steps]
        self.capacities = [self.within(ratings.usable_mw(kind)) for kind in ratings.cable_types]
        self.total, self.largest_capacity = sum(self.of_turbine), max(self.capacities)
        self.mean_turbine = self.total / len(steps)
        self.loss_rates = [
            ratings.loss_cost_per_mw2_km(kind) * self.unit_mw**2 for kind in ratings.cable_types
        ]
        self.outage_rate = outage_cost_per_mw_km(problem) * self.unit_mw
        self.all_types = tuple(range(len(ratings.cable_types)))
        self.length_km: list[float] = (
            ratings.installed_length_m(network.least_lengths_m) / 1e3
        ).tolist()
        self.fixed_types = {
            edge: cable.type_index
            for edge, cable in enumerate(network.cables)
            if cable.type_index is not None
        }
        self._locked_types = {i for edge, i in self.fixed_types.items() if network.required[edge]}
        cap = ratings.max_cable_types
        self.type_cap = cap if cap is not None and cap < len(self.all_types) else None

    def within(self, power_mw: float) -> int:
        """The largest load that fits this power."""
        return round((power_mw + POWER_TOLERANCE_MW) * STEPS_PER_MW) // self._unit_steps

    def cost_per_km(self, load: int, type_index: int) -> float:
        investment = self._ratings.cable_types[type_index].cost_per_km
        return investment + self.loss_rates[type_index] * load * load + self.outage_rate * load

    def best_type(self, load: int, types: Sequence[int]) -> int:
        """The cheapest of these types that carries the load, or else the largest."""
        fitting = [index for index in types if load <= self.capacities[index]]
        if not fitting:
            return max(types, key=self.capacities.__getitem__)
        return min(fitting, key=lambda index: self.cost_per_km(load, index))

    def choices_of_largest_type(self) -> list[int]:
        """The types that could be the largest within the cap; none if there is no cap."""
        if self.type_cap is None:
            return []
        least = max([*self.of_turbine, *(self.capacities[index] for index in self._locked_types)])
        return [index for index in self.all_types if self.capacities[index] >= least]

    def best_types(
        self, load_of_edge: dict[int, int], largest: int | None = None
    ) -> tuple[int, ...]:
        """The types, within the cap, on which these cables cost least.

        With `largest`, that type is among them and none is larger, whatever the loads need.
        """
        if self.type_cap is None:
            return self.all_types
        km_at_load: dict[int, float] = {}
        for edge, load in load_of_edge.items():
            if edge not in self.fixed_types:
                km_at_load[load] = km_at_load.get(load, 0.0) + self.length_km[edge]
        needed = {self.fixed_types[edge] for edge in load_of_edge if edge in self.fixed_types}

        def rank(types: tuple[int, ...]) -> tuple[int, int, float]:
            overload = max(km_at_load, default=0) - max(self.capacities[index] for index in types)
            cost = sum(
                km * self.cost_per_km(load, self.best_type(load, types))
                for load, km in km_at_load.items()
            )
            return len(needed.difference(types)), max(0, overload), cost

        if largest is None:
            return min(itertools.combinations(self.all_types, self.type_cap), key=rank)
        limit = self.capacities[largest]
        smaller = [i for i in self.all_types if i != largest and self.capacities[i] <= limit]
        others = itertools.combinations(smaller, min(len(smaller), self.type_cap - 1))
        return min((tuple(sorted((*some, largest))) for some in others), key=rank)

    def spans(self) -> list[tuple[int, int]]:
        """Ranges that cover every load a cable can meet: a range per load, if those are few."""
        capacity = min(self.largest_capacity, self.total)
        sums = {0}
        for power, count in Counter(self.of_turbine).items():
            multiples = range(0, power * count + 1, power)
            sums = {a + b for a in sums for b in multiples if a + b <= capacity}
            if len(sums) > MOST_LOAD_BANDS + 1:
                break
        else:
            return [(load, load) for load in sorted(sums)[1:]]
        least = min(self.of_turbine)
        count = MOST_LOAD_BANDS // 2  # a range takes two columns
        tops = {least + (capacity - least) * step // count for step in range(1, count + 1)}
        tops.update(limit for limit in self.capacities if least <= limit < capacity)
        highs = sorted(tops)
        return list(zip([least, *(high + 1 for high in highs)], highs))

    def bands(self, spans: Sequence[tuple[int, int]], types: Sequence[int]) -> list[Band]:
        """Each range with every one of these types that could be the best for it."""
        bands = []
        for low, high in spans:
            fitting = [index for index in types if high <= self.capacities[index]]
            if fitting and low == high and self.type_cap is None:
                fitting = [self.best_type(low, fitting)]
            bands += [Band(low, high, index) for index in fitting]
        return bands


class RateTable(dict[int, float]):
    """Lifetime cost per km by load, on the best of some types; filled as it is read.

    A cable of a fixed type has a table of its own, in which more than it carries is ruinous.
    """

    def __init__(self, loads: Loads, types: Sequence[int], fixed_type: int | None = None) -> None:
        super().__init__()
        self._loads, self._is_fixed = loads, fixed_type is not None
        self._types = types if fixed_type is None else (fixed_type,)
        # A type that is not among them would pass the cap.
        self.capacity = max(loads.capacities[i] if i in types else 0 for i in self._types)

    def __missing__(self, load: int) -> float:
        loads = self._loads
        rate = loads.cost_per_km(load, loads.best_type(load, self._types))
        if self._is_fixed and load > self.capacity:
            rate *= RUIN * (1 + (load - self.capacity) / loads.mean_turbine)
        self[load] = rate
        return rate
