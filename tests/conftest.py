"""Registers the repository root as the package `windring`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

if "windring" not in sys.modules:
    spec = importlib.util.spec_from_file_location(
        "windring", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["windring"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["windring"])
