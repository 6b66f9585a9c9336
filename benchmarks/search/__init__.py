"""Search: how well it finds, and how fast."""
