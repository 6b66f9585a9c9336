"""Transcripts and their revisions, turns and speakers."""
