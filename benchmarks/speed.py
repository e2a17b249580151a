"""Cost beside the peer in 1 and 5 s, and the gaps that longer runs prove.

race   ours at 1 and 5 s against the peer at 5 s, with a plot of cost against time
gap    60 s, with rings of up to 12
long   60 s, with rings of 20
types  30 s, with three cable types at REDUNDANCY=70
size   100 to 1,000 turbines at the default rules, with their memory

Each run is stored as it ends, and a stored run is not made again.
"""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from fnmatch import fnmatch
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from _bootstrap import ROOT
from catalogues import FAILURES_PER_KM_YEAR
from real_sites import add_path_arguments, read_paths, sites_folder
from timed import cases, tables
from timed.cases import Case
from timed.plot import plot_race
from timed.runs import Results, Run, Runner

# The peer keeps no clearance, and may serve a turbine alone.
LIKE_THE_PEER = {"CLEARANCE": 1, "MIN_RING_TURBINES": 1}
SECONDS_PER_TURBINE = 0.12  # in the size table


def runs_of(case: Case, sites: Path, arguments: argparse.Namespace) -> dict[str, Run]:
    """By their labels in the table."""
    table = arguments.table

    def ours(limit_s: float, **settings: Any) -> Run:
        settings |= {"TIME_LIMIT": limit_s, "CORES": arguments.cores}
        if table == "size":  # a fork would not show QGIS's own memory
            return Run(case, settings, "cold")
        return Run(case, LIKE_THE_PEER | settings, "cold" if arguments.cold else "warm")

    if table == "race":
        runs = {f"Ours, {limit_s} s": ours(limit_s) for limit_s in (1, 5)}
        for limit_s in sorted({*arguments.peer_limits, 5.0}):
            runs[f"Peer, {limit_s:g} s"] = Run(case, {"TIME_LIMIT": limit_s}, "peer")
        return runs
    if table == "types":
        catalogue = cases.catalogue_settings(sites, case, arguments.failure_rate)
        limit_s = arguments.time_limit or 30.0
        runs = {"Ours": ours(limit_s, **catalogue, REDUNDANCY=70)}
        if arguments.saving:
            runs["full redundancy"] = ours(limit_s, **catalogue)
        return runs
    usual_s = round(SECONDS_PER_TURBINE * case.turbine_count) if table == "size" else 60
    return {"Ours": ours(arguments.time_limit or float(usual_s))}


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("table", choices=["race", "gap", "long", "types", "size"])
    add_path_arguments(parser)
    add("--only", nargs="+", metavar="NAME", help="farms or cases; may hold *, as in '*-ring-8'")
    add("--seed", type=int, default=201, help="of the generated farms")
    add("--cores", type=int, default=0, help="our CORES")
    add("--cold", action="store_true", help="start qgis_process for each of our runs")
    add("--time-limit", type=float, help="in place of the table's own, except in the race")
    add("--peer-limits", type=float, nargs="*", default=[0.25, 1.0], help="besides 5 s")
    add("--failure-rate", type=float, default=FAILURES_PER_KM_YEAR, help="for types")
    add("--saving", action="store_true", help="for types: also run at full redundancy")
    add("--results", type=Path, default=ROOT / "build" / "speed" / "results.jsonl")
    add("--plot", type=Path, help="by default the manual's, or with --only beside the results")
    stored = parser.add_mutually_exclusive_group().add_argument
    stored("--again", choices=["ours", "all"], help="make these runs even if they are stored")
    stored("--stored", action="store_true", help="make no run, and show the finished cases")
    return parser


def choose(found: list[Case], patterns: list[str], parser: argparse.ArgumentParser) -> list[Case]:
    def fits(case: Case, pattern: str) -> bool:
        return fnmatch(case.farm, pattern) or fnmatch(case.name, pattern)

    if unknown := [each for each in patterns if not any(fits(case, each) for case in found)]:
        names = ", ".join(case.name for case in found)
        parser.error(f"this table has no {', '.join(unknown)}. Choose from: {names}.")
    return [case for case in found if any(fits(case, each) for each in patterns)]


def measure(
    chosen: list[Case], sites: Path, checkers: list[Path], arguments: argparse.Namespace
) -> tables.Rows:
    """The cases whose runs are all there."""
    cases.write_cases(sites, chosen)
    planned = {case: runs_of(case, sites, arguments) for case in chosen}
    runs = [run for each in planned.values() for run in each.values()]
    results = Results(arguments.results.resolve())
    again = {"ours": ("warm", "cold"), "all": ("warm", "cold", "peer")}.get(arguments.again, ())
    with Runner(sites, results, arguments.peer_environment) as runner:
        if not arguments.stored:
            runner.measure([run for run in runs if run.by in again or not results.get(run)])
        runner.check(runs, checkers)
    return {
        case: {label: results.get(run) for label, run in each.items()}
        for case, each in planned.items()
        if all(map(results.get, each.values()))
    }


def report(rows: tables.Rows, arguments: argparse.Namespace) -> None:
    if arguments.table == "race":
        tables.print_race(rows)
        folder = arguments.results.parent if arguments.only else ROOT / "docs" / "images"
        plot_race(rows, arguments.plot or folder / "cost-against-time.png")
    else:
        tables.print_gaps(rows)
    tables.print_provenance(rows)


def main() -> None:
    parser = make_parser()
    arguments = parser.parse_args()
    folder, checkers = read_paths(parser, arguments.paths)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory()))
        if arguments.table == "size":
            found = cases.size_cases(scratch / "generated", arguments.seed)
        else:
            folder = stack.enter_context(sites_folder(folder, arguments.peer_environment))
            generated = cases.generated_cases(scratch / "generated", arguments.seed)
            found = cases.table_cases(arguments.table, cases.real_cases(folder), generated)
        chosen = choose(found, arguments.only or ["*"], parser)
        rows = measure(chosen, scratch / "cases", checkers, arguments)
        if len(rows) < len(chosen):
            print(f"Only {len(rows)} of {len(chosen)} cases are finished.")
        if rows:
            report(rows, arguments)


if __name__ == "__main__":
    main()
