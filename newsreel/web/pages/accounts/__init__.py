"""Getting in: the first link, passwords and tokens."""
