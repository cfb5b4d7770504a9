"""The policy `exact`, by column-and-constraint generation (Zeng and Zhao, 2013)."""
