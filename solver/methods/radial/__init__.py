"""The paper's Case 1: trees of least investment and loss, with no spare path."""

from .solve import solve_radial

__all__ = ["solve_radial"]
