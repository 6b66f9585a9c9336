"""Text from files, made fit for a database, a page and a terminal."""

import re
import unicodedata


def as_text(name: str) -> str:
    """A file's name may hold bytes that are no text, and characters that no page or terminal should get."""
    return re.sub(r"[\x00-\x1f\x7f\ud800-\udfff]", "_", unicodedata.normalize("NFC", name))


def storable(message: str) -> str:
    """An error may quote a damaged file, with characters that a database refuses."""
    return message.replace("\0", "").encode(errors="replace").decode()
