"""The language-model workshop."""
