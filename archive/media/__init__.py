"""Stores media files, looks into them, and runs ffmpeg on them."""
