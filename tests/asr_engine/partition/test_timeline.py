from itertools import pairwise

import numpy as np
import pytest

from asr_engine.partition.options import SpeechOptions
from asr_engine.partition.timeline import NOBODY, Timeline, sounds_between, speaker_spans


def timeline(*stretches):
    speaker = np.concatenate([np.full(frames, who) for who, frames in stretches])
    level = np.where(speaker == NOBODY, -80.0, -20.0)[:, None].repeat(10, axis=1)
    return Timeline(speaker, np.zeros((len(speaker), 6)), np.zeros(len(speaker)), level)


def spans(line):
    return [(s.start, s.end, s.speaker) for s in speaker_spans(line, len(line.speaker) / 10, SpeechOptions())]


def test_a_breath_stays_inside_a_turn_and_a_long_pause_ends_it():
    line = timeline((0, 20), (NOBODY, 6), (0, 20), (NOBODY, 20), (0, 20))
    assert spans(line) == [(0, 4.8, 0), (6.5, 8.6, 0)]


def test_a_change_of_speaker_moves_into_the_nearest_pause():
    line = timeline((0, 30), (1, 30))
    line.level[31] = -60
    (_, end, _), (start, _, _) = spans(line)
    assert 3.1 < end == start < 3.2


@pytest.mark.parametrize("seed", range(30))
def test_turns_and_sounds_tile_any_recording(seed):
    random = np.random.default_rng(seed)
    line = timeline(*zip(random.integers(-1, 3, 12), random.choice([1, 2, 5, 30], 12), strict=True))
    line.level[:] += random.normal(0, 20, line.level.shape)
    line.traits[:] = random.random(line.traits.shape)
    duration = len(line.speaker) / 10 - random.uniform(0, 0.099)
    turns = speaker_spans(line, duration, SpeechOptions())
    parts = sorted([*turns, *sounds_between(line, turns, duration, SpeechOptions())], key=lambda p: p.start)
    assert (parts[0].start, parts[-1].end) == (0, duration)
    assert all(part.start < part.end for part in parts)
    assert all(before.end == after.start for before, after in pairwise(parts))
