"""Where the plugin keeps the Python packages that it installs. It imports no GUI."""

from __future__ import annotations

import importlib
import sys
import sysconfig
from pathlib import Path

from qgis.core import QgsApplication


def package_folder() -> Path:
    """A subfolder per package, outside the plugin's folder, which an upgrade replaces.

    Compiled packages fit one Python and one platform, and QGIS versions share a profile.
    """
    python = f"python{sys.version_info.major}.{sys.version_info.minor}-{sysconfig.get_platform()}"
    return Path(QgsApplication.qgisSettingsDirPath()) / "windring" / "packages" / python


def add_to_path(folder: Path) -> None:
    """Make the packages importable, after QGIS's own so that none of those is shadowed."""
    for package in sorted(folder.glob("[!.]*")):
        if package.is_dir() and str(package) not in sys.path:
            sys.path.append(str(package))
    importlib.invalidate_caches()
