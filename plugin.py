"""What QGIS loads. GUI modules are imported late, as qgis_process has no GUI."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .ui.package_folder import add_to_path, package_folder


class WindRingPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Any = None
        add_to_path(package_folder())

    def initProcessing(self) -> None:  # noqa: N802
        if self.provider is not None:
            return
        from .algorithms.provider import WindRingProvider

        self.provider = WindRingProvider()
        QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:  # noqa: N802
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
