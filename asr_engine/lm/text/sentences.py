"""Sentences of spoken words, cleaned for training."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from asr_engine.files.paths import FilePath
from asr_engine.languages import Language, language_for
from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.text.paragraphs import read_paragraphs, text_files
from asr_engine.lm.units import Units
from asr_engine.records import FormatError, LanguageError


@dataclass
class Tally:
    """What has been read so far."""

    sentences: int = 0
    words: int = 0
    duplicates: int = 0
    foreign: int = 0


class SentenceReader:
    """Duplicates are remembered from one call to the next, so that no sentence comes out twice."""

    def __init__(
        self,
        language: str,
        *,
        keep_duplicates: bool = False,
        keep_foreign: bool = False,
        units: Units | None = None,
        repair: Callable[[str], str] | None = None,
    ) -> None:
        """`units` are those of the model that the text is for. `repair` sees each paragraph first."""
        self.tally = Tally()
        self._language = _splitting_language(language, units or Units())
        self._keep_duplicates = keep_duplicates
        self._keep_foreign = keep_foreign
        self._repair = repair
        self._seen: set[int] = set()

    def exclude(self, sentences: Iterable[Sequence[str]]) -> None:
        """Drops these as duplicates from now on, even if others are kept. For held-out text."""
        self._seen.update(hash(tuple(words)) for words in sentences)

    def read(self, *paths: FilePath) -> Iterator[list[str]]:
        """Files and folders. It is an error if they give no sentence at all."""
        before = replace(self.tally)
        for file in text_files(paths):
            yield from self.split(read_paragraphs(file, self._language.tag))
        if self.tally.sentences > before.sentences:
            return
        if self.tally.duplicates > before.duplicates:
            cause = "every sentence is in the held-out text, or was read before"
        elif self.tally.foreign > before.foreign:
            cause = f"every sentence seems to be in another language than {self._language.tag}"
        else:
            cause = "the text has no words"
        raise FormatError(f"{', '.join(map(str, paths[:3]))}{', ...' if paths[3:] else ''}: {cause}.")

    def split(self, paragraphs: Iterable[str]) -> Iterator[list[str]]:
        language, tally = self._language, self.tally
        for paragraph in map(self._repair, paragraphs) if self._repair else paragraphs:
            for sentence in language.split_sentences(paragraph):
                if not (self._keep_foreign or language.recognizes(sentence)):
                    tally.foreign += 1
                elif words := language.spoken_words(sentence):
                    if self._is_duplicate(words):
                        tally.duplicates += 1
                    else:
                        tally.sentences += 1
                        tally.words += len(words)
                        yield words

    def _is_duplicate(self, words: list[str]) -> bool:
        key = hash(tuple(words))  # 64 bits stand for the sentence, to save memory
        if key in self._seen:
            return True
        if not self._keep_duplicates:
            self._seen.add(key)
        return False


def read_sentences(
    *paths: FilePath, language: str, keep_all: bool = False, model: LanguageModel | None = None
) -> Iterator[list[str]]:
    """Repeated and foreign sentences are dropped unless `keep_all`. Chinese is split as for `model`."""
    units = model.units if model else None
    return SentenceReader(language, keep_duplicates=keep_all, keep_foreign=keep_all, units=units).read(*paths)


def _splitting_language(tag: str, units: Units) -> Language:
    """The language as it splits text for a model with these units."""
    language = language_for(tag)
    if units.ekavian and language.family != "sh":
        raise LanguageError(
            f"Ekavian and ijekavian spellings belong to hr, sr and bs, not to {language.tag}."
        )
    if not units.new_words:
        return language
    from asr_engine.languages.chinese import Chinese

    if not isinstance(language, Chinese):
        raise LanguageError(f"New words are for splitting Chinese, not {language.tag}.")
    return language.with_words(units.new_words)
