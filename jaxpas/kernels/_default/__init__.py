"""`recursive`, and the default `adaptive`. docs/default-method.md has formulas and reasons."""
