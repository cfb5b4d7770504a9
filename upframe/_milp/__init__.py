"""Sparse linear models that grow between solves, and the loop that solves them with HiGHS."""
