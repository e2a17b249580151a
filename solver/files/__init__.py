"""Coordinate files and cable catalogues, read as engineers keep them."""
