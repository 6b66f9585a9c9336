"""Backups: their folder, making one, restoring one, and the nightly one."""
