"""Takes the tutorial's pictures in the real QGIS window. Needs QGIS, xvfb-run and highspy."""

from __future__ import annotations

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Callable

ROOT = Path(__file__).resolve().parent.parent


def play(user: Any, images: str) -> Iterator[Callable[[], bool]]:
    """Runs inside QGIS."""
    from qgis.PyQt.QtCore import Qt
    from qgis.PyQt.QtGui import QImage
    from qgis.PyQt.QtWidgets import QDockWidget, QToolBar

    def save(name: str, picture: Any) -> None:
        flags = Qt.ImageConversionFlag.ThresholdDither | Qt.ImageConversionFlag.AvoidDither
        image = picture.toImage().convertToFormat(QImage.Format.Format_RGB444, flags)
        image.save(str(Path(images) / f"{name}.png"), quality=0)

    window = user.iface.mainWindow()
    yield user.ui.example_button.isVisible
    shown = ("mFileToolBar", "mMapNavToolBar", "mSelectionToolBar", "mPluginToolBar")
    for bar in window.findChildren(QToolBar):
        if bar.parent() is window:
            window.removeToolBar(bar)
            if bar.objectName() in shown:
                window.addToolBar(bar)
                bar.show()
    window.findChild(QDockWidget, "Browser").hide()
    yield user.after(1)
    docks = [window.findChild(QDockWidget, "Layers"), user.panel]
    window.resizeDocks(docks, [220, 340], Qt.Orientation.Horizontal)
    user.click(user.ui.example_button)
    yield user.after(1.5)
    save("panel-inputs", user.screenshot())
    user.click(user.ui.design_button)
    yield user.is_idle
    user.iface.messageBar().clearWidgets()
    yield user.after(1.5)
    save("panel-result", user.screenshot())
    user.click_row(user.ui.result.table, 0)
    user.ui.result.layer.selectByIds([user.ui.result.rings[1][1].feature_id])
    yield user.after(2)
    save("panel-fault", user.screenshot())
    loaded = sys.modules.get("highspy")
    sys.modules["highspy"] = None  # type: ignore[assignment]  # as a new user finds it
    user.desktop.solvers_action.trigger()
    dialog = user.desktop.solvers_dialog
    yield lambda: dialog.job is None
    yield user.after(0.5)
    save("solvers", dialog.grab())
    sys.modules["highspy"] = loaded  # type: ignore[assignment]


if __name__ == "__main__":
    sys.path.append(str(ROOT / "tests" / "ui"))
    from qgis_window import play_in_qgis

    target = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "docs" / "images"
    target.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        play_in_qgis(Path(__file__).resolve(), Path(folder), images=str(target))
