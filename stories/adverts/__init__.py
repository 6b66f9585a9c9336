"""Finds advertising breaks, with their trailers and station idents."""
