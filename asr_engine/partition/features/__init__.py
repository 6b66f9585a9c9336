"""Samples to evidence: what each frame of 100 ms says about speech, channel and voice."""
