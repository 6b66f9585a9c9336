"""The hybrid search of one language, as a `Guidance` sets it up."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np

from asr_engine import lm
from asr_engine.biasing.hdla import AdaptableVocabulary
from asr_engine.biasing.lexicon import lexicon_for
from asr_engine.biasing.prefixes import key_of
from asr_engine.biasing.session import model_use
from asr_engine.ctc.network import Alphabet
from asr_engine.ctc.search.decoder import Decoder
from asr_engine.ctc.search.space import SpaceBuilder
from asr_engine.ctc.search.spelling import Speller
from asr_engine.ctc.search.tokens import Settings
from asr_engine.files.paths import FilePath
from asr_engine.languages import Language
from asr_engine.lattice import Lattice, rescore
from asr_engine.lm.arpa.kenlm_model import is_kenlm_binary
from asr_engine.lm.arpa.reader import read_arpa
from asr_engine.lm.captions import caption_model
from asr_engine.lm.language_model import LanguageModel
from asr_engine.lm.marks import MARKS
from asr_engine.lm.mixing.mixture_file import is_mixture_file
from asr_engine.lm.ngrams.model import BackoffModel
from asr_engine.lm.units import JOINER
from asr_engine.records import Guidance, LanguageModelUse, Transcript

_COMMON = 5e-6  # a word this frequent keeps its small letters, even if it is also a listed name: bush, Bush


@dataclass(frozen=True, slots=True)
class DecoderOptions:
    search: Settings = field(default_factory=Settings)
    lexicon_size: int = 100_000  # the commonest words; the others come in only through HDLA
    ngram_share: float = 0.7  # of the probability; the lexicon has the rest
    terms_share: float = 0.05  # of running text, that a list of terms is taken to cover
    most_term_probability: float = 5e-4
    rescoring_share: float = 0.5  # of the language score


class LanguageSearch:
    """A back-off model is composed into the search. Any other kind lends its words, and rescores lattices."""

    def __init__(
        self,
        alphabet: Alphabet,
        language: Language,
        guidance: Guidance,
        options: DecoderOptions,
        captions: Transcript | None = None,
    ) -> None:
        self.language, self.speller = language, Speller(alphabet, language)
        self._guidance, self._options = guidance, options
        self._rescorers: list[LanguageModel] = []
        ngram = caption_model(captions.segments, language) if captions else None
        if guidance.lm and not ngram and not (ngram := _backoff_model(guidance.lm, language)):
            self._rescorers.append(lm.load_model(guidance.lm, language.tag))
        if guidance.rescoring_lm:
            self._rescorers.append(lm.load_model(guidance.rescoring_lm, language.tag))
        self._spaces = SpaceBuilder(self.speller, ngram)
        self._ngram_share = 0.0 if not ngram else options.ngram_share if guidance.lexicon else 1.0
        self._capitals: dict[str, str] = {}
        self._listed = self._listed_words()
        self.decoder = self._decoder_for(self._listed)
        self._known = frozenset(self.decoder.words)

    def decode(
        self, log_posteriors: np.ndarray, frame_seconds: float, decoder: Decoder | None = None
    ) -> Lattice:
        lattice = (decoder or self.decoder).decode(log_posteriors, frame_seconds)
        for model in self._rescorers:
            share = self._options.rescoring_share
            lattice = rescore(lattice, model, self.language, share=share, unknown=self._unknown_score)
        return lattice

    def adapted(self, lattices: Iterable[Lattice]) -> Decoder | None:
        """HDLA: with the dictionary's words that are near the lattices', in place of as many rare ones."""
        if not (self._guidance.adapt_vocabulary and self._guidance.lexicon and self.language.spaced):
            return None
        heard = {key_of(word, self.language) for lattice in lattices for word in lattice.words()}
        exchange, listed = self._dictionary.exchange(heard), dict(self._listed)
        freed = [
            listed.pop(word) for word in exchange.dropped if word in listed and word not in self._capitals
        ]
        if not freed:
            return None
        added = sorted(exchange.added, key=lambda word: (-lexicon_for(self.language).frequency(word), word))
        return self._decoder_for(dict.fromkeys(added[: len(freed)], math.fsum(freed) / len(freed)) | listed)

    def knows(self, word: str) -> bool:
        return word in self._known

    def written(self, word: str) -> str:
        """Word strings are parted again, and a listed name gets its capitals."""
        words = [self._capitals.get(each, each) for each in word.split(JOINER)]
        return self.language.to_script((" " if self.language.spaced else "").join(words))

    def use(self) -> LanguageModelUse:
        weight = self.decoder.settings.language_weight
        return model_use(self.language, self._guidance, weight, self._guidance.lexicon)

    def _decoder_for(self, listed: Mapping[str, float]) -> Decoder:
        settings, guidance = self._options.search, self._guidance
        if guidance.weight is not None:
            settings = settings._replace(language_weight=float(guidance.weight))
        elif not (guidance.lexicon or self._ngram_share or self._rescorers):
            settings = settings._replace(language_weight=0.0, word_bonus=0.0)
        return Decoder(self.speller, *self._spaces.with_words(listed, self._ngram_share), settings)

    def _listed_words(self) -> dict[str, float]:
        options, language, listed = self._options, self.language, {}
        if self._guidance.lexicon:
            for word, frequency in islice(language.frequencies().items(), options.lexicon_size):
                if word.replace("'", "").isalpha():
                    listed[word] = (1 - self._ngram_share) * frequency
        rarest = min(listed.values(), default=1e-7)
        for model in self._rescorers:
            units = (unit for unit in model.vocabulary() if unit not in MARKS)
            listed = {word: rarest for unit in units for word in model.units.split(unit)} | listed
        terms = {part: language.spoken_words(part) for term in self._guidance.words for part in term.split()}
        each = min(options.terms_share / max(len(terms), 1), options.most_term_probability)
        for written, words in terms.items():
            if words == [written.lower()] and language.frequencies().get(words[0], 0.0) < _COMMON:
                self._capitals[words[0]] = written
            listed |= {word: max(listed.get(word, 0.0), each) for word in words}
        return listed

    def _unknown_score(self, word: str) -> float:
        """<unk> stands for all the words that a model lacks, and this one has only its share of that."""
        return min(
            math.log(lexicon_for(self.language).mass(None, f"{key_of(word, self.language)} ")) + 3, 0.0
        )

    @cached_property
    def _dictionary(self) -> AdaptableVocabulary:
        size = min(self._options.lexicon_size, len(self.language.frequencies()))
        return AdaptableVocabulary(lexicon_for(self.language), size)


def _backoff_model(path: FilePath, language: Language) -> BackoffModel | None:
    if is_mixture_file(path) or is_kenlm_binary(path):
        return None
    model, header = read_arpa(path, language.tag)
    return None if header.members else model
