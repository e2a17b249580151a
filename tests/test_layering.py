"""Imports point one way and never in a circle, and no folder is crowded."""

import ast
from collections import Counter
from functools import cache
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
FILES = {path for top in ("solver", "algorithms", "ui") for path in (ROOT / top).rglob("*.py")}
MOST_FILES_IN_A_FOLDER = 16


@cache
def imports(path):
    return list(find_imports(path))


def find_imports(path):
    """Dotted names as tuples, a relative one from the plugin's root; also those in functions."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            folders = path.parents[node.level - 1].relative_to(ROOT).parts if node.level else ()
            module = (*folders, *filter(None, (node.module or "").split(".")))
            yield from ((*module, alias.name) for alias in node.names)


def imported_files(path):
    for name in imports(path):
        places = [ROOT.joinpath(*name), ROOT.joinpath(*name[:-1])]
        files = [f for p in places for f in (p.with_suffix(".py"), p / "__init__.py")]
        yield from [file for file in files if file in FILES][:1]


def circle_in(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize(
    ("folder", "needed", "barred"),
    [
        ("solver", "numpy", {"qgis", "PyQt5", "PyQt6", "scipy", "algorithms", "ui", "windring"}),
        ("algorithms", "solver", {"PyQt5", "PyQt6", "ui", "windring"}),
        ("ui", "algorithms", {"PyQt5", "PyQt6", "windring"}),
    ],
)
def test_imports_point_one_way(folder, needed, barred):
    found = {(p.name, name[0]) for p in (ROOT / folder).rglob("*.py") for name in imports(p)}
    assert needed in {package for _, package in found}
    assert not [(name, package) for name, package in found if package in barred]


def test_no_modules_import_each_other_in_a_circle():
    graph = {path: set(imported_files(path)) for path in FILES}
    assert circle_in(graph) is None
    graph[ROOT / "solver" / "site.py"].add(ROOT / "ui" / "desktop.py")
    assert circle_in(graph), "a planted circle must be found"


def test_no_folders_side_by_side_import_each_other_in_a_circle():
    graph = {}
    for path in FILES:
        for other in imported_files(path):
            if path.parent not in other.parents and other.parent not in path.parents:
                graph.setdefault(path.parent, set()).add(other.parent)
    assert graph
    assert circle_in(graph) is None


def test_the_checks_use_none_of_the_code_that_draws_routes():
    reached = [path for path in FILES if path.parent == ROOT / "solver" / "checks"]
    for path in reached:
        reached += set(imported_files(path)).difference(reached)
    folders = {part for path in reached for part in path.relative_to(ROOT).parts[:-1]}
    assert "seabed" in folders
    assert not folders & {"routing", "candidates", "geometry", "methods"}


def test_no_folder_is_crowded():
    counts = Counter(path.parent for path in FILES if path.name != "__init__.py")
    assert {folder: n for folder, n in counts.items() if n > MOST_FILES_IN_A_FOLDER} == {}


def test_the_architecture_page_lists_the_folders_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    listed = {word for word in page.split("`")[1::2] if word.endswith("/")}
    assert {f"{path.parent.relative_to(ROOT).as_posix()}/" for path in FILES} <= listed
    assert [folder for folder in listed if not (ROOT / folder).is_dir()] == []
