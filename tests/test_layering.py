"""Imports point one way: ui, then algorithms, then solver."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent


def imported_packages(path):
    """Top-level names, with a relative import resolved to its folder in the plugin."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            folders = path.parents[node.level - 1].relative_to(ROOT).parts if node.level else ()
            yield (*folders, *(node.module or "").split("."))[0]


@pytest.mark.parametrize(
    ("folder", "needed", "barred"),
    [
        ("solver", "numpy", {"qgis", "PyQt5", "PyQt6", "scipy", "algorithms", "ui", "windring"}),
        ("algorithms", "solver", {"PyQt5", "PyQt6", "ui", "windring"}),
        ("ui", "algorithms", {"PyQt5", "PyQt6", "windring"}),
    ],
)
def test_imports_point_one_way(folder, needed, barred):
    imports = {
        (path.name, package)
        for path in (ROOT / folder).rglob("*.py")
        for package in imported_packages(path)
    }
    assert needed in {package for _, package in imports}
    assert not [(name, package) for name, package in imports if package in barred]
