"""From a study and its settings to a proven plan. docs/architecture.md follows one solve through it."""
