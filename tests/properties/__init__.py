"""Seeded comparisons of upframe with brute force.

UPFRAME_SEEDS=N, above 1, runs N times the seeds, on every combination in place of a sample.
"""
