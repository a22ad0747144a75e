"""`recursive`, and the default `adaptive`. docs/methods/default.md has formulas and reasons."""
