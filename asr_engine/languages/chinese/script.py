"""Simplified and traditional characters."""

from asr_engine.languages.text.han import HAN_RUN, character_folds, convert

# Traditional characters that simplified text keeps in a few words, and variants that only one region uses.
# Searching must not depend on the words around a character, so these always fold.
_ALWAYS_FOLDED = dict(
    zip("著乾瞭藉徵夥覆妳牠祂祇幺麽甚餘馀帐", "着干了借征伙复你它它只么么什余余账", strict=True)
)
FOLDS = character_folds(["t2s", "tw2s", "hk2s"], _ALWAYS_FOLDED)


def to_simplified(text: str) -> str:
    return HAN_RUN.sub(lambda match: _simplify(match[0]), text)


def _simplify(run: str) -> str:
    simplified = convert("t2s", run)
    if "著" not in simplified:
        return simplified
    # Taiwan writes 著 for 着 too. Its other rules would harm text that is simplified already.
    return "".join(b if a == "著" else a for a, b in zip(simplified, convert("tw2s", run), strict=True))


def to_traditional(text: str, region: str) -> str:
    """Characters that are traditional already stay as they are."""
    if text != to_simplified(text) and all(map(_is_big5, HAN_RUN.findall(text))):
        return text
    name = "s2hk" if region in ("HK", "MO") else "s2tw"
    return HAN_RUN.sub(lambda match: _complicate(match[0], name), text)


def _complicate(run: str, name: str) -> str:
    simplified = convert("t2s", run)
    choices = zip(run, simplified, convert(name, simplified), strict=True)
    return "".join(given if given != simple or new == "臺" else new for given, simple, new in choices)


def _is_big5(run: str) -> bool:
    return b"?" not in run.encode("big5", errors="replace")
