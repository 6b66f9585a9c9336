class ArchiveError(Exception):
    """Something that the user can put right. The message names the cause and is fit to show as it is."""


class Outage(OSError):
    """A service is away. A job that meets this waits, and is tried again."""
