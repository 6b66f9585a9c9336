"""How strongly knowledge steers the search. All was tuned with whisper-small on the corpus's `tune` part."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from asr_engine.biasing.lexicon.terms import TermOptions
from asr_engine.whisper.beam import SearchOptions

_LEXICON_WEIGHTS = {"en": 0.1, "de": 0.35, "pt": 0.15, "sh": 0.45, "zh": 0.2}


@dataclass(frozen=True, slots=True)
class SteeringOptions:
    # By family. The less Whisper knows of a language, the more a lexicon can tell it.
    lexicon_weights: Mapping[str, float] = field(default_factory=_LEXICON_WEIGHTS.copy)
    terms: TermOptions = field(default_factory=TermOptions)
    # For a search with an n-gram or a list, which can lift a token from far down.
    wide_search: SearchOptions = field(
        default_factory=lambda: SearchOptions(beam_margin=6.0, scorer_candidates=24, scorer_reach=4.0)
    )
    ngram_share: float = 0.8  # of the probability; the lexicon has the rest
    # A model's fit is the share of the lexicon's cost that it saves on the first pass.
    least_fit: float = -0.1  # at which its weight begins to rise from zero
    weight_per_fit: float = 2.0
    most_weight: float = 0.8
    toll_share: float = 1.0  # of the model's mean gain on the first pass, which each letter pays back
    # Text that fits so closely as to earn this weight is trusted further.
    close_weight: float = 0.6
    close_share: float = 0.95
    widest_search: SearchOptions = field(
        default_factory=lambda: SearchOptions(
            beams=8, beam_margin=8.0, scorer_candidates=32, scorer_reach=4.0
        )
    )
    lexicon_lift: float = 0.6  # the lexicon's weight is then at least this share of the n-gram's
    # For each letter that a second search adds to the first's or drops, in the usual costs of a letter.
    tether: float = 0.05
    tether_per_weight: float = 0.6
    slack: float = 0.25  # of the anchor; it grows by the n-gram's weight
    sure_posterior: float = 0.98  # a window of known words that are all this sure is not searched again
    posterior_scale: float = 1.0
    consensus: bool = True  # or else the best path, with no alternatives
