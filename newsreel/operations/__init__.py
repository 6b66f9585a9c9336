"""Running the archive: taking files in, serving, the night's work, backups, upgrades and the doctor."""
