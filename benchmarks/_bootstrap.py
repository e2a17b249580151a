"""Importing this makes the checkout importable as `windring`, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

_spec = importlib.util.spec_from_file_location(
    "windring", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
)
assert _spec and _spec.loader
sys.modules["windring"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["windring"])
