"""METHOD 1: the mixed-integer quadratic programme of Shen, Wu, Zhang and Wang, in Gurobi."""

from .solve import solve_miqp

__all__ = ["solve_miqp"]
