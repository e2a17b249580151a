"""Ring pricing: branch, cut and price over whole rings, beside a search for cheap layouts."""

from .solve import solve_by_pricing

__all__ = ["solve_by_pricing"]
