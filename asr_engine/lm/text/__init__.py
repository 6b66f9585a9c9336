"""From files to sentences of spoken words."""
