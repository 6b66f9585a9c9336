"""Runs the hybrid search over a recording: its vocabulary, adaptation to each speaker, and the vote."""
