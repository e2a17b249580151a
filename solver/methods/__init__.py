"""The ways to choose a layout from the candidate cables."""
