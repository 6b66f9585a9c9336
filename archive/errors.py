class ArchiveError(Exception):
    """Something that the user can put right. The message names the cause and is fit to show as it is."""
