"""`newsreel ingest`: from paths and options to recordings."""
