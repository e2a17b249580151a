"""What goes into the plugin's ZIP."""

import posixpath
import re
import runpy
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = runpy.run_path(str(ROOT / "scripts" / "build_zip.py"))


@pytest.fixture(scope="module")
def files():
    return BUILD["plugin_files"](ROOT)


def test_the_zip_holds_the_plugin_and_meets_the_rules(files, tmp_path):
    assert BUILD["broken_rules"](files) == []
    BUILD["write_zip"](files, tmp_path / "plugin.zip")
    with zipfile.ZipFile(tmp_path / "plugin.zip") as archive:
        names = archive.namelist()
    assert {name.split("/")[0] for name in names} == {"windring"}
    assert {".py", ".model3", ".csv", ".svg"} <= {Path(name).suffix for name in names}
    assert not [name for name in names if "__pycache__" in name]
    assert BUILD["passes_bandit"](tmp_path / "plugin.zip")


def test_a_finding_of_bandit_is_noticed(tmp_path):
    BUILD["write_zip"]({"windring/plugin.py": b"eval(input())"}, tmp_path / "plugin.zip")
    assert not BUILD["passes_bandit"](tmp_path / "plugin.zip")


def test_every_link_of_the_manual_leads_somewhere_in_the_zip(files):
    pages = {name: data.decode() for name, data in files.items() if name.endswith(".html")}
    assert (
        "reference.html#designrings-design-ring-layout" in pages["windring/help/designrings.html"]
    )
    broken = []
    for name, page in pages.items():
        for address in re.findall(r'(?:href|src)="(?!https?:)([^"]+)"', page):
            file, _, anchor = address.partition("#")
            target = posixpath.normpath(f"windring/help/{file}") if file else name
            if target not in files or (anchor and f'id="{anchor}"' not in pages[target]):
                broken.append((name, address))
    assert broken == []


@pytest.mark.parametrize(
    ("name", "data", "complaint"),
    [
        ("solver/fast.so", b"\x7fELF\0", "binary"),
        ("solver/test_it.py", b"", "is a test"),
        ("LICENSE", b"All rights reserved", "not the GPL"),
        ("metadata.txt", b"[general]\nqgisMaximumVersion=3.99", "not 4.99"),
    ],
)
def test_a_broken_rule_is_found(files, name, data, complaint):
    files = {**files, f"windring/{name}": data}
    assert any(complaint in found for found in BUILD["broken_rules"](files))
