"""News text and feeds, the language models that they gave, and new words to approve."""
