"""Cost against time, for us and the peer, as ratios to the peer's cost at 5 s."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from .runs import Record
from .tables import RACERS, REFERENCE, Rows, ratio

OURS, PEER = "#0b6fa4", "#d55e00"
TICKS_S = (0.1, 0.25, 0.5, 1, 2, 5, 10, 20)
HIGHEST_RATIO = 1.10  # a first layout may lie far above, and would flatten the rest


def plot_race(rows: Rows, path: Path) -> None:
    """Of the cases for which every run has a layout."""
    cases = [runs for runs in rows.values() if all("cost" in run for run in runs.values())]
    if not cases:
        return
    figure = Figure(figsize=(10, 4), layout="constrained")
    mean_axes, worst_axes = figure.subplots(1, 2)
    _draw(mean_axes, cases, np.mean)
    _draw(worst_axes, cases, np.max)
    counted = f"{len(cases)}" if len(cases) == len(rows) else f"{len(cases)} of {len(rows)}"
    mean_axes.set(title=f"Mean of {counted} cases", ylabel="Cost ÷ OptiWindNet's at a 5 s limit")
    worst_axes.set(title="Worst case")
    keys = mean_axes.get_legend_handles_labels()
    figure.legend(*keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncol=3, frameon=False)
    figure.savefig(path, dpi=110, bbox_inches="tight")


def _draw(axes: Any, cases: list[dict[str, Record]], summary: Callable[..., Any]) -> None:
    times_s, ratios = _progress(cases)
    label = "WindRing, during its 5 s run"
    axes.step(times_s, summary(ratios, axis=0), where="post", color=OURS, label=label)
    peers = [label for label in cases[0] if label not in RACERS]
    for labels, colour, style, title in (
        (RACERS, OURS, "o", "WindRing, whole runs, by their limit"),
        (peers, PEER, "s--", "OptiWindNet, whole runs, by their limit"),
    ):
        took_s = [np.mean([runs[label]["seconds"] for runs in cases]) for label in labels]
        costs = [summary([ratio(runs, label) for runs in cases]) for label in labels]
        axes.plot(took_s, costs, style, color=colour, label=title)
        for label, point in zip(labels, zip(took_s, costs)):
            limit = label.split(", ")[1]
            axes.annotate(limit, point, (4, 6), textcoords="offset points", color=colour)
    axes.axhline(1.0, color="0.6", linewidth=0.8, zorder=0)
    axes.set(xscale="log", xlabel="Time taken (s); for whole runs, the mean")
    axes.margins(0.08, 0.12)
    shown_s = [tick for tick in TICKS_S if axes.get_xlim()[0] <= tick <= axes.get_xlim()[1]]
    axes.set_xticks(shown_s, [f"{tick:g}" for tick in shown_s])
    axes.xaxis.set_minor_formatter(NullFormatter())
    whole_runs = [summary([ratio(runs, label) for runs in cases]) for label in cases[0]]
    top = max(HIGHEST_RATIO, max(whole_runs) + 0.01)
    if axes.get_ylim()[1] > top:
        axes.set_ylim(min(whole_runs) - 0.01, top)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)


def _progress(cases: list[dict[str, Record]]) -> tuple[np.ndarray, np.ndarray]:
    """Times from when every case has a layout, and a row of ratios for each case."""
    traces = [np.array(runs[RACERS[-1]]["costs"]) for runs in cases]
    first_s = max(trace[0, 0] for trace in traces)
    last_s = max(cases[0][RACERS[-1]]["settings"]["TIME_LIMIT"], first_s)
    times_s = np.geomspace(first_s, last_s, 400)
    costs = [trace[np.searchsorted(trace[:, 0], times_s, "right") - 1, 1] for trace in traces]
    return times_s, np.array(costs) / [[runs[REFERENCE]["cost"]] for runs in cases]
