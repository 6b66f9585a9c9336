"""How well, and at what cost, text in the picture is read."""
