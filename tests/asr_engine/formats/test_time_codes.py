import random
from fractions import Fraction

import opentimelineio as otio
import pytest

from asr_engine.formats import parse_transcript_file
from asr_engine.formats.time_codes import TimeCode, on_playback_clock
from tests.support.captions import ebu_stl

PAL, NTSC = Fraction(25), Fraction(30000, 1001)


@pytest.mark.parametrize(
    ("rate", "first"),
    [(PAL, "09:59:30:07"), (NTSC, "00:58:30;02"), (NTSC, "01:00:00:00"), (2 * NTSC, "10:01:00;04")],
)
def test_labels_agree_with_opentimelineio_and_lead_back_to_their_frames(rate, first):
    clock = TimeCode.starting(first, rate)
    assert clock.label() == first
    for frame in random.Random(1).sample(range(10**6), 500):
        time = otio.opentime.RationalTime(clock.first + frame, float(rate))
        assert clock.label(frame) == otio.opentime.to_timecode(time, float(rate), clock.drops)
        assert clock.frame_of(clock.label(frame)) == frame


def srt(*starts):
    return "".join(f"{start},000 --> {start},900\nWord {n}\n\n" for n, start in enumerate(starts)).encode()


def scc(start):
    return f"Scenarist_SCC V1.0\n\n{start}\t9420 9470 c8e5 ecec ef80 942f\n".encode()


def stl(*starts, start="10000000"):
    return ebu_stl(*(((*each, 0), (*each, 20), b"Word") for each in starts), start=start)


def ttml(start):
    timing = 'timeBase="smpte" frameRate="30" frameRateMultiplier="1000 1001"'
    return f'<tt {timing}><body><div><p begin="{start}" dur="1s">Word</p></div></body></tt>'.encode()


CASES = {
    "line-up": (srt("10:00:00"), 36, "09:59:30:00", PAL, [30]),
    "time of day": (srt("19:58:40", "20:03:00"), 600, "19:58:30:00", PAL, [10, 270]),
    "past midnight": (srt("23:59:50", "00:00:10"), 60, "23:59:40:00", PAL, [10, 30]),
    "90 minutes from hour 1": (srt("01:00:05", "01:20:00"), 5400, "01:00:00:00", PAL, [5, 1200]),
    "the same without time code": (srt("01:00:05", "02:29:00"), 5400, "", PAL, [5, 5340]),
    "ordinary times on a tape": (srt("00:00:05", "01:20:00"), 5400, "01:00:00:00", PAL, [5, 4800]),
    "ordinary times, small origin": (srt("00:00:40"), 60, "00:00:30:00", PAL, [40]),
    "a part of the programme": (srt("10:00:10", "10:05:10", "10:20:00"), 60, "10:05:00:00", PAL, [10]),
    "whole hours": (srt("10:00:05"), 60, "", PAL, [5]),
    "another time code than the tape's": (srt("10:00:05"), 60, "14:22:05:00", PAL, [5]),
    "no fit": (srt("10:30:00"), 60, "", PAL, [37_800]),
    "non-drop": (scc("01:00:02:00"), 10, "01:00:00:00", NTSC, [2.2]),
    "non-drop without time code": (scc("01:00:02:00"), 5400, "", NTSC, [2.2]),
    "drop-frame": (scc("01:00:02;00"), 100, "00:59:30;00", NTSC, [32.2]),
    "non-drop TTML": (ttml("10:00:02:00"), 10, "10:00:00:00", NTSC, [2]),
    "STL with line-up": (stl((10, 0, 1)), 60, "09:59:30:00", PAL, [31]),
    "STL without time code": (stl((10, 0, 1)), 60, "", PAL, [1]),
    "STL on a tape that starts late": (stl((10, 0, 1), (10, 5, 3)), 60, "10:05:00:00", PAL, [3]),
    "STL past midnight": (stl((23, 59, 55), (0, 0, 5), start="23595000"), 60, "23:59:40:00", PAL, [15, 25]),
}


@pytest.mark.parametrize("case", CASES)
def test_subtitles_land_by_the_time_code_of_their_media(case):
    data, duration, first, rate, starts = CASES[case]
    placed = on_playback_clock(parse_transcript_file(data), duration, TimeCode.starting(first, rate))
    assert [each.start for each in placed.segments] == pytest.approx(starts, abs=0.1)
    assert [each.words[0].start for each in placed.segments] == pytest.approx(starts, abs=0.1)
