"""Figures of stories, topics and events. See docs/figures.md."""
