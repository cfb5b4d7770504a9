"""From the plan that a search found to a checked and explained result."""
