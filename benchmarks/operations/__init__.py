"""A running archive: under faults, under load, with more workers, and what an hour costs."""
