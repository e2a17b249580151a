"""Work off the GUI thread, as a task in QGIS's task manager."""

from __future__ import annotations

import threading
from typing import Any, Callable

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt import sip

LONGEST_WAIT_S = 15.0

OnDone = Callable[[Any, "Exception | None"], None]


class Job(QgsTask):
    """Runs `work(should_stop)` in a thread, then `on_done(result, error)` in the GUI thread.

    Both arguments are None if the task was cancelled before it began.
    """

    def __init__(
        self, title: str, work: Callable[[Callable[[], bool]], Any], on_done: OnDone
    ) -> None:
        super().__init__(title, QgsTask.Flag.CanCancel)
        self.result: Any = None
        self.error: Exception | None = None
        self._work = work
        self._on_done: OnDone | None = on_done
        self._working = threading.Lock()
        self._begun = False

    def start(self) -> None:
        QgsApplication.taskManager().addTask(self)
        sip.transferto(self, None)  # keeps the Python half alive until QGIS deletes the task

    def wait(self) -> None:
        """Block until the work, which was told to end, has let go of what it uses.

        QgsTask.waitForFinished needs the event loop. Work that has not begun is cancelled.
        """
        if not self._begun:
            self.cancel()
        if self._working.acquire(timeout=LONGEST_WAIT_S):
            self._working.release()
        else:
            self.cancel()

    def detach(self) -> None:
        """Call nobody back."""
        self._on_done = None

    def run(self) -> bool:
        with self._working:
            self._begun = True
            try:
                if not self.isCanceled():
                    self.result = self._work(self.isCanceled)
            except Exception as error:  # handed to on_done
                self.error = error
        return self.error is None

    def finished(self, succeeded: bool) -> None:
        on_done, self._on_done = self._on_done, None
        if on_done is not None:
            on_done(self.result, self.error)
