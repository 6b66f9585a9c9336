"""Records programmes from live streams."""
