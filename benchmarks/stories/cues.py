"""What sound and picture add to the text, as the real partitioner and shot finder report them.

python -m benchmarks.stories.cues [--part tune]
"""

import pickle
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from asr_engine.audio import open_audio
from asr_engine.partition import Partitioner
from asr_engine.records import Partition, Segment
from benchmarks.command import benchmark_parser
from benchmarks.harness import LANGUAGES, print_table, scratch
from benchmarks.intervals import interval, resamples
from benchmarks.stories.assembly import Layout, write_sound, write_video
from benchmarks.stories.programmes import Programme, shuffled_articles
from benchmarks.stories.scores import f1, figures, tally
from benchmarks.stories.vectors import centre, embedded
from stories.cutting.cues import Cues
from stories.cutting.cutter import cut
from stories.video.shots import Shot, find_shots

_BULLETINS_A_LANGUAGE = 2
_CUES = {
    "Text alone": (),
    "With pauses": ("pauses",),
    "With jingles": ("jingles",),
    "With speakers": ("speakers",),
    "With shots": ("shots",),
    "With all of the sound": ("pauses", "jingles", "speakers"),
    "With sound and picture": ("pauses", "jingles", "speakers", "shots"),
}

Heard = tuple[Layout, Partition, list[Shot]]


def main() -> None:
    part = benchmark_parser(__doc__).parse_args().part
    columns = []
    for corrupted in (0.0, 0.2):
        programmes = [
            each
            for language in LANGUAGES
            for each in shuffled_articles(language, part, shuffles=1, corrupted=corrupted)[
                :_BULLETINS_A_LANGUAGE
            ]
        ]
        heard = [_heard(programme, part, seed) for seed, programme in enumerate(programmes)]
        tallies = [
            np.array(
                [tally(each, _cuts(each, *pair, cues)) for each, pair in zip(programmes, heard, strict=True)]
            )
            for cues in _CUES.values()
        ]
        columns += [[figures(each) for each in tallies], [_gain(each, tallies[0]) for each in tallies]]
    print_table(
        ["F1, Pk", "Clean text", "Gain in F1", "20% corrupted", "Gain in F1"],
        zip(_CUES, *columns, strict=True),
    )
    gaps = [
        np.abs(np.subtract.outer([start for start, _ in layout.shots], [shot.start for shot in shots]))
        for layout, _, shots in heard
    ]
    precision, recall = (
        np.concatenate([each.min(axis=axis) < 0.25 for each in gaps]).mean() for axis in (0, 1)
    )
    print(f"Shot changes, within 0.25 s: precision {precision:.2f}, recall {recall:.2f}")


def _heard(programme: Programme, part: str, seed: int) -> Heard:
    kept = scratch("stories") / f"{part}-{seed}.pickle"
    if not kept.exists():
        with TemporaryDirectory() as folder:
            sound, video = Path(folder, "sound.wav"), Path(folder, "video.mp4")
            layout = write_sound(programme, part, seed, sound)
            write_video(layout, seed, video)
            with open_audio(sound) as audio:
                kept.write_bytes(pickle.dumps((layout, Partitioner().partition(audio), find_shots(video))))
    return pickle.loads(kept.read_bytes())


def _cuts(
    programme: Programme, layout: Layout, partition: Partition, shots: list[Shot], cues: tuple[str, ...]
) -> list[int]:
    def speaker_at(start: float, end: float) -> str:
        return max(partition.turns, key=lambda turn: min(turn.end, end) - max(turn.start, start)).speaker

    segments: list[Segment] = [
        replace(segment, start=start, end=end, speaker=speaker_at(start, end) if "speakers" in cues else None)
        for segment, (start, end) in zip(programme.segments, layout.times, strict=True)
    ]
    given = Cues(
        sounds=partition.sounds if "jingles" in cues else (),
        shots=shots if "shots" in cues else (),
        pauses="pauses" in cues,
    )
    passages, starts = embedded(segments), np.array([start for start, _ in layout.times])
    stretches = cut(passages, centre(), given)
    return [int(np.abs(starts - passages[stretch.first].start).argmin()) for stretch in stretches[1:]]


def _gain(tallies: np.ndarray, plain: np.ndarray) -> str:
    low, high = interval(f1(tallies[sample]) - f1(plain[sample]) for sample in resamples(len(plain)))
    return "" if tallies is plain else f"{f1(tallies) - f1(plain):+.3f} ({low:+.2f} to {high:+.2f})"


if __name__ == "__main__":
    main()
