"""Runs the stages that the settings name. The database holds the jobs; the broker only wakes workers."""
