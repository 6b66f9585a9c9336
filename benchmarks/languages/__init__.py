"""How well the language modules match, split and tag real text."""
