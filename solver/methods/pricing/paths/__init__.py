"""Finds the rings that undercut a set of dual prices, or proves that there are none."""
