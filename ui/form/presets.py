"""Named sets of ratings, prices and rules: the shipped ones, the user's own, and their files.

A preset holds nothing of a farm. docs/presets.md has the source of each shipped figure.
"""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QIODevice, QSaveFile

from ...algorithms.running.plugin_files import tr
from ...solver.errors import InputError
from ...solver.files.reading import read_bytes
from .. import settings
from ..settings import Parameters

OWN = "own:"  # begins the key of a user's preset
_STORED, _LAST_USED = "windring/presets", "windring/last_preset"
_PLAIN_TYPES = ("number", "enum", "boolean", "string")
_OF_THE_FARM = (
    *("TURBINE_MW", "MAX_FEEDERS", "MAX_SUBSTATION_MW", "KEEP_OUT_BEARING", "COUNT"),
    *("DEPTH_SIGN", "DEPTH_UNIT", "MIN_DEPTH", "MAX_DEPTH", "MAX_SLOPE"),
    *("OUTPUT_PROFILE_FIELD", "SWEEP_START", "TIME_LIMIT", "CORES"),
)

_PRESENT_DAY: Parameters = {
    "SPACING": 50.0,
    "RING_SEPARATION": 100.0,
    "ZONE_SETBACK": 50.0,
    "TURN_RADIUS": 25.0,
    "SLACK": 2.0,
    "DISCOUNT_RATE": 6.61,
    "LIFETIME": 25.0,
    "MEAN_WIND": 9.4,
    "WEIBULL_K": 2.1,
    "POWER_FACTOR": 0.95,
}
_PRICED = ("ENERGY_PRICE", "BAY_COST", "CABLE_FIXED_COST", "CROSSING_COST", "EXPORT_COST")
_PRICES = {
    "EUR": (108.0, 924_000.0, 191_000.0, 561_000.0, 1_525_000.0),
    "USD": (117.0, 1_000_000.0, 206_000.0, 607_000.0, 1_651_000.0),
}
_EXAMPLE_CATALOGUES = {(66, "EUR"): 3, (66, "USD"): 4, (132, "EUR"): 5, (132, "USD"): 6}


class Preset(NamedTuple):
    title: str
    values: Parameters
    is_example: bool = False


def all_presets() -> dict[str, Preset]:
    """By keys that projects store, so they must not change."""
    thirty = {"VOLTAGE_KV": 35.0, "CABLE_MW": 32.0, "ROUTING": 1, "MAX_RANGE": 2100.0}
    presets = {
        "paper-66kv": Preset(tr("The paper, 66 kV, CNY"), {}),
        "paper-35kv": Preset(tr("The paper, 35 kV, CNY"), thirty),
    }
    for (kv, currency), example in _EXAMPLE_CATALOGUES.items():
        values = {"VOLTAGE_KV": float(kv), "CURRENCY": currency, "CATALOGUE_EXAMPLE": example}
        values.update(_PRESENT_DAY, **dict(zip(_PRICED, _PRICES[currency])))
        title = tr("Example, {kv} kV, {currency}").format(kv=kv, currency=currency)
        presets[f"{kv}kv-{currency.lower()}"] = Preset(title, values, is_example=True)
    own = sorted(_own().items(), key=lambda item: item[0].casefold())
    return {**presets, **{OWN + title: Preset(title, values) for title, values in own}}


def preset_names(definitions: Mapping[str, Any]) -> set[str]:
    """The settings that a preset decides: it sets them, or else resets them."""
    plain = {name for name, each in definitions.items() if each.type() in _PLAIN_TYPES}
    return plain.difference(_OF_THE_FARM) | {"CATALOGUE"}


def save_own(title: str, values: Parameters) -> None:
    QgsSettings().setValue(_STORED, json.dumps({**_own(), title: values}))


def delete_own(title: str) -> None:
    QgsSettings().setValue(_STORED, json.dumps({k: v for k, v in _own().items() if k != title}))


def last_used() -> str:
    return str(QgsSettings().value(_LAST_USED, ""))


def remember(key: str) -> None:
    QgsSettings().setValue(_LAST_USED, key)


def write_file(path: Path, values: Parameters) -> None:
    """Whole or not at all. Raises InputError."""
    data = (json.dumps(json.loads(settings.encode(parameters=values)), indent=2) + "\n").encode()
    file = QSaveFile(str(path))
    if not (file.open(QIODevice.OpenModeFlag.WriteOnly) and file.write(data) and file.commit()):
        message = tr("{file} could not be written ({reason}). Choose another place.")
        raise InputError(message.format(file=path.name, reason=file.errorString()))


def read_file(path: Path, definitions: Mapping[str, Any]) -> Parameters:
    """Raises InputError unless every value is one that the form could hold."""
    try:
        values = settings.decode(read_bytes(path).decode("utf-8-sig"))["parameters"]
    except (settings.UnreadableSettingsError, UnicodeError) as error:
        message = tr(
            "{file} is not a WindRing preset, or a later WindRing wrote it. Choose a file from "
            "“Save to a file”, or upgrade the plugin."
        )
        raise InputError(message.format(file=path.name)) from error
    allowed = preset_names(definitions) - {"CATALOGUE"}
    for name, value in values.items():
        if name not in allowed:
            message = tr("{file} sets {name}, which no preset of this WindRing has. Remove it.")
            raise InputError(message.format(file=path.name, name=name))
        if not _fits(definitions[name], value):
            message = tr("{file}: “{label}” ({name}) cannot be {value}. Correct it in the file.")
            label, shown = definitions[name].description(), json.dumps(value)[:40]
            raise InputError(message.format(file=path.name, label=label, name=name, value=shown))
    return dict(values)


def _fits(definition: Any, value: Any) -> bool:
    kind = definition.type()
    if kind == "enum":
        return type(value) is int and 0 <= value < len(definition.options())
    if kind != "number":
        return type(value) is (bool if kind == "boolean" else str)
    if type(value) not in (int, float) or not definition.minimum() <= value <= definition.maximum():
        return False
    return definition.dataType() != definition.Type.Integer or value == math.floor(value)


def _own() -> dict[str, Parameters]:
    with suppress(ValueError, TypeError, AttributeError):
        stored = json.loads(QgsSettings().value(_STORED, "{}"))
        return {title: dict(values) for title, values in stored.items()}
    return {}
