"""Sentence boundaries."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import regex

_END = regex.compile(
    r"(?P<stop>[.!?…।؟]++)[\"'”’“‘»«)\]]*+(?:(?=\s)|(?<=[!?]\W?)(?=[\p{Han}\p{Hiragana}\p{Katakana}]))"
    r"|[。！？｡]++[”’」』）)]*+"
    r"|\n[^\S\n]*+\n"
)
_WORDS_BEFORE = regex.compile(r"(?r)(?:(?P<previous>\w+)\s+)?(?P<word>[\w.]*+)$")
_WORD_AFTER = regex.compile(r"\s*+[^\w\s]{0,3}\s?(\w*)")
_INITIALS = regex.compile(r"(?:\p{L}{1,2}\.)*\p{L}")
_ORDINAL = regex.compile(r"\d{1,3}|[IVX]{1,5}|\d\d?\.\d\d?")
_QUOTING_PARTICLE = regex.compile(r"(?<=[」』）)])(?:と|って|など|[のをがはに、])")
_CONTEXT_CHARACTERS = 60


@dataclass(frozen=True)
class SentenceRules:
    """What a full stop may belong to. All words are in lower case."""

    titles: frozenset[str] = frozenset()  # abbreviations that never end a sentence
    abbreviations: frozenset[str] = frozenset()  # those that may
    openers: frozenset[str] = frozenset()  # words that have a capital only at the start of a sentence
    before_ordinals: frozenset[str] = frozenset()  # "am 3."
    after_ordinals: frozenset[str] = frozenset()  # "3. Oktober"

    def split(self, text: str) -> list[str]:
        cuts = [0, *self._ends(text), len(text)]
        return [piece for start, end in itertools.pairwise(cuts) if (piece := text[start:end].strip())]

    def _ends(self, text: str) -> Iterator[int]:
        has_capitals = text != text.lower()
        last = 0
        for match in _END.finditer(text):
            if match["stop"]:
                before = text[max(last, match.start() - _CONTEXT_CHARACTERS) : match.start()]
                following = _WORD_AFTER.match(text, match.end())
                after = following[1] if following else ""
                if has_capitals and after[:1].islower():
                    continue
                if match["stop"] == "." and self._stop_belongs_to_word(before, after):
                    continue
            elif _QUOTING_PARTICLE.match(text, match.end()):
                continue
            last = match.end()
            yield last

    def _stop_belongs_to_word(self, before: str, after: str) -> bool:
        match = _WORDS_BEFORE.search(before)
        word, previous = (match["word"], match["previous"] or "") if match else ("", "")
        if word.lower() in self.titles:
            return True
        is_opener = after.lower() in self.openers and len(after) > 1
        if word.lower() in self.abbreviations or (_INITIALS.fullmatch(word) and word.upper() != word.lower()):
            return not is_opener
        if self.after_ordinals and _ORDINAL.fullmatch(word):
            if after.lower() in self.after_ordinals or after.isdigit():
                return True
            return not is_opener and (previous.lower() in self.before_ordinals or before.strip() == word)
        return False
