"""From a labelled crowd and settings to a plan and padded arrays, and from results back to labels.

`loading` gives a crowd; `planning` makes it a `Job`; `forms` lays out its arrays; `labelling` puts
the ids back on. All of it is NumPy on the host.
"""
