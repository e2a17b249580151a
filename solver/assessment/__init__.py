"""Checks and prices layouts, apart from the methods that make them."""
