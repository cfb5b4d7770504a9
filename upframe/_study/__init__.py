"""From a study file or dict to a checked problem and its regimes."""
