"""A story's text as the index holds it: terms at positions, and each position's characters and time."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import regex

from asr_engine.languages import Language, Token
from asr_engine.records import Segment, Word
from search.index import layout
from search.index.vocabulary import Form
from search.index.writing.guesses import guesses
from stories.sentences import rules_for, sentences_of

_LONGEST_MS = 2**31 - 1
_PAUSE = regex.compile(r"[，。、！？；：,.!?;:]")
_SCRIPTS = {"ja": r"[\p{Hira}\p{Kana}]", "zh": r"\p{Han}", "sr": r"\p{Cyrl}"}
_SENTENCE_END = regex.compile(r"[.!?…。！？]\W*$")


class TextBuilder:
    """Lays sentences end to end, so that phrases run across them."""

    def __init__(self, label_number: Callable[[str, str], int], after_pause: bool) -> None:
        self._label_number = label_number
        self.terms: dict[str, list[int]] = defaultdict(list)
        self.possible_terms: dict[str, set[int]] = defaultdict(set)
        self.forms: set[Form] = set()
        self.places: list[tuple[int, ...]] = []
        self.sentences: list[tuple[int, ...]] = []
        self.turns: list[list[int]] = []
        self.bytes = bytearray()
        self.position = self.said = 0
        self._chars = 0
        self.after_pause = after_pause

    def add(
        self,
        sentences: Sequence[Segment],
        catalogue: Sequence[str],
        spoken: str | None,
        opening: Segment | None,
    ) -> None:
        """The catalogue is found at time 0, or else where `opening` starts."""
        for sentence in sentences:
            speaker = self._label_number("speaker", sentence.speaker) if sentence.speaker else layout.NO_LABEL
            self._add(sentence, rules_for(sentence.language or spoken), speaker)
        self.said = self.position
        for entry in catalogue:
            self.position += layout.GAP
            language = _catalogue_language(entry, spoken)
            for piece in sentences_of([Segment(start=0, end=0, text=entry, language=language)]):
                self._add(
                    _placed_at(piece, opening) if opening else piece, rules_for(language), layout.CATALOGUE
                )
        if not self.sentences:
            self._add(Segment(start=0, end=0, text=""), rules_for(spoken), layout.CATALOGUE)

    def _add(self, sentence: Segment, rules: Language, speaker: int) -> None:
        language = self._label_number("language", rules.tag)
        if not self.turns or self.turns[-1][1:3] != [speaker, language]:
            self.turns.append([self.position, speaker, language, 0])
        if speaker != layout.CATALOGUE:
            self.turns[-1][3] = min(
                self.turns[-1][3] + milliseconds(sentence.end - sentence.start), _LONGEST_MS
            )
        tokens = rules.tokens(sentence.text)
        first_place, first_byte = len(self.places), len(self.bytes)
        self._add_terms(sentence.text, tokens, rules)
        self._add_guesses(sentence, tokens, rules)
        self._add_places(sentence, tokens, rules, self._add_names(sentence.text, tokens, rules))
        text = sentence.text + (" " if rules.spaced else "")
        self.bytes += text.encode("utf-8", "replace")
        count = len(self.places) - first_place
        runs_on = speaker != layout.CATALOGUE and not _SENTENCE_END.search(sentence.text[-8:])
        in_text = (self.position, first_place, count, self._chars, first_byte, len(self.bytes))
        self.sentences.append(
            (
                *in_text,
                milliseconds(sentence.start),
                milliseconds(sentence.end),
                speaker,
                language,
                runs_on,
                0,
            )
        )
        self.position += count
        self._chars += len(text)

    def _add_terms(self, text: str, tokens: Sequence[Token], rules: Language) -> None:
        family = rules.family
        for token in tokens:
            self.forms.add(Form(family, token.exact, token.keys))
            self._note(layout.exact_term(family, token.exact), token)
            for key in token.keys:
                self._note(layout.key_term(family, key), token)
        if not rules.spaced:
            self._add_pauses(text, tokens)

    def _add_guesses(self, sentence: Segment, tokens: Sequence[Token], rules: Language) -> None:
        family = rules.family
        for position, token in guesses(sentence, tokens, rules):
            terms = [
                layout.exact_term(family, token.exact),
                *(layout.key_term(family, key) for key in token.keys),
            ]
            for term in terms:
                self.possible_terms[layout.possible_term(term)].add(self.position + position)
            if rules.spaced and not rules.is_function_word(token.exact):
                self.forms.add(Form(family, token.exact, (), is_name=True))

    def _add_names(self, text: str, tokens: Sequence[Token], rules: Language) -> dict[int, int]:
        """Files each name under its sound. Returns where the names end, by where they start."""
        ends = dict(rules.name_spans(text))
        for token in tokens:
            if token.start in ends and (not rules.spaced or token.end == ends[token.start]):
                name = token.exact if rules.spaced else text[token.start : ends[token.start]].lower()
                self.forms.add(Form(rules.family, name, (), is_name=True))
                self._note(layout.exact_term(rules.family, name), token)
        return ends

    def _add_pauses(self, text: str, tokens: Sequence[Token]) -> None:
        previous_end = 0
        for _, together in groupby(tokens, lambda token: token.position):
            token = min(together, key=lambda token: token.end)
            if self.after_pause or _PAUSE.search(text, previous_end, max(token.start, previous_end)):
                self._note(layout.PAUSE_TERM, token)
            previous_end, self.after_pause = token.end, False
        self.after_pause = bool(_PAUSE.search(text, previous_end))

    def _note(self, term: str, token: Token) -> None:
        positions, position = self.terms[term], self.position + token.position
        if not positions or positions[-1] < position:
            positions.append(position)

    def _add_places(
        self, sentence: Segment, tokens: Sequence[Token], rules: Language, name_ends: dict[int, int]
    ) -> None:
        clock = _Clock(sentence)
        for start, shortest, longest in _position_spans(tokens):
            reach = max(longest, name_ends.get(start, 0))
            end = longest if rules.spaced else shortest
            start_ms, end_ms = clock.times(start, end)
            widths = min(end - start, 255), min(reach - start, 255)
            self.places.append((self._chars + start, *widths, min(end_ms - start_ms, 65535), start_ms))


def _placed_at(written: Segment, opening: Segment) -> Segment:
    whole = Word(text=written.text, start=opening.start, end=opening.start)
    return replace(written, start=opening.start, end=opening.end, words=(whole,))


def _position_spans(tokens: Sequence[Token]) -> Iterator[tuple[int, int, int]]:
    """For each position: where its tokens start, and where the shortest and the longest end."""
    expected = 0
    for position, together in groupby(tokens, lambda token: token.position):
        first, *others = together
        start, shortest, longest = first.start, first.end, first.end
        for token in others:
            start, shortest, longest = (
                min(start, token.start),
                min(shortest, token.end),
                max(longest, token.end),
            )
        for _ in range(expected, position + 1):
            yield start, shortest, longest
        expected = position + 1


class _Clock:
    """The times of a sentence's characters."""

    def __init__(self, sentence: Segment) -> None:
        self._sentence = sentence
        timed = zip(sentence.words, sentence.word_spans(), strict=True)
        found = [(start, word) for word, (start, end) in timed if end > start]
        self._starts, self._words = [start for start, _ in found], [word for _, word in found]

    def times(self, start: int, end: int) -> tuple[int, int]:
        if self._words:
            first = self._words[max(bisect_right(self._starts, start) - 1, 0)].start
            last = self._words[max(bisect_right(self._starts, end - 1) - 1, 0)].end
        else:
            sentence = self._sentence
            pace = (sentence.end - sentence.start) / len(sentence.text)
            first, last = sentence.start + start * pace, sentence.start + end * pace
        return milliseconds(first), milliseconds(max(first, last))


def milliseconds(seconds: float) -> int:
    return min(max(round(seconds * 1000), 0), _LONGEST_MS)


def _catalogue_language(entry: str, spoken: str | None) -> str | None:
    """A title need not be in the language that is spoken, and a silent recording has none."""
    for tag, script in _SCRIPTS.items():
        if regex.search(script, entry):
            family = rules_for(spoken).family
            return spoken if family == rules_for(tag).family or (tag, family) == ("zh", "ja") else tag
    return spoken
