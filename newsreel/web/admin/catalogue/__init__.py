"""Recordings, and what describes them: sources, topics and people."""
