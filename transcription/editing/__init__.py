"""Editors' work on a transcript. Each change is a revision, and outlives a new recognition."""
