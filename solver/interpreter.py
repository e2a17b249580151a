"""Finds the Python executable behind QGIS, whose own `sys.executable` may be QGIS itself."""

from __future__ import annotations

import sys
from pathlib import Path


def find_python() -> Path | None:
    """An executable of the running Python, or None if this installation has none."""
    running = Path(sys.executable or "")
    if running.name.lower().startswith("python") and running.is_file():
        return running
    versioned = f"python{sys.version_info.major}.{sys.version_info.minor}"
    prefix = Path(sys.exec_prefix)
    places = [
        prefix / "python.exe",  # Windows
        prefix / "bin" / versioned,  # Linux, conda, Homebrew
        running.parent / "bin" / versioned,  # macOS bundles
        running.parent / versioned,
        running.parent / "bin" / "python3",
    ]
    return next((place for place in places if place.is_file()), None)
