"""The paper's 30-turbine grid, solved to a proof by ring pricing on each solver."""

from __future__ import annotations

import statistics
from dataclasses import replace

import _bootstrap  # noqa: F401
from launch import print_header, print_row

from windring.solver.design import design_rings
from windring.solver.examples import paper_problem
from windring.solver.monitor import Monitor
from windring.solver.problem import Engine, SolveOptions

CASES = {
    "No crossings": {},
    "Crossings allowed": {"avoid_crossings": False},
    "MAX_RANGE 1800, FEEDER_RANGE 3000": {"max_range_m": 1800.0, "feeder_range_m": 3000.0},
}
SEEDS = range(5)


def main() -> None:
    print_header("Case", "Solver", "Cost (M)", "Rings", "Gap (%)", "Median (s)", "Slowest (s)")
    for case, rules in CASES.items():
        problem = paper_problem()
        problem = replace(problem, rules=replace(problem.rules, **rules))
        for engine, name in ((Engine.HIGHS, "HiGHS"), (Engine.GUROBI, "Gurobi")):
            designs, seconds = [], []
            for seed in SEEDS:
                options = SolveOptions(engine=engine, target_gap_percent=0, seed=seed)
                monitor = Monitor(60)
                designs.append(design_rings(problem, options, monitor))
                seconds.append(monitor.elapsed_s)
            worst = max(designs, key=lambda design: design.gap_percent)
            figures = (f"{worst.priced.total_cost / 1e6:.3f}", worst.priced.rings)
            times = (f"{statistics.median(seconds):.2f}", f"{max(seconds):.2f}")
            print_row(case, name, *figures, f"{worst.gap_percent:.4f}", *times)


if __name__ == "__main__":
    main()
