"""The clock, the stop request and the progress reports of one run."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Callable

from .layout import Layout


class StoppedError(Exception):
    """Unwinds a method when time is up or the user stops it. Users never see it."""


@dataclass(frozen=True)
class Progress:
    elapsed_s: float
    cost: float | None
    lower_bound: float | None
    layout: Layout | None  # the best so far


def time_of_day_s() -> float:
    """A clock that all processes share."""
    return time.time()


def gap_percent(cost: float | None, lower_bound: float | None) -> float | None:
    if cost is None or lower_bound is None:
        return None
    return max(0.0, 100 * (cost - lower_bound) / cost) if cost > 0 else 0.0


class Monitor:
    """The clock starts when it is made. Callbacks run on the solving thread."""

    def __init__(
        self,
        time_limit_s: float = math.inf,
        should_stop: Callable[[], bool] = lambda: False,
        on_progress: Callable[[Progress], None] = lambda progress: None,
        on_message: Callable[[str], None] = lambda message: None,
    ) -> None:
        self.time_limit_s = time_limit_s
        self.reserve_s = 0.0  # kept back from the methods, for checking and writing
        self.should_stop = should_stop
        self.on_progress = on_progress
        self.log = on_message
        self.latest = Progress(0.0, None, None, None)
        self._started_s = time.monotonic()

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._started_s

    @property
    def remaining_s(self) -> float:
        return max(0.0, self.time_limit_s - self.reserve_s - self.elapsed_s)

    @property
    def expired(self) -> bool:
        return self.should_stop() or self.remaining_s == 0

    def check(self) -> None:
        """Raise StoppedError if the run must end. Call it several times a second."""
        if self.expired:
            raise StoppedError

    @contextmanager
    def overtime(self, seconds: float) -> Iterator[None]:
        """Lets a last step run for a moment after the time is up or a stop was asked for."""
        saved = (self.time_limit_s, self.should_stop)
        if self.expired:
            self.time_limit_s = self.elapsed_s + self.reserve_s + seconds
            self.should_stop = lambda: False
        try:
            yield
        finally:
            self.time_limit_s, self.should_stop = saved

    def report_layout(self, layout: Layout, cost: float, supersedes: bool = False) -> None:
        """Pass on a valid layout, if it is the cheapest so far or better for another reason."""
        if supersedes or self.latest.cost is None or cost < self.latest.cost:
            self._publish(cost, self.latest.lower_bound, layout)

    def report_bound(self, lower_bound: float) -> None:
        """Pass on a proven bound, if it is the highest so far."""
        if self.latest.lower_bound is None or lower_bound > self.latest.lower_bound:
            self._publish(self.latest.cost, lower_bound, self.latest.layout)

    def _publish(self, cost: float | None, bound: float | None, layout: Layout | None) -> None:
        self.latest = Progress(self.elapsed_s, cost, bound, layout)
        self.on_progress(self.latest)
