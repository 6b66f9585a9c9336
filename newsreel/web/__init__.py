"""Pages, media and the admin."""
