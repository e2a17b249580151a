"""A design from an earlier one that a lock has broken."""

from dataclasses import replace

import pytest
from geometry_cases import farm, grid, network_of

from windring.solver.layout import Cable
from windring.solver.methods.search.lanes import Lanes
from windring.solver.methods.search.searcher import Searcher
from windring.solver.monitor import Monitor

COLUMNS, ROWS = 16, 4
SUBSTATION = COLUMNS * ROWS


def column_pairs():
    """Rings of eight that each go up one column and down the next."""
    for west in range(0, COLUMNS, 2):
        up = [west + COLUMNS * row for row in range(ROWS)]
        path = [SUBSTATION, *up, *(node + 1 for node in reversed(up)), SUBSTATION]
        yield from (tuple(sorted(pair)) for pair in zip(path, path[1:]))


def first_cost(problem):
    searcher = Searcher(
        problem, network_of(problem), 0, Lanes(problem.site.turbine_count, cores=1), Monitor()
    )
    searcher.start()
    return searcher.best.cost


@pytest.mark.parametrize("west", [3, 7])
def test_one_lock_costs_little_in_the_very_first_layout(west):
    problem = farm(grid(COLUMNS, ROWS), [(7500, -4000)])
    site = problem.site
    problem = replace(problem, start=tuple(Cable.straight(site, *p) for p in column_pairs()))
    top = west + COLUMNS * (ROWS - 1)
    locked = replace(problem, locked=(Cable.straight(site, top, top + 1),))
    assert first_cost(locked) < 1.02 * first_cost(problem)
