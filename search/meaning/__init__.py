"""Search by meaning: sentence vectors, fused with what words and names say. No Django."""
