"""The editors' page for a recording's stories, and what readers download of them."""
