"""Writes a transcript: a module for each format, and the cues and turns that several are made of."""
