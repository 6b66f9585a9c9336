"""Reads the text in a video's picture. `reading.py` shows the steps."""
