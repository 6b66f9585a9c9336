"""The archive learns its own news: from text to language models, which bias the recognizer."""
