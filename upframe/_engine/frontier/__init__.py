"""Every non-dominated pair of two criteria."""
