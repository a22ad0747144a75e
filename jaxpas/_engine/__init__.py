"""From a labelled crowd to the kernels and back. Single crowds, batches and resamples all use it.

`prepare` turns a crowd into `Arrays` and a static `Plan`; `fit` learns about each forecaster;
`pool` turns that into one forecast per question. Everything here is private.
"""
