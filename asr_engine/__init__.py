"""Newsreel's speech recognizer: samples in, timed words out."""
