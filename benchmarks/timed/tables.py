"""Markdown tables of the runs. A case without a valid layout stays in them, and says so."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from statistics import mean, median

from launch import print_header, print_row

from .cases import Case
from .runs import Record

Rows = dict[Case, dict[str, Record]]  # each case's runs, by their label
REFERENCE = "Peer, 5 s"
RACERS = ("Ours, 1 s", "Ours, 5 s")


def ratio(runs: dict[str, Record], label: str) -> float | None:
    own, reference = runs[label].get("cost"), runs[REFERENCE].get("cost")
    return own / reference if own and reference else None


def print_race(rows: Rows) -> None:
    titles = [f"{label}: {what}" for label in RACERS for what in ("÷ peer", "took (s)")]
    print_header("Case", "Turbines", f"{REFERENCE} (M)", "Took (s)", *titles, "Notes")
    for case, runs in rows.items():
        cells = [_millions(runs[REFERENCE]), _shown(runs[REFERENCE].get("seconds"))]
        for label in RACERS:
            cells += [_shown(ratio(runs, label), 4), _shown(runs[label].get("seconds"))]
        print_row(case.name, case.turbine_count, *cells, "; ".join(_notes(runs)))
    _print_ratios(rows, "Run")
    valid = {case: runs for case, runs in rows.items() if runs[REFERENCE].get("violations") == []}
    if valid and len(valid) < len(rows):
        _print_ratios(valid, "Where the peer's 5 s layout is valid")
    if cores := [r["busy_cores"] for runs in rows.values() if "cost" in (r := runs[REFERENCE])]:
        print(f"\nThe peer kept {mean(cores):.2f} cores busy on average, {max(cores):.2f} at most.")


def _print_ratios(rows: Rows, title: str) -> None:
    titles = ("Mean ÷ peer at 5 s", "Worst", "Worst case", "Over 1.001")
    print_header(title, "Cases", "No layout", "Invalid", *titles, "Mean (s)", "Longest (s)")
    for label in next(iter(rows.values())):
        records = [runs[label] for runs in rows.values()]
        seconds = [record["seconds"] for record in records if "cost" in record]
        counts = (len(rows), len(rows) - len(seconds), sum(map(bool, map(_invalidity, records))))
        ratios = {case.name: found for case, runs in rows.items() if (found := ratio(runs, label))}
        cells = [""] * len(titles)
        if ratios and label != REFERENCE:
            worst, dearer = max(ratios, key=ratios.get), sum(r > 1.001 for r in ratios.values())
            cells = [f"{mean(ratios.values()):.4f}", f"{ratios[worst]:.4f}", worst, dearer]
        times = [f"{summary(seconds):.2f}" if seconds else "" for summary in (mean, max)]
        print_row(label, *counts, *cells, *times)


def print_gaps(rows: Rows) -> None:
    """A case's first run is the subject. Of any other, it shows how much less that costs."""
    subject, *rivals = next(iter(rows.values()))
    has_memory = any("peak_mb" in runs[subject] for runs in rows.values())
    titles = ["Cost (M)", "Gap (%)", "Status", "First layout (s)", "Took (s)"]
    titles += ["Memory (MB)"] * has_memory + [f"Saving on {label} (%)" for label in rivals]
    print_header("Case", "Turbines", *titles, "Notes")
    for case, runs in rows.items():
        run = runs[subject]
        first_s = run["costs"][0][0] if run.get("costs") else None
        cells = [_millions(run), _shown(run.get("gap")), run.get("status", "")]
        cells += [_shown(first_s, 1), _shown(run.get("seconds"), 1)]
        cells += [_shown(run.get("peak_mb"), 0)] * has_memory
        for label in rivals:
            own, other = run.get("objective"), runs[label].get("objective")
            cells.append(_shown(100 * (1 - own / other) if own and other else None, 1))
        print_row(case.name, case.turbine_count, *cells, "; ".join(_notes(runs)))
    records = [runs[subject] for runs in rows.values()]
    gaps = [record["gap"] for record in records if record.get("gap") is not None]
    spread = [_shown(summary(gaps) if gaps else None) for summary in (median, max)]
    optimal = sum(record.get("status") == "optimal" for record in records)
    print_header("Cases", "No bound", "Median gap (%)", "Worst gap (%)", "Optimal")
    print_row(len(rows), len(rows) - len(gaps), *spread, optimal)


def print_provenance(rows: Rows) -> None:
    ours = [record for runs in rows.values() for record in runs.values() if record["by"] != "peer"]
    passed = sum(record.get("check") == "passes" for record in ours)
    commits = ", ".join(sorted({record["commit"] for record in ours}))
    clock = "in `qgis_process`, with its start"
    if ours[0]["by"] == "warm":
        clock = "in a QGIS that has already started, from reading the layers to writing the result"
    print(f"\nOur {len(ours)} runs are of commit {commits}, and timed {clock}.")
    print(f"Outside checkers saw {sum('check' in record for record in ours)}, and passed {passed}.")


def _notes(runs: dict[str, Record]) -> Iterator[str]:
    labels = defaultdict(list)
    for label, record in runs.items():
        if "failure" in record:
            labels[f"no layout ({_short(record['failure'])})"].append(label)
        elif invalidity := _invalidity(record):
            labels[f"invalid ({_short(invalidity)})"].append(label)
    return (f"{' and '.join(named)}: {note}" for note, named in labels.items())


def _invalidity(record: Record) -> str:
    check = record.get("check", "passes")
    return ", ".join(record.get("violations", ())) if check == "passes" else check


def _short(text: str) -> str:
    words = " ".join(text.replace("|", "/").split())
    return words if len(words) <= 200 else f"{words[:200]}…"


def _millions(record: Record) -> str:
    return f"{record['cost'] / 1e6:.3f}" if "cost" in record else "none"


def _shown(value: float | None, decimals: int = 2) -> str:
    return "none" if value is None else f"{value:.{decimals}f}"
