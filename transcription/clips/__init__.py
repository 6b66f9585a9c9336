"""Stretches of recordings as files of their own."""
