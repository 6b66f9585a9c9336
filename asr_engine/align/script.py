"""Reads the text that is to be aligned: a script, a web page, subtitles or a transcript."""

from asr_engine.files.paths import FilePath
from asr_engine.formats import read_transcript
from asr_engine.formats.word_times import fill_times, split_words
from asr_engine.languages import language_for
from asr_engine.lm.text.paragraphs import read_paragraphs
from asr_engine.records import FormatError, Segment

MAX_WORDS = 600_000  # two days of speech


def read_script(path: FilePath, language: str) -> list[Segment]:
    """A timed file keeps its segments and speakers. Any other is cut into sentences."""
    try:
        segments = [segment for segment in read_transcript(path, likely=language).segments if segment.words]
    except FormatError:  # if it is no text either, the reader of text names the cause
        segments = _sentences(path, language)
    count = sum(len(segment.words) for segment in segments)
    if not any(character.isalnum() for segment in segments for character in segment.text):
        raise FormatError(f"{path}: the text has no words.")
    if count > MAX_WORDS:
        raise _too_long(path)
    return segments


def segment_of(sentence: str, language: str) -> Segment:
    return Segment(
        start=0.0, end=0.0, text=sentence, words=fill_times(split_words(sentence, language), 0.0, 0.0)
    )


def _sentences(path: FilePath, language: str) -> list[Segment]:
    segments, count = [], 0
    for paragraph in read_paragraphs(path, language):
        for sentence in language_for(language).split_sentences(" ".join(paragraph.split())):
            segments.append(segment_of(sentence, language))
            if (count := count + len(segments[-1].words)) > MAX_WORDS:
                raise _too_long(path)
    return segments


def _too_long(path: FilePath) -> FormatError:
    return FormatError(f"{path}: the text is longer than the limit of {MAX_WORDS:,} words.")
