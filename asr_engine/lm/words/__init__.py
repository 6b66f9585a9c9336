"""Which words a model has: vocabularies, word strings, new Chinese words and lost diacritics."""
