"""The parts of speed.py: its cases, their runs, and the tables and plot made from those."""
