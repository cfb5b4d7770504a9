"""Seeded comparisons of upframe with brute force.

UPFRAME_SEED=N runs every combination, in place of a sample, from that seed. `make deep` picks a fresh one.
"""
