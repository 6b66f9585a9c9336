"""Links stories about the same happening, across days, channels and languages."""
