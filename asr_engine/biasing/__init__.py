"""Brings knowledge of the words into a search: lexicon, word lists and n-grams. All families share it."""
