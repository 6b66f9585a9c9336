"""Looks into media files, stores them, and derives what the browser and the recognizer need."""
