"""Sources, the catalogue, media files, ingestion, and who may see what."""
