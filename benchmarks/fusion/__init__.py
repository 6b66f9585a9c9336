"""What language models, word lists and lattices gain."""
