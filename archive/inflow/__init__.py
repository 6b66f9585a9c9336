"""Recordings that arrive with nobody there: through watch folders, and captured from streams."""
