"""Choosing the regime and the decision. It knows plugins only by their contracts."""
