from itertools import pairwise

import numpy as np
import pytest

from asr_engine.audio import Audio
from asr_engine.partition.windows import Window, WindowOptions, plan_windows
from asr_engine.records import Turn


def noise(seconds):
    return np.random.default_rng(0).normal(0, 0.1, round(seconds * 16000)).astype(np.float32)


def plan(samples, turns):
    return list(plan_windows(Audio.from_samples(samples), turns, 30, WindowOptions()))


@pytest.mark.parametrize("seed", range(25))
def test_windows_hold_all_speech_once_in_one_language_each(seed):
    random, turns, now = np.random.default_rng(seed), [], 0.0
    while now < 200:
        start = now + random.choice([0, 0.1, 2, 20])
        now = start + random.choice([0.2, 3, 19, 29.5, 70]) * random.uniform(0.9, 1.1)
        turns.append(Turn(start=start, end=now, speaker="S1", language=random.choice(["de", "de", "en"])))
    windows = plan(noise(now + 1), turns)
    pieces = [piece for window in windows for piece in window.pieces]
    assert all(0 < window.seconds <= 30.02 for window in windows)
    assert all(len({piece.language for piece in window.pieces}) == 1 for window in windows)
    assert all(first.start < first.end <= second.start for first, second in pairwise(pieces))
    for turn in turns:
        heard = sum(max(min(piece.end, turn.end) - max(piece.start, turn.start), 0) for piece in pieces)
        assert heard == pytest.approx(turn.end - turn.start)
    assert sum(window.seconds for window in windows) <= sum(turn.end - turn.start + 0.62 for turn in turns)


def test_a_long_turn_is_cut_in_its_pause():
    samples = noise(45)
    samples[24 * 16000 : round(24.5 * 16000)] *= 0.01
    first, second = plan(samples, [Turn(start=0, end=45, speaker="S1")])
    assert 24.1 < first.end == second.start < 24.4


def test_times_in_a_window_map_back_across_the_gap():
    window = Window((Turn(start=10, end=12, speaker="S1"), Turn(start=20, end=25, speaker="S2")))
    assert window.place(0.5, 1) == Turn(start=10.5, end=11, speaker="S1")
    assert window.place(1.75, 3) == Turn(start=20, end=21, speaker="S2")


def test_a_quiet_turn_is_heard_as_loud_as_its_neighbour():
    samples = noise(4) * np.repeat([1, 0.03], 32000)
    heard = Window((Turn(start=0, end=2, speaker="S1"), Turn(start=2, end=4, speaker="S2"))).samples(
        Audio.from_samples(samples)
    )
    assert heard[32000:].std() == pytest.approx(heard[:32000].std(), rel=0.1)


def test_a_window_of_one_speaker_runs_on_through_crosstalk():
    turns = [Turn(start=n, end=n + 1, speaker=who) for n, who in enumerate(["S1", "crosstalk", "S1", "S2"])]
    windows = plan_windows(Audio.from_samples(noise(4)), turns, 30, WindowOptions(one_speaker=True))
    assert [(window.start, window.end) for window in windows] == [(0, 3), (3, 4)]
