"""Turns a story into a Whoosh document: its terms with their positions, and its tables."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import groupby

import numpy as np
import regex

from asr_engine.languages import Language, Token
from asr_engine.records import Segment
from search.index import layout
from search.index.vocabulary import Form
from stories.sentences import rules_for, sentences_of
from stories.vectors import quantise, unit_length

_PASSAGE_SECONDS = 24  # passages close at the first sentence end past this, less half a sentence
_PASSAGE_SENTENCES = 8
_LONGEST_MS = 2**31 - 1
_PAUSE = regex.compile(r"[，。、！？；：,.!?;:]")
_SENTENCE_END = regex.compile(r"[.!?…。！？]\W*$")


@dataclass(frozen=True, slots=True, kw_only=True)
class Aired:
    first_day: date
    last_day: date  # differs where only the month or the year is known
    earliest: datetime


@dataclass(frozen=True, slots=True, kw_only=True)
class Story:
    recording: int
    source: int
    sentences: Sequence[Segment]
    vectors: np.ndarray | None = None  # int8 (sentences, width); a row of zeros where one is missing
    aired: Aired | None = None
    catalogue: Sequence[str] = ()  # the title and other fields, found at time 0
    language: str | None = None  # of the catalogue, and of sentences that name none


@dataclass
class Document:
    terms: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    columns: dict[str, bytes] = field(default_factory=dict)
    span: int = 0
    words: int = 0
    forms: set[Form] = field(default_factory=set)


def build_document(story: Story, label_number: Callable[[str, str], int], vector_width: int) -> Document:
    """`label_number(kind, text)` gives the ledger's number for a speaker or a language."""
    text = _TextBuilder(label_number)
    for sentence in story.sentences:
        speaker = label_number("speaker", sentence.speaker) if sentence.speaker else layout.NO_LABEL
        text.add(sentence, rules_for(sentence.language or story.language), speaker)
    said = text.position
    for entry in story.catalogue:
        text.position += layout.GAP
        for piece in sentences_of([Segment(start=0, end=0, text=entry, language=story.language)]):
            text.add(piece, rules_for(story.language), layout.CATALOGUE)
    if not text.sentences:
        text.add(Segment(start=0, end=0, text=""), rules_for(story.language), layout.CATALOGUE)

    sentence_vectors = np.zeros((len(text.sentences), vector_width), np.int8)
    if story.vectors is not None and len(story.vectors):
        sentence_vectors[: len(story.vectors)] = story.vectors
    sentences = np.array(text.sentences, layout.SENTENCE)
    sentences["scale"] = _scales(sentence_vectors)
    passages, passage_vectors = _passages(story.sentences, sentence_vectors)
    tables = {
        "places": np.array(text.places, layout.PLACE),
        "sentences": sentences,
        "turns": np.array(text.turns, layout.TURN),
        "passages": passages,
        "text": np.frombuffer(text.bytes, np.uint8),
    }
    span = text.position + layout.GAP
    header = _header(
        story, {"span": span, "said": said} | {name: len(table) for name, table in tables.items()}
    )
    tables |= {"stories": header, "sentence_vectors": sentence_vectors, "passage_vectors": passage_vectors}
    columns = {name: table.tobytes() for name, table in tables.items()}
    return Document(text.terms, columns, span, len(text.places), text.forms)


def _header(story: Story, sizes: dict[str, int]) -> np.ndarray:
    values = {"recording": story.recording, "source": story.source, "aired": layout.NO_DATE}
    if story.sentences:
        values["start_ms"] = _ms(story.sentences[0].start)
    if aired := story.aired:
        values |= {
            "aired": int(aired.earliest.timestamp()),
            "first_day": aired.first_day.toordinal(),
            "last_day": aired.last_day.toordinal(),
            "year": aired.first_day.year,
        }
    header = np.zeros(1, layout.STORY)
    for name, value in (values | sizes).items():
        header[name] = value
    return header


def _passages(sentences: Sequence[Segment], vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A passage's vector is the mean of its sentences' directions."""
    if not sentences or not vectors.shape[1]:
        return np.zeros(0, layout.PASSAGE), np.zeros(0, np.int8)
    firsts = [0]
    for number, sentence in enumerate(sentences[1:], 1):
        seconds = (sentence.start + sentence.end) / 2 - sentences[firsts[-1]].start
        if seconds > _PASSAGE_SECONDS or number - firsts[-1] >= _PASSAGE_SENTENCES:
            firsts.append(number)
    means = quantise(np.add.reduceat(unit_length(vectors[: len(sentences)]), firsts))
    return _scales(means).astype(layout.PASSAGE), means


def _scales(vectors: np.ndarray) -> np.ndarray:
    return 1 / np.maximum(np.linalg.norm(vectors.astype(np.float32), axis=1), 1)


class _TextBuilder:
    """Lays sentences end to end, so that phrases run across them."""

    def __init__(self, label_number: Callable[[str, str], int]) -> None:
        self._label_number = label_number
        self.terms: dict[str, list[int]] = defaultdict(list)
        self.forms: set[Form] = set()
        self.places: list[tuple[int, ...]] = []
        self.sentences: list[tuple[int, ...]] = []
        self.turns: list[tuple[int, ...]] = []
        self.bytes = bytearray()
        self.position = 0
        self._chars = 0
        self._after_pause = False

    def add(self, sentence: Segment, rules: Language, speaker: int) -> None:
        language = self._label_number("language", rules.tag)
        if not self.turns or self.turns[-1][1:] != (speaker, language):
            self.turns.append((self.position, speaker, language))
        tokens = rules.tokens(sentence.text)
        first_place, first_byte = len(self.places), len(self.bytes)
        self._add_terms(sentence.text, tokens, rules)
        self._add_places(sentence, tokens, rules, self._add_names(sentence.text, tokens, rules))
        text = sentence.text + (" " if rules.spaced else "")
        self.bytes += text.encode("utf-8", "replace")
        count = len(self.places) - first_place
        runs_on = speaker != layout.CATALOGUE and not _SENTENCE_END.search(sentence.text[-8:])
        in_text = (self.position, first_place, count, self._chars, first_byte, len(self.bytes))
        self.sentences.append(
            (*in_text, _ms(sentence.start), _ms(sentence.end), speaker, language, runs_on, 0)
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
            if self._after_pause or _PAUSE.search(text, previous_end, max(token.start, previous_end)):
                self._note(layout.PAUSE_TERM, token)
            previous_end, self._after_pause = token.end, False
        self._after_pause = bool(_PAUSE.search(text, previous_end))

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
        return _ms(first), _ms(max(first, last))


def _ms(seconds: float) -> int:
    return min(max(round(seconds * 1000), 0), _LONGEST_MS)
