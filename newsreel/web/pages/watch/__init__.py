"""A recording: its player, transcript and files."""
