"""What biases the searches of one recording: its `Guidance` and captions, loaded for each language."""

import math
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from asr_engine.biasing.fusion import Fusion, LetterPenalty, Weights
from asr_engine.biasing.hdla import AdaptableVocabulary
from asr_engine.biasing.lexicon import Lexicon, lexicon_for
from asr_engine.biasing.ngram import NgramPrefixes, NgramWords
from asr_engine.biasing.prefixes import key_of, keys_of
from asr_engine.biasing.rescoring import rescored
from asr_engine.biasing.word_list import TermOptions, Terms
from asr_engine.files.paths import FilePath
from asr_engine.languages import Language, language_for
from asr_engine.lattice import Lattice
from asr_engine.lm.arpa.kenlm_model import hand_to_kenlm
from asr_engine.lm.captions import caption_model
from asr_engine.lm.model_files import load_model, model_version
from asr_engine.records import Guidance, LanguageModelUse, Transcript

AnyGuidance = Guidance | Mapping[str, Guidance] | None

_KEPT_MODELS = 6  # of each kind
_CAPTION_LAG = 20.0  # seconds by which a caption may be early or late
_PRIOR_LETTERS = 30  # that count as gaining nothing, so that a few words cannot make a model fit


@dataclass(frozen=True, slots=True, eq=False)
class BiasingOptions:
    """Each acoustic model has its own. The defaults were tuned with whisper-small on the `tune` part."""

    lexicon_weights: Mapping[str, float] = field(default_factory=dict)  # by language family
    terms: TermOptions = field(default_factory=TermOptions)
    ngram_share: float = 0.8  # of the probability; the lexicon has the rest
    # An n-gram's fit is the share of the lexicon's cost that it saves on the first pass's words.
    least_fit: float = -0.1  # at which its weight begins to rise from zero
    weight_per_fit: float = 2.0
    most_weight: float = 0.8


class Models:
    """Loads what a `Guidance` names, and keeps it from one recording to the next."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._ngrams = lru_cache(_KEPT_MODELS)(
            lambda path, _, language: NgramPrefixes(load_model(path, language.tag), language)
        )
        self.terms = lru_cache(_KEPT_MODELS)(
            lambda words, language, options: Terms(words, lexicon_for(language), options)
        )
        self.vocabulary = lru_cache(_KEPT_MODELS)(lambda language: AdaptableVocabulary(lexicon_for(language)))

    def ngrams(self, path: FilePath, language: Language) -> NgramPrefixes:
        """A file that has changed is read again."""
        with self._lock:
            return self._ngrams(os.fspath(path), model_version(path), language)


class Biasing:
    """For one recording. Several threads and several transcribers may share it."""

    def __init__(
        self, guidance: AnyGuidance = None, captions: Transcript | None = None, models: Models | None = None
    ) -> None:
        self.captions = captions
        self._for_all = guidance if isinstance(guidance, Guidance) else Guidance()
        by_tag = guidance if isinstance(guidance, Mapping) else {}
        self._by_language = {language_for(tag): each for tag, each in by_tag.items()}
        self._models = models or Models()
        self._loaded: dict[tuple[str, BiasingOptions], LanguageBiasing] = {}
        self._uses: dict[str, Callable[[], LanguageModelUse]] = {}
        self._lock = threading.Lock()

    def guidance_for(self, tag: str) -> Guidance:
        """That of the very language, or else of its family."""
        language = language_for(tag)
        kin = (each for other, each in self._by_language.items() if other.family == language.family)
        return self._by_language.get(language) or next(kin, self._for_all)

    def in_language(self, tag: str, options: BiasingOptions) -> "LanguageBiasing":
        """It is loaded once for each `options` object, so pass the same one for every window."""
        with self._lock:
            if (tag, options) not in self._loaded:
                self._loaded[tag, options] = loaded = LanguageBiasing(
                    language_for(tag), self.guidance_for(tag), self.captions, self._models, options
                )
                self.report_use(tag, loaded.use)
            return self._loaded[tag, options]

    def report_use(self, tag: str, use: Callable[[], LanguageModelUse]) -> None:
        """The transcript records the use by the first transcriber that decodes a language."""
        self._uses.setdefault(tag, use)

    def uses(self) -> tuple[LanguageModelUse, ...]:
        return tuple(self._uses[tag]() for tag in sorted(self._uses))


class LanguageBiasing:
    """The lexicon, word list and n-gram of one language, and the scorers that are made of them."""

    def __init__(
        self,
        language: Language,
        guidance: Guidance,
        captions: Transcript | None,
        models: Models,
        options: BiasingOptions,
    ) -> None:
        self.language, self.guidance, self.options = language, guidance, options
        self._captions = captions
        self._ngrams = models.ngrams(guidance.lm, language) if guidance.lm else None
        self._rescoring = models.ngrams(guidance.rescoring_lm, language) if guidance.rescoring_lm else None
        self.terms = models.terms(guidance.words, language, options.terms) if guidance.words else None
        self.hdla = models.vocabulary(language) if guidance.adapt_vocabulary and language.spaced else None
        self.lexicon_weight = options.lexicon_weights.get(language.family, 0.0) * guidance.lexicon
        self._ngram_weights: list[float] = []
        # The lexicon and the word list alone. None if neither is in use.
        self.plain_scorer = self.scorer() if self.lexicon_weight or self.terms else None

    @property
    def lexicon(self) -> Lexicon:
        return lexicon_for(self.language)

    def scorer(
        self,
        ngrams: NgramPrefixes | None = None,
        weights: Weights | None = None,
        *,
        share: float | None = None,
        lexicon: Lexicon | None = None,
        edit_penalty: LetterPenalty | None = None,
    ) -> Fusion:
        """With an n-gram it caches that window's contexts, so make one for each window."""
        lexicon, weights = lexicon or self.lexicon, weights or Weights(self.lexicon_weight)
        share = share or self.options.ngram_share
        words = NgramWords(ngrams, lexicon, share) if ngrams and weights.ngram else None
        return Fusion(lexicon, weights, words, self.terms, edit_penalty)

    def ngrams_between(self, start: float, end: float) -> NgramPrefixes | None:
        """A model of the captions that are shown at about this time, or else the guidance's model."""
        if self._captions:
            earliest, latest = start - _CAPTION_LAG, end + _CAPTION_LAG
            near = (cue for cue in self._captions.segments if cue.end > earliest and cue.start < latest)
            if model := caption_model(near, self.language):
                return NgramPrefixes(hand_to_kenlm(model), self.language)
        return self._ngrams

    def weights_for(self, ngrams: NgramPrefixes, text: str) -> Weights:
        """The n-gram's weight follows from how much better than the lexicon it predicts a first pass."""
        options, lexicon = self.options, self.lexicon
        words = NgramWords(ngrams, lexicon, options.ngram_share)
        saved = Fusion(lexicon, Weights(ngram=1.0), words).score(text)
        saved /= len(key_of(text, self.language)) + _PRIOR_LETTERS / (1 if self.language.spaced else 3)
        weight = self.guidance.weight
        if weight is None:
            fit = saved / (lexicon.letter_cost or 1.0)
            weight = min(max(options.weight_per_fit * (fit - options.least_fit), 0.0), options.most_weight)
        return Weights(self.lexicon_weight, weight, saved)

    def record_weight(self, weight: float) -> None:
        """Of the n-gram in one window. The transcript gives the mean."""
        self._ngram_weights.append(weight)

    def rescored(self, lattice: Lattice, text: str) -> Lattice:
        """With the scores of the guidance's larger model added, if it has one. `text` is the best path."""
        if not self._rescoring or not text:
            return lattice
        weight = self.weights_for(self._rescoring, text).ngram
        if self._ngrams:
            weight /= 2  # the two models know much the same
        else:
            self.record_weight(weight)
        return rescored(lattice, self._rescoring.model, self.lexicon, weight, self.options.ngram_share)

    def unknown(self, words: Sequence[str]) -> list[bool]:
        """Whether each written word is missing from the lexicon, the n-gram and the word list."""
        if not (self.plain_scorer or self._ngrams):
            return [False] * len(words)
        return [not all(map(self._knows, keys_of(word, self.language))) for word in words]

    def spelled(self, written: str) -> str:
        """A listed name gets the list's capitals."""
        return self.terms.spelled(written) if self.terms else written

    def use(self) -> LanguageModelUse:
        weight = self.lexicon_weight
        if self._ngrams or self._rescoring:
            weight = math.fsum(self._ngram_weights) / max(len(self._ngram_weights), 1)
        return model_use(self.language, self.guidance, round(weight, 2), bool(self.lexicon_weight))

    def _knows(self, key: str) -> bool:
        return (
            not key.isalpha()
            or bool(self.lexicon.frequency(key))
            or bool(self._ngrams and key in self._ngrams.units)
            or bool(self.terms and key in self.terms)
        )


def model_use(language: Language, guidance: Guidance, weight: float, by_lexicon: bool) -> LanguageModelUse:
    """How a transcript records what biased its search."""
    name = "lexicon" if by_lexicon else "none"
    if path := guidance.lm or guidance.rescoring_lm:
        name = guidance.name or Path(path).name
    return LanguageModelUse(language=language.tag, name=name, weight=weight, listed_words=len(guidance.words))
