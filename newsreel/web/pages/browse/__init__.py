"""Ways into the archive other than search."""
