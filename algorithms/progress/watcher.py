"""Joins the solver's `Monitor` to Processing's feedback: cancel, progress bar, log, live map."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ...solver.layout import Cable
from ...solver.monitor import Monitor, Progress, gap_percent
from ...solver.site import Site
from ..layers.frame import Frame
from ..running.run import Run
from .live import LiveFeedback, LiveLayout, LiveProgress

SIGNAL_INTERVAL_S = 0.25
LOG_INTERVAL_S = 2.0


class Watcher:
    """Make it first: its monitor's clock covers the whole run.

    Reports are throttled. One that is held back goes out when the solver next asks whether
    to stop, so no timer thread is needed.
    """

    def __init__(self, run: Run, time_limit_s: float = math.inf) -> None:
        self.run = run
        self.monitor = Monitor(time_limit_s, self._should_stop, self._on_progress, run.log)
        self._live = run.feedback if isinstance(run.feedback, LiveFeedback) else None
        self._map: tuple[Site, Frame] | None = None
        self._signalled = self._logged = self.monitor.latest
        self._signalled_s = self._logged_s = -math.inf

    @contextmanager
    def solving(self, site: Site, frame: Frame) -> Iterator[None]:
        """Draws the layouts that are found meanwhile, and sends the last report."""
        self._map = (site, frame)
        try:
            yield
        finally:
            self.run.check_cancelled()  # which outranks "no layout was found"
        self._flush()

    def _flush(self) -> None:
        """Send what the throttle holds back."""
        self._signalled_s = self._logged_s = -math.inf
        self._publish()

    def _should_stop(self) -> bool:
        self._publish()
        asked = self._live is not None and self._live.stop_requested
        return asked or bool(self.run.feedback.isCanceled())

    def _on_progress(self, progress: Progress) -> None:
        if progress.cost is not None and self._signalled.cost is None:
            self._flush()  # the first layout is news
        else:
            self._publish()

    def _publish(self) -> None:
        now_s, latest = self.monitor.elapsed_s, self.monitor.latest
        if now_s - self._signalled_s < SIGNAL_INTERVAL_S:
            return
        self._signalled_s = now_s
        self.run.feedback.setProgress(min(99.0, 100 * now_s / self.monitor.time_limit_s))
        if latest is not self._logged and now_s - self._logged_s >= LOG_INTERVAL_S:
            self._logged, self._logged_s = latest, now_s
            self.run.log(_describe(latest))
        earlier, self._signalled = self._signalled, latest
        if self._live is None or latest is earlier:
            return
        gap = gap_percent(latest.cost, latest.lower_bound)
        self._live.improved.emit(
            LiveProgress(latest.elapsed_s, latest.cost, latest.lower_bound, gap)
        )
        is_new = latest.layout is not earlier.layout
        if is_new and self._map and latest.layout is not None and latest.cost is not None:
            site, frame = self._map
            cables = latest.layout.cables
            lines = [frame.line(cable.path_m) for cable in cables]
            numbered = tuple(zip(_ring_numbers(site, cables), lines))
            self._live.layout_found.emit(LiveLayout(frame.crs, numbered, latest.cost))


def _describe(progress: Progress) -> str:
    cost, bound = progress.cost, progress.lower_bound
    parts = ["no layout yet" if cost is None else f"best cost {cost:,.0f}"]
    if bound is not None:
        parts.append(f"lower bound {bound:,.0f}")
    if cost is not None and bound is not None:
        parts.append(f"gap {gap_percent(cost, bound):.2f} %")
    return f"After {progress.elapsed_s:.1f} s: {', '.join(parts)}"


def _ring_numbers(site: Site, cables: Sequence[Cable]) -> list[int]:
    """Each cable's ring or string, numbered by its lowest turbine so that colours stay put."""
    leaders = list(range(site.turbine_count))

    def leader(turbine: int) -> int:
        while leaders[turbine] != turbine:
            turbine = leaders[turbine]
        return turbine

    for first, second in (cable.pair for cable in cables):
        if not site.is_substation(second):
            low, high = sorted((leader(first), leader(second)))
            leaders[high] = low
    groups = [leader(cable.pair[0]) for cable in cables]
    numbers = {group: number for number, group in enumerate(sorted(set(groups)), start=1)}
    return [numbers[group] for group in groups]
