"""What a reader is shown of the matches: their order, moments, counts and forms."""
