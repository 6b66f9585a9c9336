"""The archive learns its own news: from text to language models, which steer the recognizer."""
