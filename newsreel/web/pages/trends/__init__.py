"""How often terms are said over time."""
