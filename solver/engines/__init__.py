"""Gurobi and HiGHS behind narrow interfaces."""
