"""The views that readers see."""
