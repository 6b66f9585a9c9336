from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from asr_engine.records import Segment, Sound, Word
from benchmarks.stories import programmes
from benchmarks.stories.scores import f1, tally
from stories.cutting import cutter
from stories.cutting.cues import Cues
from stories.cutting.cutter import best_path, cut
from stories.sentences import sentences_of
from stories.text.passages import passages_of
from stories.topics.standard import news_centre
from stories.vectors import DEFAULT_ENCODER, load_encoder
from stories.video.shots import Shot
from tests.support.holdings.news import BANK, BULLETIN, FOOTBALL, QUAKE, VACCINE, timed


def stretches(segments, *, meaning=True, **options):
    vectors = load_encoder(DEFAULT_ENCODER).encode([each.text for each in segments]) if meaning else None
    return cut(passages_of(segments, vectors), news_centre(DEFAULT_ENCODER) if meaning else None, **options)


def cuts(segments, **options):
    return [stretch.first for stretch in stretches(segments, **options)[1:]]


@pytest.mark.parametrize("meaning", [True, False])
def test_a_bulletin_is_cut_between_its_stories_and_one_story_is_not(meaning):
    assert cuts(timed(BULLETIN), meaning=meaning) == [5, 10]
    assert cuts(timed(QUAKE), meaning=meaning) == []


def test_opening_headlines_are_one_story():
    headlines = [
        "Good evening.",
        "An earthquake kills forty on Sulawesi.",
        "Liverpool beat Chelsea.",
        "Interest rates are raised again.",
        "A malaria vaccine for Ghana.",
    ]
    found = stretches(timed([*headlines, *BULLETIN, *VACCINE]))
    assert [(each.first, each.kind) for each in found[:3]] == [
        (0, "headlines"),
        (5, "report"),
        (10, "report"),
    ]
    assert stretches(timed([*BULLETIN, *VACCINE]))[0].kind == "report"


def test_greeting_and_farewell_are_no_stories():
    texts = ["Good evening, and welcome.", *QUAKE, *BANK, "That is all from us, good night."]
    assert cuts(timed(texts)) == [6]


UNSURE = [*QUAKE[:3], "Nobody had expected anything like that.", *FOOTBALL[1:], *BANK, *VACCINE]


@pytest.mark.parametrize("place", [3, 4])
@pytest.mark.parametrize("cue", ["pause", "jingle", "presenter", "shot"])
def test_each_cue_settles_what_the_text_leaves_open(cue, place):
    true = [place, 8, 13]
    speakers = ["A" if n in (0, *true) else f"R{sum(n > at for at in true)}" for n in range(len(UNSURE))]
    segments = timed(
        UNSURE,
        pauses=dict.fromkeys(true, 2.0) if cue == "pause" else None,
        speakers=speakers if cue == "presenter" else None,
    )
    gaps = [segments[number].start - 0.25 for number in true]
    cues = Cues(
        sounds=[Sound(start=at - 1, end=at + 1, kind="music") for at in gaps if cue == "jingle"],
        shots=[Shot(at, at, 50, True) for at in gaps if cue == "shot"],
    )
    assert cuts(segments, cues=cues) == true


def test_a_long_recording_is_cut_piece_by_piece_with_no_seams(monkeypatch):
    monkeypatch.setattr(cutter, "_WINDOW_PASSAGES", 13)
    assert cuts(timed([*BULLETIN, *VACCINE])) == [5, 10, 15]
    assert (1, 18, "report") in stretches(timed([*BULLETIN, *VACCINE]), fixed=[(1, 18)])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 7))
def test_the_best_path_is_the_best_of_all_that_are_allowed(seed, count):
    chance = np.random.default_rng(seed)
    scores, roles = chance.normal(size=(count + 1,) * 2), chance.integers(5, size=count + 1)
    free = [place for place in range(1, count) if roles[place] != 1]
    wanted = {place for place in free if roles[place] == 0}
    ways = [way for size in range(count) for way in combinations(free, size) if wanted <= set(way)]
    best = max(ways, key=lambda way: sum(scores[pair] for pair in pairwise([0, *way, count])))
    assert best_path(scores, roles == 0, roles == 1) == list(best)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*BULLETIN, "Good evening.", "…", "!", "1", "好"]), max_size=9), st.data())
def test_any_text_is_covered_and_what_is_fixed_stays(texts, data):
    passages = passages_of(timed(texts))
    edges = sorted(data.draw(st.sets(st.integers(0, len(passages)), max_size=4)))
    fixed = list(pairwise(edges))[::2]
    found = [(first, last) for first, last, _ in cut(passages, fixed=fixed)]
    assert [number for pair in found for number in range(*pair)] == list(range(len(passages)))
    assert set(fixed) <= set(found)


def test_subtitles_are_put_together_into_sentences():
    cues = ["A strong earthquake struck", "the island on Friday,", "Indonesia says.", "Forty died."]
    assert [each.first for each in passages_of(timed(cues))] == [0, 3]


def test_unpunctuated_speech_is_split_at_its_pauses():
    words, clock = [], 0.0
    spoken = [text.lower().replace(",", "").rstrip(".") for text in QUAKE]
    for sentence in spoken:
        for text in sentence.split():
            words.append(Word(text=text, start=clock, end=clock + 0.3))
            clock += 0.35
        clock += 0.5
    whole = Segment(start=0, end=clock, text=" ".join(spoken), language="en", words=tuple(words))
    assert [each.text for each in sentences_of([whole])] == spoken


def test_real_television_is_cut_well(corpus):
    def found(programme):
        return [
            round(programme.segments[at].start / programmes.SENTENCE_S) for at in cuts(programme.segments)
        ]

    assert (
        f1(np.array([tally(each, found(each)) for each in programmes.chinese_television("tune")[:3]])) > 0.75
    )
