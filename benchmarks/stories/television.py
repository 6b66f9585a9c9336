"""Stories and advertising breaks in real captions and subtitles.

python -m benchmarks.stories.television [--show NAME]

The material is too little to split, so the cues were tuned on all of it.
"""

import argparse
import csv
import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from asr_engine.formats.readers import read_transcript
from asr_engine.records import Segment, Span
from benchmarks.harness import LANGUAGES, corpus, print_table, scratch
from benchmarks.stories.programmes import shuffled_articles
from benchmarks.stories.vectors import advert_direction, centre, embedded
from stories.adverts.breaks import find_breaks
from stories.cutting.cues import Cues
from stories.cutting.cutter import Stretch
from stories.cutting.programme import break_spans, cut_programme
from stories.text.names import names_of
from stories.text.passages import Passage
from stories.text.summary import title_and_summary

_WITHIN_S = 10.0
# All model-labelled from the captions. A break runs from one caption of the news to the next.
_BREAKS = {
    "abc-world-news-1": [(722, 874), (1047, 1224), (1416, 1604)],
    "cnn-rolling": [
        (1071, 1180), (1726, 1924), (2392, 2568), (2932, 2949), (3009, 3242), (3592, 3618),
 (4370, 4562), (5503, 5661),
        (6146, 6336), (6639, 6781), (6811, 6858), (7056, 7191),
    ],
}  # fmt: skip
# Headlines and teasers, from the mark at their start to their end. Cuts inside them do not count.
_HEADLINES = {
    "abc-world-news-1": [(0, 44), (693, 722)],
    "cnn-rolling": [(1688, 1726), (5661, 5723)],
}


@dataclass(frozen=True)
class Broadcast:
    name: str
    segments: list[Segment]
    cuts: list[float]
    breaks: Sequence[Span] = ()
    headlines: Sequence[Span] = ()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--show", metavar="NAME", help="list the stories of the broadcasts with this name")
    shown, rows = parser.parse_args().show, []
    for broadcast in broadcasts():
        passages = embedded(broadcast.segments)
        found = cut_programme(passages, centre(), advert_direction(), Cues())
        plain = cut_programme([replace(each, vector=None) for each in passages], None, None, Cues())
        rows.append(
            [broadcast.name, *figures(broadcast, passages, found), *figures(broadcast, passages, plain)]
        )
        for first, last, kind in found if shown and shown in broadcast.name else ():
            own = passages[first:last]
            print(f"{own[0].start:5.0f} {kind:9} {title_and_summary(own)[0]}  {names_of(own)}")
    header = ["Boundary F1", "Captioned adverts found", "Breaks found", "News taken for adverts"]
    print_table(["", *header, *(f"{each}, no encoder" for each in header)], rows)
    print_table(["News with no adverts", "Taken for adverts"], _false_alarms())


def _false_alarms() -> Iterator[list[str]]:
    """On text that nothing here was tuned on."""
    for language in LANGUAGES:
        texts = [embedded(each.segments) for each in shuffled_articles(language, "test", shuffles=1)]
        taken = sum(b - a for each in texts for a, b in find_breaks(each, advert_direction(), Cues()))
        yield [f"NTREX, {language}", f"{taken / sum(map(len, texts)):.3f}"]


def broadcasts() -> Iterator[Broadcast]:
    folder = corpus() / "broadcast"
    for name, breaks in _BREAKS.items():
        with (folder / "captions-en" / f"{name}.tsv").open(encoding="utf-8", newline="") as file:
            lines = list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))
        marked = [
            Segment(start=float(line["start_s"]), end=float(line["end_s"]), text=line["text"], language="en")
            for line in lines
        ]
        cuts = [float(line["start_s"]) for line in lines[1:] if line["new_story"] == "1"]
        stripped = [replace(each, text=each.text.replace(">", "").strip()) for each in marked]
        yield Broadcast(f"{name}, marks stripped", stripped, cuts, breaks, _HEADLINES[name])
        yield Broadcast(f"{name}, with marks", marked, cuts, breaks, _HEADLINES[name])
    subtitles = folder / "captions-de" / "TV-20220610-51637.xml"
    with subtitles.with_suffix(".stories.tsv").open(encoding="utf-8", newline="") as file:
        cuts = [float(row["start_s"]) for row in csv.DictReader(file, delimiter="\t")][1:]
    segments = [replace(each, language="de") for each in read_transcript(subtitles).segments]
    yield Broadcast("tagesschau", segments, cuts)
    yield Broadcast("ap-news-minute, from the sound", _heard("ap-news-minute"), [15, 31, 47])


def _heard(clip: str) -> list[Segment]:
    kept, video = scratch("stories") / f"{clip}.json", corpus() / "broadcast" / "en-us-news" / f"{clip}.mp4"
    if not kept.exists():
        options = ["--language", "en", "--model", "nvidia/parakeet-tdt-0.6b-v3", "--format", "json"]
        kept.write_bytes(
            subprocess.check_output([sys.executable, "-m", "asr_engine", "transcribe", video, *options])
        )
    return list(read_transcript(kept).segments)


def figures(broadcast: Broadcast, passages: Sequence[Passage], found: Sequence[Stretch]) -> list[str]:
    adverts = list(break_spans(passages, found).values())
    hits, true, cuts = boundary_counts(broadcast, [passages[each.first].start for each in found[1:]])
    seconds = np.arange(0, passages[-1].end, 0.1)
    is_break, is_taken = _within(seconds, broadcast.breaks), _within(seconds, adverts)
    has_text = _within(seconds, [(each.start, each.end) for each in passages])
    parts = (is_break & has_text, is_break, ~is_break)
    shares = [f"{is_taken[part].mean():.3f}" if part.any() else "" for part in parts]
    return [f"{2 * hits / (true + cuts):.2f} ({hits} of {true}, {cuts} found)", *shares]


def boundary_counts(broadcast: Broadcast, found: Sequence[float]) -> tuple[int, int, int]:
    """Hits, true cuts and found cuts. Captioners do not mark the start of a break, so it does not count."""

    def counts(at: float) -> bool:
        in_break = any(start - 1 < at < end - 1 for start, end in broadcast.breaks)
        return not in_break and not any(start + 1 < at < end - 1 for start, end in broadcast.headlines)

    true, free = list(filter(counts, broadcast.cuts)), list(filter(counts, found))
    total = len(free)
    for at in true:
        if free and abs((nearest := min(free, key=lambda cut: abs(cut - at))) - at) <= _WITHIN_S:
            free.remove(nearest)
    return total - len(free), len(true), total


def _within(seconds: np.ndarray, spans: Sequence[Span]) -> np.ndarray:
    inside = np.zeros(len(seconds), bool)
    for start, end in spans:
        inside[slice(*np.searchsorted(seconds, [start, end]))] = True
    return inside


if __name__ == "__main__":
    main()
