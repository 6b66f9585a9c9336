"""Scores text letter by letter, as a search spells it: by a lexicon, an n-gram or a list of terms."""

from asr_engine.biasing.lexicon.built_in import Lexicon, lexicon_for
from asr_engine.biasing.lexicon.keys import key_of, keys_of
from asr_engine.biasing.lexicon.ngram_words import NgramPrefixes, NgramWords
from asr_engine.biasing.lexicon.prefix_scorer import PrefixScorer
from asr_engine.biasing.lexicon.terms import Terms
