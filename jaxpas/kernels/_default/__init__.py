"""The default method, `recursive`. docs/default-method.md has its formulas and their reasons."""
