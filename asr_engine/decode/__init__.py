"""The search for the best words, and their alignment to the audio."""
