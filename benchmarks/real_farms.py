"""Ring layouts for the real farms, or any sites folder: under strict rules, or straight."""

from __future__ import annotations

import argparse

from launch import RunFailedError, design, print_header, print_row
from real_sites import add_path_arguments, read_paths, sites_folder
from sites import site_rows

STRICT = {"SPACING": 50, "CLEARANCE": 100, "TURN_RADIUS": 50, "ZONE_SETBACK": 50}


def buildable(arguments: argparse.Namespace) -> None:
    """10 s each, at the default rules and at strict ones."""
    titles = ("First layout (s)", "Cost (M)", "Gap (%)", "Tight (km)", "Check")
    print_header("Site", "Turbines", "Ring", *titles, *(f"Strict: {title}" for title in titles))
    for name, row in arguments.rows.items():
        cells: list[object] = [name, row["turbines"], row["ring_size"]]
        for rules in ({}, STRICT):
            try:
                run = design(arguments.sites, row, arguments.checkers, TIME_LIMIT=10, **rules)
            except RunFailedError:
                cells += ["no layout", *[""] * (len(titles) - 1)]
                continue
            cost, tight = f"{run.results['TOTAL_COST'] / 1e6:.2f}", f"{run.results['TIGHT_KM']:.3f}"
            cells += [run.first_layout_s, cost, run.gap, tight, run.check]
        print_row(*cells)


def straight(arguments: argparse.Namespace) -> None:
    """Straight cables, as in the paper, at the default target gap and to a proof."""
    print_header("Site", "TARGET_GAP", "Cost (M)", "Gap (%)", "Wall (s)", "Memory (MB)", "Check")
    for name, row in arguments.rows.items():
        for target in (0.1, 0):
            settings = {"ROUTING": 1, "MAX_RANGE": arguments.max_range, "TARGET_GAP": target}
            try:
                run = design(arguments.sites, row, arguments.checkers, **settings)
            except RunFailedError:  # some farms need bends
                print_row(name, target, "no layout", *[""] * 4)
                break
            cost = f"{run.results['TOTAL_COST'] / 1e6:.3f}"
            usage = (f"{run.wall_s:.0f}", f"{run.peak_mb:.0f}")
            print_row(name, target, cost, run.gap, *usage, run.check)


def main() -> None:
    tables = {table.__name__: table for table in (buildable, straight)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables, nargs="?", default="buildable")
    add_path_arguments(parser)
    parser.add_argument("--only", nargs="+", metavar="SITE")
    parser.add_argument("--max-range", type=float, default=0, help="for the straight table")
    arguments = parser.parse_args()
    folder, arguments.checkers = read_paths(parser, arguments.paths)
    with sites_folder(folder, arguments.peer_environment) as arguments.sites:
        rows = site_rows(arguments.sites)
        if unknown := [name for name in arguments.only or () if name not in rows]:
            parser.error(f"no site {', '.join(unknown)}. Choose from {', '.join(rows)}.")
        arguments.rows = {name: rows[name] for name in arguments.only or rows}
        tables[arguments.table](arguments)


if __name__ == "__main__":
    main()
