"""Simulated annealing on trees: add an edge, and drop another from the loop that it closes."""

from .job import Found, Job
from .workshop import Workshop, open_workshop

__all__ = ["Found", "Job", "Workshop", "open_workshop"]
