"""Plain text, a sentence to a line."""

from asr_engine.records import Doubt, Segment, Transcript

# Marks without letters: they need no translation, and a scorer does not count them as words.
DOUBTFUL = "[?]"
UNTRANSCRIBED = "[…]"


def write_text(transcript: Transcript) -> str:
    return "".join(f"{line}\n" for segment in transcript.segments if (line := marked_text(segment)))


def marked_text(segment: Segment) -> str:
    """On one line, with a mark if it is in doubt."""
    text = " ".join(segment.text.split())
    if not segment.doubts:
        return text
    return f"{DOUBTFUL} {text}" if text else UNTRANSCRIBED


def unmarked_text(text: str) -> tuple[str, tuple[Doubt, ...]]:
    if text == UNTRANSCRIBED:
        return "", ("untranscribed",)
    if text.startswith(DOUBTFUL) and (rest := text.removeprefix(DOUBTFUL).strip()):
        return rest, ("unsupported",)
    return text, ()
