"""The people behind the speakers: their names, their voices, and who an unnamed voice may be."""
