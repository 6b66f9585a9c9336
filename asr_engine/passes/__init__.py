"""What runs the recognizer's parts in turn."""
