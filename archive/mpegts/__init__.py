"""Reads what ffmpeg overlooks in an MPEG transport stream: changes of a service, and its programme guide."""
