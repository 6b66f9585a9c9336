"""Times a known text, which may lack passages, have extra ones, and differ in single words."""
