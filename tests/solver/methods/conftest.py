"""Fixtures that the tests of several methods share."""

import math

import pytest

from windring.solver.candidates import neighbours
from windring.solver.methods.search.searcher import Searcher


@pytest.fixture
def tree_alone(monkeypatch):
    """The search would find these optima by itself, and so hide a tree that cuts them off."""
    monkeypatch.setattr(Searcher, "start", lambda self: None)
    monkeypatch.setattr(Searcher, "pass_work", lambda self, work_s: None)
    monkeypatch.setattr(Searcher, "run_job", lambda self: math.inf)
    monkeypatch.setattr(Searcher, "is_stale", True)


@pytest.fixture
def few_neighbours(monkeypatch):
    """Farms that brute force can solve would otherwise start with all pairs."""
    monkeypatch.setattr(neighbours, "_NEAREST_TURBINES", 1)
    monkeypatch.setattr(neighbours, "_MOST_BETWEEN", 0)
    monkeypatch.setattr(neighbours, "_NEAREST_SUBSTATIONS", 1)
    monkeypatch.setattr(neighbours, "_NEAREST_LIMITED_SUBSTATIONS", 1)
