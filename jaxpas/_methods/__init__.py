"""The table of methods, and the traced `fit` and `pool` that every kind of run shares.

A method is a record (`records`) in a file of `families`. A static `Plan` names the records to run,
and `program` runs them on one crowd's `Arrays`.
"""
