"""What it costs to break a rule on the way. A price rises until its rule is kept again.

Each string has a price of its own too, which rises while it is overloaded and falls while it has
room. That moves turbines along a row of full strings, where one price for all would freeze them.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

NEARLY_FULL = 2.0  # turbines short of the capacity, from which a string's own price counts
STEEPENING = 0.2  # of the price of overload with each turbine, or whole strings would merge


class Rule(NamedTuple):
    """A price's range, and its factors after a batch that ends with the rule broken or kept.

    The range is in shares of what a typical link costs.
    """

    first: float
    least: float
    most: float
    rise: float = 1.05
    fall: float = 0.98


RULES = {
    "overload": Rule(0.5, 0.05, 1.5, 1.006, 0.976),
    "intake": Rule(1.0, 0.05, 1e3),
    "bay": Rule(4.0, 2.0, 1e3),
    "branch": Rule(1.0, 0.1, 1e3),
    "clash": Rule(1.5, 1.0, 1e3),
    "excess": Rule(1.0, 0.05, 1e3),
}
CLOSING_RULES = dict.fromkeys(RULES, Rule(1.0, 0.5, 1e3, 1.2, 1.0))  # until all are kept


@dataclass
class Prices:
    """Of one breach of each rule."""

    overload: float  # of a feeder, by a turbine
    intake: float  # of a substation, by a turbine
    bay: float
    branch: float
    clash: float
    excess: float  # over an AC limit

    @classmethod
    def first(cls, link_cost: float) -> Prices:
        return cls(**{kind: rule.first * link_cost for kind, rule in RULES.items()})

    def adapt(
        self, rules: Mapping[str, Rule], breaches: Mapping[str, int], link_cost: float
    ) -> None:
        for kind, rule in rules.items():
            price = getattr(self, kind) * (rule.rise if breaches[kind] else rule.fall)
            setattr(self, kind, min(max(price, rule.least * link_cost), rule.most * link_cost))


def strain(surplus: Any, own_price: Any, overload_price: float) -> Any:
    """The charge on a string with so many turbines beyond its capacity. They may be arrays."""
    surplus = surplus + (surplus > 0) * (surplus < 1) * (1 - surplus)  # a little counts as one
    over, filled = (surplus > 0) * surplus, (surplus > -NEARLY_FULL) * (surplus + NEARLY_FULL)
    steep = overload_price * STEEPENING
    return own_price * filled + over * (overload_price - steep + steep * over)
