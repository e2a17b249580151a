"""Designs from a catalogue below full redundancy, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from brute_force import cheapest_rings
from small_farms import small_farm
from study_cases import random_ratings

from windring.solver.design import design_rings
from windring.solver.monitor import Monitor
from windring.solver.problem import SolveOptions


def design_and_optimum(problem):
    """No bound on the way may pass the optimum."""
    optimum, reports = cheapest_rings(problem)[0], []
    monitor = Monitor(on_progress=reports.append)
    design = design_rings(problem, SolveOptions(target_gap_percent=0), monitor)
    assert max(report.lower_bound or 0 for report in reports) <= optimum * (1 + 1e-9)
    return design, optimum


@pytest.mark.parametrize("powers_mw", [(8.0,), (6.0, 8.0)])
@pytest.mark.parametrize("seed", range(3))
def test_the_tree_alone_closes_the_gap(tree_alone, seed, powers_mw):
    ratings = random_ratings(np.random.default_rng(seed), 3, 26, 70, normally_open=seed == 2)
    problem = small_farm(seed, 6, powers_mw=powers_mw)
    design, optimum = design_and_optimum(replace(problem, ratings=ratings))
    assert design.priced.total_cost == pytest.approx(optimum)
    assert design.priced.curtailment_cost > 0
    assert design.gap_percent < (1e-4 if len(powers_mw) == 1 else 1)
