"""A user's alerts: their pages, their feeds, and the way out of their mails."""
