"""The work on the archive: the dashboard, jobs and the nights' reports."""
