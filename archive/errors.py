class ArchiveError(Exception):
    """Something that the user can put right. The message names the cause and is fit to show as it is."""


def storable(message: str) -> str:
    """An error may quote a damaged file, with characters that a database refuses."""
    return message.replace("\0", "").encode(errors="replace").decode()
