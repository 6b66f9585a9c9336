"""Several models as one: weights, the choice of sources and periods, and word classes."""
