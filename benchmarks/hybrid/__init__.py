"""The hybrid search, its adaptation, and alignment."""
