"""The pages on which editors correct text and name speakers."""
