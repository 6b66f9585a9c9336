"""What sentences mean, as vectors: the text encoder, and the stage that stores its results."""
