"""Running the archive: taking files in, serving, and supervising the workers."""
