"""Picks up the captions that a broadcaster sent with a recording: in its streams, or in files beside it."""
