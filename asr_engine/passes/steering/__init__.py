"""What the archive knows, brought to bear on a window: the scorers, the anchor, the consensus."""
