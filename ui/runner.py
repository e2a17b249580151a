"""Runs one algorithm at a time for the panel, and ends it safely when its layers are to go."""

from __future__ import annotations

import time
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingException, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from .algorithm_job import AlgorithmJob
from .common import tr
from .settings import Parameters

TICK_MS = 250

OnSuccess = Callable[[AlgorithmJob], None]


class Runner(QObject):
    changed = pyqtSignal()  # a run began or ended, or was asked to stop
    ticked = pyqtSignal(object)  # the AlgorithmJob, with news to pick up
    failed = pyqtSignal(str)
    orphaned = pyqtSignal(object)  # the Path of a design that was written but will not be loaded

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.job: AlgorithmJob | None = None
        self._started_s = 0.0
        self._timer = QTimer(self)
        self._timer.setInterval(TICK_MS)
        self._timer.timeout.connect(self._tick)
        project = QgsProject.instance()
        project.layersWillBeRemoved["QStringList"].connect(self._on_layers_leaving)
        project.cleared.connect(self.abandon)

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started_s

    @property
    def is_designing(self) -> bool:
        return self.job is not None and self.job.name == "designrings"

    def start(self, name: str, parameters: Parameters, on_success: OnSuccess) -> None:
        self._on_success = on_success
        try:
            self.job = AlgorithmJob(name, parameters, self._on_done)
        except QgsProcessingException as error:
            self.failed.emit(str(error))
            return
        self._started_s = time.monotonic()
        self.changed.emit()
        self._timer.start()
        self.job.start()

    def stop(self) -> None:
        """A design keeps its best layout. An export is cancelled."""
        if self.job is not None:
            self.job.feedback.stop_and_keep_best()
            if not self.is_designing:
                self.job.cancel()
            self.changed.emit()

    def abandon(self) -> None:
        """For when the project closes or the plugin unloads: nothing more is added to either."""
        job, was_designing = self.job, self.is_designing
        if job is None:
            return
        self.stop()
        job.detach()
        job.wait()
        self._end()
        if was_designing and job.result is not None:
            self.orphaned.emit(Path(job.result["OUTPUT"]))

    def _on_layers_leaving(self, layer_ids: list[str]) -> None:
        """The task may be reading such a layer, so it must end before the layer is deleted."""
        if self.job is not None and any(v in layer_ids for v in self.job.parameters.values()):
            self.job.warnings.append(tr("The run was stopped because an input layer was removed."))
            self.stop()
            self.job.wait()

    def _tick(self) -> None:
        if self.job is not None:
            self.ticked.emit(self.job)

    def _end(self) -> None:
        self._timer.stop()
        self._tick()
        self.job = None
        self.changed.emit()

    def _on_done(self, result: Any, error: Exception | None) -> None:
        job = self.job
        self._end()
        if job is not None and result is not None:
            self._on_success(job)
        else:
            self.failed.emit(str(error or tr("Cancelled. Nothing was written.")))
