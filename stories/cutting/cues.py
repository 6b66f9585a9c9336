"""What sound, picture and turns of phrase say for a story starting at each passage."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np
from scipy.ndimage import convolve1d, uniform_filter1d

from asr_engine.records import Sound, Span
from stories.cutting.evidence import Evidence, at_starts
from stories.text.names import names_of
from stories.text.passages import Passage, letters_in
from stories.text.phrases import Mark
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
SILENCE_S = 14.0  # without speech or captions; no report pauses for so long
_TEASER_PASSAGES = 5
_TALK_PASSAGES, _SCRIPT_CHATS = 15, 0.15  # the share of a script's passages that say "I" or "you"
_REMARK_TERMS = 3
_FLEETING_S = 8.0  # no story is shorter
_SIGNS_IN_USE = 3
_SPOKEN = (78, 100), (1, 0)  # by the mean letters of a passage
_SPOKEN_PASSAGES = 30, 90  # a shorter recording is likely to be one report
_USUAL_STORY_S = 180.0
_LEAD_ECHO, _LEAD_COSINE = 0.15, 0.33  # how much a lead may repeat, in terms and in meaning
_LEAD_TERMS, _LEAD_LOOKS_BACK, _BRIEF_PASSAGES = 8, 10, 4


@dataclass(frozen=True, kw_only=True)
class Cues:
    """Evidence beside the text. Speakers are not here, because each passage names its own."""

    sounds: Sequence[Sound] = ()
    shots: Sequence[Shot] = ()
    headlines: Sequence[Headline] = ()  # the straps
    over_music: Sequence[Span] = ()  # speech with music under it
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

    presenters = presenters_in(passages)
    presents = np.array([passage.speaker in presenters for passage in passages])
    yield "presenter_returns", _beyond_usual(presents & ~np.roll(presents, 1))
    guests = np.array([bool(presenters and passage.speaker) for passage in passages]) & ~presents
    yield "guest_speaks", at_starts(guests)

    yield "fragment", at_starts([passage.is_fragment for passage in passages])
    turns = marked(passages, "turns")
    yield "turns", at_starts(turns.astype(float) - np.roll(turns, 1))
    closes = marked(passages, "hands_back")
    yield "hands_back", at_starts(np.roll(closes, 1).astype(float) - closes)
    yield "hands_over", at_starts(np.roll(marked(passages, "hands_over"), 1))
    teases = marked(passages, "teases")
    yield "teases", at_starts(teases & (np.convolve(teases, np.ones(_TEASER_PASSAGES))[: len(teases)] == 1))
    routine = marked(passages, "routine")
    yield "routine_goes_on", at_starts(routine & ~turns & (np.roll(routine, 1) | np.roll(routine, 2)))
    yield "silence", at_starts(starts - ends_before > SILENCE_S)

    # The text's weights were fitted on written sentences. A story has more spoken ones, which are shorter.
    spoken = np.interp(np.mean([letters_in(each.text, each.language) for each in passages]), *_SPOKEN)
    bulletin = spoken * np.interp(len(passages), _SPOKEN_PASSAGES, (0, 1))
    seconds = np.append(starts, passages[-1].end) - np.append(starts, 0)[:, None]
    yield "spoken", np.full((1, 1), bulletin)
    yield "overlong", bulletin * np.maximum(seconds / _USUAL_STORY_S - 1, 0)
    yield "fleeting", spoken * (seconds < _FLEETING_S)
    # Talk wanders, so a change of words says less there than in a script.
    chats, is_plain = marked(passages, "chats"), ~turns & ~teases
    talk = np.maximum(uniform_filter1d(chats.astype(float), _TALK_PASSAGES) - _SCRIPT_CHATS, 0)
    yield "chats", spoken * at_starts(chats & is_plain)
    yield "talk", spoken * at_starts(talk)
    yield "remark", spoken * at_starts(is_plain & [len(each.terms) < _REMARK_TERMS for each in passages])
    yield "lead", at_starts(_leads(passages))

    signs = np.array(["new_story" in passage.signs for passage in passages])
    yield "story_sign", at_starts(signs)
    yield "no_story_sign", at_starts(~signs * (signs.sum() >= _SIGNS_IN_USE))
    yield "reporter_sign", at_starts(["reporter" in passage.signs for passage in passages])


def marked(passages: Sequence[Passage], mark: Mark) -> np.ndarray:
    return np.array([mark in passage.marks for passage in passages], bool)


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


def _leads(passages: Sequence[Passage]) -> np.ndarray:
    """Sentences in which one voice turns to new names and words. A run of them is news in brief."""
    keys = [{term.key for term in each.terms} for each in passages]
    leads = np.zeros(len(passages))
    for number, (before, passage) in enumerate(pairwise(passages), 1):
        earlier = slice(max(number - _LEAD_LOOKS_BACK, 0), number)
        if (
            passage.speaker
            and passage.speaker == before.speaker
            and len(keys[number]) >= _LEAD_TERMS
            and len(keys[number] & set().union(*keys[earlier])) <= _LEAD_ECHO * len(keys[number])
            and "goes_on" not in passage.marks
        ):
            said = " ".join(each.text for each in passages[earlier])
            vectors = [each.vector for each in passages[earlier] if each.vector is not None]
            is_new = passage.vector is None or (np.array(vectors) @ passage.vector).max() < _LEAD_COSINE
            leads[number] = is_new and sum(name.split()[-1] not in said for name in names_of([passage])) >= 2
    nearby = convolve1d(leads, np.ones(2 * _BRIEF_PASSAGES + 1), mode="constant")
    return leads * np.minimum(nearby - 1, 1)


def _beyond_usual(present: np.ndarray) -> np.ndarray:
    return at_starts(present - present.mean())


def presenters_in(passages: Sequence[Passage]) -> set[str]:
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
