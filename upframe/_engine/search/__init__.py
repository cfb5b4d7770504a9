"""Minimising a goal over the decisions that a rule allows: in one model, and across regimes."""
