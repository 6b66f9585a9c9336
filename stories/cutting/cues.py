"""What sound, picture and turns of phrase say for a story starting at each passage."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from asr_engine.records import Sound
from stories.cutting.evidence import Evidence, at_starts
from stories.text.passages import Passage
from stories.video.headlines import Headline, headline_changes, under_one_headline
from stories.video.shots import Shot

_BREATH_S = 0.2  # added to each pause, so that its logarithm is finite
_LONGEST_PAUSE_S = 2.0  # a longer pause is as often sound within a report as a cut
_LEAST_SPREAD = 0.15  # of log pauses; a smaller spread means that the times are made up
# The lead is how much longer pauses are at cuts, in standard deviations. Its prior counts as three cuts.
_USUAL_LEAD, _USUAL_LEAD_CUTS = 1.0, 3
# Two leads, and a long pause's weight at each. With a small lead, a long pause is weak evidence for a cut.
_LONG_PAUSE_TRUST = (1.2, 1.6), (0.3, 1.3)
_SHORTEST_JINGLE_S = 1.0
_SHOT_SLACK_S = 0.7
_PRESENTERS_TURNS = 3


@dataclass(frozen=True, kw_only=True)
class Cues:
    """Evidence beside the text. Speakers are not here, because each passage names its own."""

    sounds: Sequence[Sound] = ()
    shots: Sequence[Shot] = ()
    headlines: Sequence[Headline] = ()  # the straps
    pauses: bool = True  # whether to heed the time between passages


def cue_evidence(passages: Sequence[Passage], cues: Cues) -> Evidence:
    """A cue that a recording lacks, or has everywhere, says nothing."""
    starts = np.array([passage.start for passage in passages])
    ends_before = np.minimum([starts[0], *(passage.end for passage in passages[:-1])], starts)

    def in_gaps(times: Sequence[float], slack: float = 0.0) -> np.ndarray:
        return np.searchsorted(times, starts + slack, "right") > np.searchsorted(times, ends_before - slack)

    music = [s for s in cues.sounds if s.kind == "music" and s.end - s.start >= _SHORTEST_JINGLE_S]
    yield "jingle", _beyond_usual(in_gaps([(sound.start + sound.end) / 2 for sound in music]))
    yield "shot_change", _beyond_usual(in_gaps([shot.start for shot in cues.shots], _SHOT_SLACK_S))
    studio = [shot.start for shot in cues.shots if shot.in_studio]
    yield "studio_returns", _beyond_usual(in_gaps(studio, _SHOT_SLACK_S))
    yield "headline_changes", at_starts(headline_changes(cues.headlines, passages))
    yield "headline_stands", at_starts(under_one_headline(cues.headlines, passages))

    presenters = _presenters(passages)
    presents = np.array([passage.speaker in presenters for passage in passages])
    yield "presenter_returns", _beyond_usual(presents & ~np.roll(presents, 1))
    guests = np.array([bool(presenters and passage.speaker) for passage in passages]) & ~presents
    yield "guest_speaks", at_starts(guests)

    yield "fragment", at_starts([passage.is_fragment for passage in passages])
    turns = np.array(["turns" in passage.marks for passage in passages])
    yield "turns", at_starts(turns.astype(float) - np.roll(turns, 1))
    closes = np.array(["hands_back" in passage.marks for passage in passages])
    yield "hands_back", at_starts(np.roll(closes, 1).astype(float) - closes)


def pause_evidence(passages: Sequence[Passage], cuts: Sequence[int]) -> np.ndarray:
    """The log likelihood ratio of each pause. `cuts` show how much longer this programme pauses at one.

    So pauses count for much in a studio bulletin, and for little in a transcript with made-up times.
    """
    seconds = [after.start - before.end for before, after in pairwise(passages)]
    pauses = np.log(np.clip(seconds or [0], 0, _LONGEST_PAUSE_S) + _BREATH_S)
    if pauses.std() < _LEAST_SPREAD:
        return np.zeros((1, 1))
    scores = np.concatenate([[0], (pauses - pauses.mean()) / pauses.std()])
    lead = max(scores[list(cuts)].sum() + _USUAL_LEAD * _USUAL_LEAD_CUTS, 0) / (len(cuts) + _USUAL_LEAD_CUTS)
    ratios = lead * scores - lead**2 / 2
    trust = np.interp(lead, *_LONG_PAUSE_TRUST)
    return at_starts(np.where(ratios > 0, trust * ratios, ratios))


def _beyond_usual(present: np.ndarray) -> np.ndarray:
    return at_starts(present - present.mean())


def _presenters(passages: Sequence[Passage]) -> set[str]:
    """Those who keep coming back all through the programme. A reporter comes back within one story."""
    turns = [(speaker, next(run).start) for speaker, run in groupby(passages, lambda each: each.speaker)]
    counts = Counter(speaker for speaker, _ in turns if speaker)
    last, first = dict(turns), dict(reversed(turns))
    length = passages[-1].end - passages[0].start
    return {
        speaker
        for speaker, count in counts.items()
        if count >= _PRESENTERS_TURNS and last[speaker] - first[speaker] > length / 2
    }
