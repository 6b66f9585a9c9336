"""Every way in: `newsreel ingest`, uploads, watch folders and captures. All end in `files.py`."""
