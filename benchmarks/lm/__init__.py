"""Language models: `python -m benchmarks.lm` for the gains, `python -m benchmarks.lm.lmplz` for the peer."""
