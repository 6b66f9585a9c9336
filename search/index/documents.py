"""Turns each story into a Whoosh document: its terms with their positions, and its tables."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import groupby
from typing import NamedTuple

import numpy as np
import regex

from asr_engine.languages import Language, Token
from asr_engine.records import Segment, Word
from search.index import layout
from search.index.layout import RowKind
from search.index.vocabulary import Form
from stories.sentences import rules_for, sentences_of
from stories.vectors import quantise, unit_length

_LONGEST_MS = 2**31 - 1
_PAUSE = regex.compile(r"[，。、！？；：,.!?;:]")
_SCRIPTS = {"ja": r"[\p{Hira}\p{Kana}]", "zh": r"\p{Han}", "sr": r"\p{Cyrl}"}
_SENTENCE_END = regex.compile(r"[.!?…。！？]\W*$")

_PASSAGE_SECONDS = 24  # passages close at the first sentence end past this, less half a sentence
_PASSAGE_SENTENCES = 8


@dataclass(frozen=True, slots=True, kw_only=True)
class Doubts:
    """Which alternatives are indexed. Tuned with whisper-small on the corpus's tune part."""

    least_probability: float = 0.05  # of an alternative
    sure_confidence: float = 0.8  # below it, a word's alternatives are filed, and so is its own sound


DOUBTS = Doubts()


class Guess(NamedTuple):
    position: int  # in the sentence
    token: Token


def guesses(sentence: Segment, tokens: Sequence[Token], rules: Language) -> Iterator[Guess]:
    """Each doubtful word and its alternatives. One of several tokens lies over the positions that follow."""
    starts = [token.start for token in tokens]
    for word, (start, end) in zip(sentence.words, sentence.word_spans(), strict=True):
        if not (texts := _texts(word)):
            continue
        first = bisect_right(starts, start - 1)
        if first == len(tokens) or tokens[first].start >= end:
            continue
        for text in texts:
            for token in rules.tokens(text):
                if (position := tokens[first].position + token.position) <= tokens[-1].position:
                    yield Guess(position, token)


def _texts(word: Word) -> list[str]:
    """A sure word's alternatives are mostly its neighbours, from a path that is shifted in time."""
    if word.confidence is not None and word.confidence >= DOUBTS.sure_confidence:
        return []
    texts = [each.text for each in word.alternatives if each.probability >= DOUBTS.least_probability]
    return texts if word.confidence is None else [*texts, word.text]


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

    def add(self, said: Sequence[Segment], written: Sequence[Segment], spoken: str | None) -> None:
        for sentence in said:
            speaker = self._label_number("speaker", sentence.speaker) if sentence.speaker else layout.NO_LABEL
            self._add(sentence, rules_for(sentence.language or spoken), speaker)
        self.said = self.position
        for entry in written:
            self.position += layout.GAP
            entry = replace(entry, language=_written_language(entry.text, entry.language or spoken))
            for piece in sentences_of([entry]) if entry.text and not entry.words else [entry]:
                self._add(piece, rules_for(entry.language), layout.CATALOGUE)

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


def _written_language(entry: str, spoken: str | None) -> str | None:
    """A title need not be in the language that is spoken, and a silent recording has none."""
    for tag, script in _SCRIPTS.items():
        if regex.search(script, entry):
            family = rules_for(spoken).family
            return spoken if family == rules_for(tag).family or (tag, family) == ("zh", "ja") else tag
    return spoken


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
    topics: Sequence[str] = ()  # their codes
    kind: str = "report"
    start: float = 0.0  # where a story without speech is found
    on_screen: Sequence[Segment] = ()
    speaker_names: Sequence[Segment] = ()  # each name at its speaker's first sentence
    title: str = ""  # one that a person gave it; a machine's is made of what was said
    catalogue: Sequence[str] = ()  # the recording's title and other fields, found at time 0
    language: str | None = None  # of the catalogue, and of sentences that name none

    @property
    def opening(self) -> Segment:
        return self.sentences[0] if self.sentences else Segment(start=self.start, end=self.start, text="")

    @property
    def attachments(self) -> dict[RowKind, Sequence[Segment]]:
        opening = self.opening
        title = Segment(start=opening.start, end=opening.end, text=self.title, language=opening.language)
        texts = {
            RowKind.TITLE: [title] if self.title else [],
            RowKind.ON_SCREEN: self.on_screen,
            RowKind.SPEAKER: self.speaker_names,
        }
        return {kind: own for kind, own in texts.items() if own}


@dataclass(frozen=True, slots=True)
class Document:
    recording: int
    terms: dict[str, list[int]]
    columns: dict[str, bytes]
    span: int
    words: int
    forms: set[Form]
    embedded: bool  # every sentence has its vector


class _Row(NamedTuple):
    kind: RowKind
    story: Story
    written: Sequence[Segment] = ()


def build_documents(
    stories: Sequence[Story], label_number: Callable[[str, str], int], vector_width: int
) -> Iterator[Document]:
    """For one recording's stories, in order of time.

    `label_number(kind, text)` gives the ledger's number for a speaker, a language or a topic.
    """
    rows = _rows(stories)
    apart = rows[-1].kind == RowKind.CATALOGUE
    after_pause = False
    for number, (kind, story, written) in enumerate(rows, 1):
        text = TextBuilder(label_number, after_pause)
        text.add(story.sentences, written if written or story.sentences else [story.opening], story.language)
        after_pause, to_last = text.after_pause, len(rows) - number
        runs_on = to_last and rows[number].story.sentences
        facts = {
            "span": text.position + (0 if runs_on else layout.GAP),
            "to_catalogue": to_last * apart,
            "kind": kind,
            "story_kind": layout.STORY_KINDS.index(story.kind),
            "start_ms": milliseconds(story.opening.start),
        }
        topics = [label_number("topic", code) for code in dict.fromkeys(story.topics)]
        yield _document(story, text, topics, facts, vector_width)


def _rows(stories: Sequence[Story]) -> list[_Row]:
    def unspoken(story: Story, start: float) -> Story:
        return replace(story, sentences=(), vectors=None, topics=(), start=start)

    catalogue = [Segment(start=0, end=0, text=entry) for entry in stories[0].catalogue if entry.strip()]
    attachments = [
        _Row(kind, unspoken(story, story.opening.start), list(map(_all_at_its_start, texts)))
        for story in stories
        for kind, texts in story.attachments.items()
    ]
    if len(stories) == 1 and not attachments:
        return [_Row(RowKind.SPEECH, stories[0], catalogue)]
    rows = [_Row(RowKind.SPEECH, story) for story in stories] + attachments
    if attachments or catalogue:  # with the stories, the catalogue would be a hit in each
        whole = replace(unspoken(stories[0], 0), kind="report")
        rows.append(_Row(RowKind.CATALOGUE, whole, catalogue))
    return rows


def _all_at_its_start(written: Segment) -> Segment:
    """As one timed word, so that it also stays one sentence."""
    return replace(written, words=(Word(text=written.text, start=written.start, end=written.start),))


def _document(
    story: Story, text: TextBuilder, topics: list[int], facts: dict[str, int], vector_width: int
) -> Document:
    sentence_vectors = np.zeros((len(text.sentences), vector_width), np.int8)
    if story.vectors is not None and len(story.vectors):
        sentence_vectors[: len(story.vectors)] = story.vectors
    sentences = np.array(text.sentences, layout.SENTENCE)
    sentences["scale"] = _scales(sentence_vectors)
    passages, passage_vectors = _passages(story.sentences, sentence_vectors)
    tables = {
        "places": np.array(text.places, layout.PLACE),
        "sentences": sentences,
        "turns": np.array(list(map(tuple, text.turns)), layout.TURN),
        "topics": np.array(topics, layout.TABLES["topics"]),
        "passages": passages,
        "text": np.frombuffer(text.bytes, np.uint8),
    }
    header = _header(
        story, facts | {"said": text.said} | {name: len(table) for name, table in tables.items()}
    )
    tables |= {"stories": header, "sentence_vectors": sentence_vectors, "passage_vectors": passage_vectors}
    columns = {name: table.tobytes() for name, table in tables.items()}
    terms = text.terms | {term: sorted(positions) for term, positions in text.possible_terms.items()}
    embedded = not story.sentences or bool(sentence_vectors[: len(story.sentences)].any(axis=1).all())
    return Document(story.recording, terms, columns, facts["span"], len(text.places), text.forms, embedded)


def _header(story: Story, sizes: dict[str, int]) -> np.ndarray:
    values = {"recording": story.recording, "source": story.source, "aired": layout.NO_DATE}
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
