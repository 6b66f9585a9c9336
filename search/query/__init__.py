"""From the text of a query to hits, on a snapshot of the index. No Django."""
