"""Measurements. Each folder measures one part of Newsreel, and docs/figures.md gives its commands.

The modules beside them are what they share: `harness` and `command`, `intervals` and `memory`, and the
material in `voices`, `bulletins` and `texts`.
"""
