"""Loads what a `Guidance` names, and keeps it from one recording to the next."""

import os
import threading
from collections.abc import Sequence
from functools import lru_cache

from asr_engine.biasing.hdla import AdaptableVocabulary
from asr_engine.biasing.lexicon import NgramPrefixes, Terms, lexicon_for
from asr_engine.biasing.lexicon.terms import TermOptions
from asr_engine.files.paths import FilePath
from asr_engine.languages import Language
from asr_engine.lm.arpa.kenlm_model import hand_to_kenlm
from asr_engine.lm.captions import caption_model
from asr_engine.lm.model_files import load_model, model_version
from asr_engine.records import Transcript

_KEPT = 6  # of each kind
_CAPTION_LAG = 20.0  # seconds by which a caption may be early or late


class Models:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._ngrams = lru_cache(_KEPT)(_load)
        self.terms = lru_cache(_KEPT)(_terms)
        self.vocabulary = lru_cache(_KEPT)(lambda language: AdaptableVocabulary(lexicon_for(language)))

    def ngrams(self, path: FilePath, language: Language) -> NgramPrefixes:
        """A file that has changed is read again."""
        with self._lock:
            return self._ngrams(os.fspath(path), model_version(path), language)


def captions_near(captions: Transcript, start: float, end: float, language: Language) -> NgramPrefixes | None:
    """A model of the captions that are shown at about this time."""
    earliest, latest = start - _CAPTION_LAG, end + _CAPTION_LAG
    near = (cue for cue in captions.segments if cue.end > earliest and cue.start < latest)
    model = caption_model(near, language)
    return NgramPrefixes(hand_to_kenlm(model), language) if model else None


def _load(path: str, version: object, language: Language) -> NgramPrefixes:
    return NgramPrefixes(load_model(path, language.tag), language)


def _terms(words: Sequence[str], language: Language, options: TermOptions) -> Terms:
    return Terms(words, lexicon_for(language), options)
