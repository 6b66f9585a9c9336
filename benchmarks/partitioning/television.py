"""The purity of speakers' labels on the corpus's real television.

The references are model-labelled, from the pictures, the captions and the words. They say who is who, and
their boundaries are rough. Stretches of crosstalk are left out.
"""

from collections.abc import Sequence
from pathlib import Path

from asr_engine.records import Turn
from asr_engine.scoring.diarization import misattributed
from benchmarks.harness import corpus, print_table
from benchmarks.partitioning.speakers import left_as_crosstalk, under_anothers_label
from benchmarks.partitioning.trial import Result, Trial, read
from benchmarks.voices import rttm_turns

_TURNS = {
    "ap-news-minute": [(2.5, 60.8, "reader")],
    "bbc-presenter": [(2.9, 17.1, "reporter"), (17.9, 20.9, "presenter")],
    "cnbc-cuba": [(0.0, 3.6, "presenter"), (4.5, 9.9, "president")],
    "cnbc-debate": [
        (3.3, 8.7, "challenger"),
        (8.7, 9.8, "president"),
        (10.1, 14.2, "challenger"),
        (16.8, 23.3, "challenger"),
        (23.6, 24.5, "president"),
        (24.7, 26.9, "challenger"),
    ],
    "v1_sports": [(3.0, 5.8, "host"), (6.3, 12.8, "analyst")],
    "v11_social": [(3.0, 21.2, "host")],
    "v16_weather": [(2.9, 10.0, "presenter")],
    "v18_weather": [(3.0, 15.6, "forecaster")],
    "v20_weather": [(3.0, 12.3, "forecaster")],
}


def reference_for(clip: Path) -> list[Turn]:
    if clip.stem in _TURNS:
        return [Turn(start=start, end=end, speaker=who) for start, end, who in _TURNS[clip.stem]]
    return rttm_turns(clip.with_suffix(".rttm"))


def report_television(trial: Trial) -> None:
    clips = sorted(corpus().glob("broadcast/en-*/*.mp4"))
    results = {clip.stem: Result(reference_for(clip), trial.hear(read(clip))) for clip in clips}
    rows = [[name, *_figures([result])] for name, result in results.items()]
    heads = ["Real television", "Seconds", "Under another's label", "Crosstalk", "Labels", "People"]
    print_table(heads, [*rows, ["all", *_figures(list(results.values()))]])


def _figures(results: Sequence[Result]) -> list[str]:
    return [
        f"{sum(misattributed(result.truth, result.found.turns)[1] for result in results):.0f}",
        under_anothers_label(results),
        left_as_crosstalk(results),
        str(sum(result.labels for result in results)),
        str(sum(len({turn.speaker for turn in result.truth}) for result in results)),
    ]
