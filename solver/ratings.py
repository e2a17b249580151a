"""Electrical ratings and prices. The defaults are the paper's 62-turbine case."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .output_profile import HOURS_PER_YEAR, OutputProfile

POWER_TOLERANCE_MW = 1e-9  # so that ten 3.6 MW turbines fit a 36 MW cable

Metres = TypeVar("Metres", float, np.ndarray)


@dataclass(frozen=True)
class CableType:
    name: str = "default"
    capacity_mw: float = 65.0
    cost_per_km: float = 4e6
    resistance_ohm_per_km: float = 0.039
    reactance_ohm_per_km: float = 0.101
    capacitance_uf_per_km: float = 0.0


@dataclass(frozen=True)
class Economics:
    energy_price_per_mwh: float = 850.0
    full_load_hours: float = 4000.0
    lifetime_years: float = 20.0
    currency: str = "CNY"
    failures_per_km_year: float = 0.0045
    repair_hours: float = 1440.0
    discount_rate_percent: float = 0.0
    loss_hours: float | None = None  # None: the full-load hours, as in the paper
    outage_at_average_power: bool = False  # False: at rated power, as in equation (22)
    profile: OutputProfile | None = None  # overrides both kinds of hours, and the line above

    @property
    def present_years(self) -> float:
        """What one unit paid at the end of each year of the lifetime is worth today."""
        rate = self.discount_rate_percent / 100
        if rate == 0:
            return self.lifetime_years
        return float(1 - (1 + rate) ** -self.lifetime_years) / rate

    @property
    def cost_per_loss_mw(self) -> float:
        """Lifetime cost of 1 MW lost at rated output: the paper's eta, with the price."""
        hours = self.full_load_hours if self.loss_hours is None else self.loss_hours
        if self.profile is not None:
            hours = self.profile.loss_hours
        return self.energy_price_per_mwh * hours * self.present_years

    @property
    def outage_cost_per_mw_km(self) -> float:
        """Lifetime cost of 1 MW that is cut off by any fault on 1 km of cable: equation (22)."""
        share = self.full_load_hours / HOURS_PER_YEAR if self.outage_at_average_power else 1.0
        if self.profile is not None:
            share = self.profile.capacity_factor
        hours_out = self.failures_per_km_year * self.repair_hours * self.present_years
        return self.energy_price_per_mwh * hours_out * share

    def curtailed_mw(
        self, power_mw: float | np.ndarray, limit_mw: float | np.ndarray
    ) -> np.ndarray:
        """What a limit takes from this much rated power, as MW that are cut off altogether."""
        if self.profile is None:
            return np.asarray(np.maximum(power_mw - limit_mw, 0))
        levels = limit_mw / np.maximum(power_mw, limit_mw)
        return np.asarray(power_mw * self.profile.shares_above(levels))


@dataclass(frozen=True)
class Ratings:
    voltage_kv: float = 66.0
    cable_types: tuple[CableType, ...] = (CableType(),)
    economics: Economics = Economics()
    max_cable_types: int | None = None
    redundancy_percent: float = 100.0  # share of a ring's power that survives any one fault
    slack_percent: float = 0.0
    end_length_m: float = 0.0  # added at each end of a cable
    bay_cost: float = 0.0  # per feeder
    cable_fixed_cost: float = 0.0  # per cable, for pull-in and termination
    power_factor: float = 1.0  # of every turbine, at rated output
    absorbs_reactive: bool = False  # whether turbines take reactive power, rather than give it
    frequency_hz: float = 50.0
    max_voltage_rise_percent: float | None = None  # over the substation's, also after a fault
    normally_open: bool = False  # whether each ring is run with one cable switched out
    sizes_for_ac: bool = True  # False: the AC flow only judges, and sets no type or curtailment

    @property
    def has_ac_limits(self) -> bool:
        """Whether sizing and designs must hold in the AC flow too."""
        is_limited = self.power_factor < 1 or self.max_voltage_rise_percent is not None
        return is_limited and self.sizes_for_ac

    @property
    def mva_per_mw(self) -> complex:
        reactive = math.tan(math.acos(self.power_factor))
        return complex(1, -reactive if self.absorbs_reactive else reactive)

    def usable_mw(self, cable_type: CableType) -> float:
        """What its rated current carries at the power factor and the rated voltage."""
        return cable_type.capacity_mw * (self.power_factor if self.sizes_for_ac else 1.0)

    @property
    def largest_capacity_mw(self) -> float:
        """The most that any type carries at the power factor."""
        return max(map(self.usable_mw, self.cable_types))

    def installed_length_m(self, route_length_m: Metres) -> Metres:
        """The length that is paid for and that has resistance."""
        return route_length_m * (1 + self.slack_percent / 100) + 2 * self.end_length_m

    @property
    def least_cost_per_m(self) -> float:
        """What a further metre of any route adds at least, whatever it carries."""
        per_km = min(cable_type.cost_per_km for cable_type in self.cable_types)
        return per_km * (1 + self.slack_percent / 100) / 1000

    def loss_cost_per_mw2_km(self, cable_type: CableType) -> float:
        loss_mw = cable_type.resistance_ohm_per_km / self.voltage_kv**2
        return loss_mw * self.economics.cost_per_loss_mw
