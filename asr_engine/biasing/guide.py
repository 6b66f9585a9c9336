"""Chooses how each search of a window is steered, in one language of one recording."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from asr_engine.biasing.fusion import Fusion, Weights, spoken_letters
from asr_engine.biasing.lexicon import Lexicon, NgramPrefixes, NgramWords, key_of, keys_of, lexicon_for
from asr_engine.biasing.model_use import model_use
from asr_engine.biasing.models import Models, captions_near
from asr_engine.biasing.options import SteeringOptions
from asr_engine.biasing.rescoring import rescored
from asr_engine.biasing.tether import Tether
from asr_engine.languages import Language
from asr_engine.lattice import Lattice
from asr_engine.partition.windows import Window
from asr_engine.records import Guidance, LanguageModelUse, Transcript
from asr_engine.whisper.beam import SearchOptions
from asr_engine.whisper.words import DecodedWord

_PRIOR_LETTERS = 30  # of no gain, so that a few words do not make a model fit


class Steering(NamedTuple):
    scorer: Fusion | None
    search: SearchOptions | None  # None for the usual
    slack: float


class Guide:
    """The first search has the lexicon and the list. A second has the n-gram, or the adapted vocabulary."""

    def __init__(
        self,
        language: Language,
        guidance: Guidance,
        captions: Transcript | None,
        models: Models,
        options: SteeringOptions,
    ) -> None:
        self.language, self.options = language, options
        self._guidance, self._captions = guidance, captions
        self._ngrams = models.ngrams(guidance.lm, language) if guidance.lm else None
        self._rescoring = models.ngrams(guidance.rescoring_lm, language) if guidance.rescoring_lm else None
        self._terms = models.terms(guidance.words, language, options.terms) if guidance.words else None
        adapts = guidance.adapt_vocabulary and language.spaced
        self._vocabulary = models.vocabulary(language) if adapts else None
        self._lexicon_weight = options.lexicon_weights.get(language.family, 0.0) * guidance.lexicon
        self._weights: list[float] = []
        scorer = None
        if self._lexicon_weight or self._terms:
            scorer = Fusion(self._lexicon, Weights(self._lexicon_weight), terms=self._terms)
        self.first = Steering(scorer, options.wide_search if self._terms else None, options.slack)

    def second(self, window: Window, words: Sequence[DecodedWord], lattice: Lattice) -> Steering | None:
        """None where nothing can be gained."""
        ngrams = self._captions and captions_near(self._captions, window.start, window.end, self.language)
        ngrams = ngrams or self._ngrams
        if not words or not (ngrams or self._vocabulary):
            return None
        weight, toll = self._weigh(ngrams, words) if ngrams else (0.0, 0.0)
        if ngrams:
            self._weights.append(weight)
        doubtful = [word for word in words if (word.posterior or 0.0) < self.options.sure_posterior]
        if not doubtful and not any(self.unknown(words)):
            return None
        lexicon = self._adapted(doubtful, lattice)
        if not weight and lexicon is self._lexicon:
            return None
        options, letters = self.options, spoken_letters("".join(word.text for word in words), self.language)
        close = weight >= options.close_weight
        share = options.close_share if close else options.ngram_share
        scorer = Fusion(
            lexicon,
            Weights(max(self._lexicon_weight, close * options.lexicon_lift * weight), weight, toll),
            NgramWords(ngrams, lexicon, share) if ngrams and weight else None,
            self._terms,
            Tether(
                letters,
                self.language,
                lexicon.letter_cost * (options.tether + options.tether_per_weight * weight),
            ),
        )
        search = options.widest_search if close else options.wide_search
        return Steering(scorer, search, options.slack + weight / 2)

    def rescored(self, lattice: Lattice, words: Sequence[DecodedWord]) -> Lattice:
        """With the larger model's scores added, if there is one."""
        if not self._rescoring or not words:
            return lattice
        weight = self._weigh(self._rescoring, words)[0]
        if self._ngrams:
            weight /= 2  # the two models know much the same
        else:
            self._weights.append(weight)
        return rescored(lattice, self._rescoring.model, self._lexicon, weight, self.options.ngram_share)

    def unknown(self, words: Sequence[DecodedWord]) -> list[bool]:
        """Whether each word is missing from the lexicon, the model and the list."""
        if not (self.first.scorer or self._ngrams):
            return [False] * len(words)
        return [not all(map(self._knows, keys_of(word.text, self.language))) for word in words]

    def spelled(self, written: str) -> str:
        return self._terms.spelled(written) if self._terms else written

    def use(self) -> LanguageModelUse:
        weight = self._lexicon_weight
        if self._ngrams or self._rescoring:
            weight = math.fsum(self._weights) / max(len(self._weights), 1)
        return model_use(self.language, self._guidance, round(weight, 2), bool(self._lexicon_weight))

    @property
    def _lexicon(self) -> Lexicon:
        return lexicon_for(self.language)

    def _knows(self, key: str) -> bool:
        return (
            not key.isalpha()
            or bool(self._lexicon.frequency(key))
            or bool(self._ngrams and key in self._ngrams.units)
            or bool(self._terms and key in self._terms)
        )

    def _weigh(self, ngrams: NgramPrefixes, words: Sequence[DecodedWord]) -> tuple[float, float]:
        """The model's weight and its toll, from how much better than the lexicon it predicts the words."""
        options, lexicon, text = self.options, self._lexicon, "".join(word.text for word in words)
        saved = Fusion(lexicon, Weights(ngram=1.0), NgramWords(ngrams, lexicon, options.ngram_share)).score(
            text
        )
        saved /= len(key_of(text, self.language)) + _PRIOR_LETTERS / (1 if self.language.spaced else 3)
        weight = self._guidance.weight
        if weight is None:
            fit = saved / (lexicon.letter_cost or 1.0)
            weight = min(max(options.weight_per_fit * (fit - options.least_fit), 0.0), options.most_weight)
        return weight, saved * (options.toll_share if saved > 0 else 1.0)

    def _adapted(self, doubtful: Iterable[DecodedWord], lattice: Lattice) -> Lexicon:
        """Only where a doubtful word lies outside the vocabulary is a better one likely to lie there too."""
        vocabulary = self._vocabulary
        keys = (key for word in doubtful for key in keys_of(word.text, self.language))
        if not vocabulary or all(key in vocabulary or not key.isalpha() for key in keys):
            return self._lexicon
        heard = {key for word in lattice.words() for key in keys_of(word, self.language)}
        return vocabulary.adapted(vocabulary.exchange(heard))
