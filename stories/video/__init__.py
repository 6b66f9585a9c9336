"""What the picture adds: shots, and a still for each story."""
