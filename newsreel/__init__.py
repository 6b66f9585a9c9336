"""The doors: settings, the Celery app, pages, exports and the command line."""
