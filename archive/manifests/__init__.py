"""Spreadsheets that describe files: read as people save them, matched to files, and applied."""
