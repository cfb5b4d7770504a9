"""Decisions that wait: turning a stated regime into one that a policy serves."""
