"""BCP 47 language tags."""

import re
from dataclasses import dataclass

from asr_engine.records import LanguageError

_TAG = re.compile(
    r"(?:zh-(?=[a-z]{3}\b))?"  # zh-yue is yue
    r"(?P<language>[a-z]{2,3})(?:-(?P<script>[a-z]{4}))?(?:-(?P<region>[a-z]{2}|\d{3}))?"
    r"(?P<rest>(?:-(?:[a-z\d]{5,8}|\d[a-z\d]{3}))*(?:-[a-z\d](?:-[a-z\d]{1,8})+)?)",
    re.ASCII,
)
_LONGEST_TAG = 64

# Media files and catalogues name languages by ISO 639-2, which has two codes for some.
_ALIASES = {
    "eng": "en", "deu": "de", "ger": "de", "por": "pt", "jpn": "ja", "zho": "zh", "chi": "zh", "cmn": "zh",
    "hrv": "hr", "scr": "hr", "srp": "sr", "scc": "sr", "bos": "bs", "hbs": "sh", "iw": "he", "in": "id",
}  # fmt: skip
_WHISPER_CODES = {"sh": "hr", "cnr": "bs", "jv": "jw", "nb": "no", "fil": "tl"}


@dataclass(frozen=True)
class Tag:
    language: str
    script: str = ""
    region: str = ""
    rest: str = ""

    def __str__(self) -> str:
        return "-".join(filter(None, (self.language, self.script, self.region, self.rest)))

    @property
    def whisper_code(self) -> str:
        return _WHISPER_CODES.get(self.language, self.language)

    @property
    def family(self) -> str:
        return "sh" if self.whisper_code in ("hr", "sr", "bs") else self.whisper_code


def parse_tag(text: str) -> Tag:
    """In any letter case, and with the underscore that locale names use."""
    match = _TAG.fullmatch(text.strip().lower().replace("_", "-")) if len(text) <= _LONGEST_TAG else None
    if not match:
        raise LanguageError(
            f"{text[:_LONGEST_TAG]!r} is not a language tag. Use one such as en, de, pt-BR, sr-Cyrl or zh-TW."
        )
    return Tag(
        language=_ALIASES.get(match["language"], match["language"]),
        script=(match["script"] or "").title(),
        region=(match["region"] or "").upper(),
        rest=match["rest"].lstrip("-"),
    )
