"""Letters, words and sentences, in any language."""
