"""A problem under uncertainty: in numbers (Regime) and in a model's variables (Plan)."""
