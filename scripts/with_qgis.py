"""Installs what is missing, then runs a command where `python` imports qgis and windring.

python3 scripts/with_qgis.py [--dev] COMMAND...

--dev adds the tools and packages that the tests and benchmarks use.
"""

from __future__ import annotations

import os
import runpy
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DEVELOPMENT_PACKAGES = ("xvfb", "xauth", "xdotool", "git", "python3-scipy")


def main(command: list[str]) -> None:
    launcher = runpy.run_path(str(ROOT / "launcher.py"))
    try:
        if command[:1] == ["--dev"]:
            command = command[1:]
            variables = launcher["prepare"](DEVELOPMENT_PACKAGES, ROOT / "requirements-dev.txt")
        else:
            variables = launcher["prepare"]()
        paths = [variables["QGIS_PLUGINPATH"], variables.get("PYTHONPATH")]
        variables["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        if command:
            launcher["hand_over"](command, variables)
    except (launcher["SetupError"], OSError) as error:
        sys.exit(f"windring: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
