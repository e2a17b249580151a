"""Translation, icons and background work for the whole GUI."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QCoreApplication, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QLabel

RESOURCES = Path(__file__).resolve().parent.parent / "resources"


def tr(text: str) -> str:
    return QCoreApplication.translate("WindRing", text)


def icon(name: str) -> QIcon:
    return QIcon(str(RESOURCES / "icons" / f"{name}.svg"))


def plain_label(text: str = "") -> QLabel:
    """Wraps, and shows users' text as typed."""
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    return label


class Job(QgsTask):
    """Runs `work(should_stop)` off the GUI thread, then `on_done(result, error)` on it."""

    _running: set[Job] = set()  # noqa: RUF012 - QGIS does not keep the Python object alive

    def __init__(
        self,
        title: str,
        work: Callable[[Callable[[], bool]], Any],
        on_done: Callable[[Any, Exception | None], None],
    ) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel | getattr(QgsTask.Flag, "Silent", 0))
        self._work = work
        self._on_done: Callable[[Any, Exception | None], None] | None = on_done
        self._result: Any = None
        self._error: Exception | None = None

    def start(self) -> None:
        self._running.add(self)
        QgsApplication.taskManager().addTask(self)

    def abandon(self) -> None:
        """Cancel, and call nobody back."""
        self._on_done = None
        if self in self._running:
            self.cancel()

    def run(self) -> bool:
        try:
            self._result = self._work(self.isCanceled)
        except Exception as error:  # handed to on_done
            self._error = error
        return True

    def finished(self, succeeded: bool) -> None:
        self._running.discard(self)
        if self._on_done is not None:
            self._on_done(self._result, self._error)
