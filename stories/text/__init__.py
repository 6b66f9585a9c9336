"""What the words of a transcript say about its stories."""
