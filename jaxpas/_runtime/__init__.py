"""Devices, compiling and its cache, chunks, memory and processes, for any program at all."""
