"""METHOD 2, the paper's Case 2: sweep turbines into groups, and join each by savings."""

from .solve import solve_sweep

__all__ = ["solve_sweep"]
