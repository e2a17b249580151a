"""WindRing: array cables of offshore wind farms, designed as double-sided rings."""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:  # noqa: N802 - the name is QGIS's
    """Build the plugin. The import is late so that the solver loads without QGIS."""
    from .plugin import WindRingPlugin

    return WindRingPlugin(iface)
