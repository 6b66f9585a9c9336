"""Suggestions of who is speaking."""
