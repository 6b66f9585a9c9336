"""Error rates of words, characters and speakers."""
