"""The records of the methods, a file for each family."""
