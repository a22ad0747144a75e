"""Models of how forecasters err. Each is fitted to a crowd, and then pools any questions."""
